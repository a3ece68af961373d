import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from symqueue import InputError
from symqueue.run.workers import Failure, run_tasks


def run(*tasks, jobs=1, timeout=30, **options):
    return run_tasks(lambda task: task(), tasks, jobs=jobs, timeout=timeout, **options)


def ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def test_results_keep_their_order_and_each_is_announced():
    seen = {}
    outcomes = run(
        lambda: time.sleep(0.2) or "slow", lambda: None, lambda: 3, jobs=2, on_done=seen.__setitem__
    )
    assert outcomes == ["slow", None, 3]
    assert seen == dict(enumerate(outcomes))
    assert run() == []


def test_a_worker_takes_neighbours_and_then_helps_one_that_is_held_up(tmp_path):
    done, order = tmp_path / "done", []
    tasks = [lambda: eventually(done.exists), done.touch, *[os.getpid] * 6]
    waited, _, *pids = run(*tasks, jobs=2, timeout=60, on_done=lambda index, _: order.append(index))
    assert waited is True
    assert order[:6] == [4, 5, 6, 7, 2, 3]
    assert len(set(pids)) == 1


def test_an_exception_comes_back_with_its_type_and_the_worker_stays_warm():
    before, divided, left, after = run(os.getpid, lambda: 1 / 0, lambda: sys.exit(4), os.getpid)
    assert (divided, left) == (Failure("ZeroDivisionError: division by zero"), Failure("SystemExit: 4"))
    assert [before, after] == run(os.getpid, os.getpid)


def test_a_hang_in_c_code_costs_only_that_task():
    before, hung, after = run(os.getpid, lambda: sum(range(10**15)), lambda: 2, timeout=0.5)
    assert (hung, after) == (Failure("time limit of 0.5 s reached"), 2)
    assert ended(before)


def test_a_crash_costs_only_that_task():
    crashed, after = run(lambda: signal.raise_signal(signal.SIGSEGV), lambda: 2)
    assert "crashed (Segmentation fault" in crashed.reason
    assert after == 2


def test_a_memory_blow_up_costs_only_that_task():
    outcomes = run(
        lambda: (b"x" * (300 << 20), time.sleep(60)), lambda: b"x" * (1 << 45), lambda: 2, memory=250 << 20
    )
    assert outcomes == [Failure("memory limit of 250 MB reached")] * 2 + [2]


def test_what_cannot_be_pickled_fails_alone():
    lock = threading.Lock()
    sent, returned, after = run(lambda: lock, lambda: threading.Lock(), lambda: 2)
    assert "cannot be sent" in sent.reason
    assert "pickle" in returned.reason
    assert after == 2


def test_a_worker_that_died_while_idle_is_replaced():
    [pid] = run(os.getpid)
    os.kill(pid, signal.SIGKILL)
    assert eventually(lambda: ended(pid))
    assert run(lambda: 2) == [2]


def test_tasks_run_on_the_main_thread_in_a_fixed_environment():
    def look():
        signal.alarm(1000)
        on_main = threading.current_thread() is threading.main_thread()
        return (
            on_main,
            sys.flags.hash_randomization,
            os.environ["OPENBLAS_NUM_THREADS"],
            "wave" in sys.modules,
        )

    assert run(look, lambda: signal.alarm(0), preload=["wave"]) == [(True, 0, "1", True), 0]


def test_threads_share_workers_that_outlive_them():
    with ThreadPoolExecutor(2) as threads:
        found = list(threads.map(lambda k: run_tasks(abs, [-k, k], jobs=1, timeout=30), range(6)))
    assert found == [[k, k] for k in range(6)]
    assert run(lambda: 2) == [2]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_daemonic_process_gets_workers_of_its_own():
    [mine] = run(os.getpid)
    context = multiprocessing.get_context("fork")
    queue = context.SimpleQueue()
    process = context.Process(target=lambda: queue.put(run(os.getpid)), daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0
    [theirs] = queue.get()
    assert theirs != mine
    assert eventually(lambda: ended(theirs))
    assert run(os.getpid) == [mine]


@pytest.mark.parametrize("options", [{"jobs": 0}, {"timeout": 0}, {"timeout": float("nan")}])
def test_bad_limits_are_refused(options):
    with pytest.raises(InputError):
        run(os.getpid, **options)


UNGUARDED_SCRIPT = """
import os, pathlib, sys
from symqueue.run.workers import run_tasks

def hang(file):
    pathlib.Path(file).write_text(str(os.getpid()))
    sum(range(10**15))

print("ran", flush=True)
try:
    run_tasks(hang, [sys.argv[1]], timeout=100)
except KeyboardInterrupt:
    pass
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_parent(ending, tmp_path):
    script, file = tmp_path / "script.py", tmp_path / "pid"
    script.write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen(
        [sys.executable, script, file],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        assert eventually(lambda: file.exists() and file.read_text())
        os.killpg(parent.pid, ending)
        assert parent.communicate(timeout=30)[0] == b"ran\n"
    pid = int(file.read_text())
    if not eventually(lambda: ended(pid)):
        os.kill(pid, signal.SIGKILL)
        pytest.fail("the worker is still running")


def test_waiting_is_not_counted_against_a_task():
    assert run(lambda: time.sleep(0.6) or "done", timeout=0.3) == ["done"]


def test_the_wall_clock_ends_a_task_that_only_waits():
    [outcome] = run(lambda: time.sleep(60), timeout=0.05)
    assert outcome.reason == "time limit of 1 s on the wall clock reached"
