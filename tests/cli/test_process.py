"""The command as a process: signals, pipes, locales and terminals."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import psutil

COMMAND = [sys.executable, "-m", "symqueue"]


def test_ctrl_c_exits_130_and_leaves_nothing(paper):
    paper.write_bytes(paper.read_bytes() + b"import time\nprint('waiting', flush=True)\ntime.sleep(100)\n")
    with subprocess.Popen(
        [*COMMAND, "build", "--no-cache", paper],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert b"waiting\n" in process.stderr
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.stderr.read(), process.wait(30)) == (b"symqueue: interrupted\n", 130)
    assert workers
    assert not any(worker.is_running() for worker in workers)
    assert list(paper.parent.iterdir()) == [paper]


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        ran = subprocess.run([*COMMAND, "list"], stdout=pipe, stderr=subprocess.PIPE, timeout=60)
    assert (ran.returncode, ran.stderr) == (141, b"")


def test_an_ascii_terminal_gets_a_bar_and_a_table(paper):
    screen, terminal = pty.openpty()
    environment = os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "TERM": "xterm", "COLUMNS": "80"}
    shown = b""
    with subprocess.Popen(
        [*COMMAND, "verify", paper], stdout=terminal, stderr=terminal, env=environment
    ) as ran:
        os.close(terminal)
        with suppress(OSError):  # how Linux says that the other end has closed
            while data := os.read(screen, 4096):
                shown += data
    os.close(screen)
    assert ran.returncode == 0
    assert shown.isascii()
    assert all(part in shown for part in (b"verifying", b"verdict", b"Squares [of]", b"3 proved"))
