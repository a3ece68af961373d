"""Many servers, against the Markov chain in high precision and a simulation of the customers."""

import heapq
import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import symqueue as sq


def close(value, rel=1e-11):
    return pytest.approx(float(value), rel=rel, abs=1e-300)


def chain(lam, mu, c, last, theta):
    weights = [mp.mpf(1)]
    for n in range(1, last + 1):
        weights.append(weights[-1] * lam / (min(n, c) * mp.mpf(mu) + max(n - c, 0) * mp.mpf(theta)))
    total = mp.fsum(weights)
    return [weight / total for weight in weights]


def still_waiting(found, full, theta, t):
    """The place of one customer in the queue is a Markov chain, which is solved by uniformisation."""
    rate, theta = full + len(found) * mp.mpf(theta), mp.mpf(theta)
    total, chance, steps = 0, mp.exp(-rate * t), 0
    while steps < rate * t or chance > 1e-30:
        total += chance * mp.fsum(found)
        found = [
            p * (1 - (full + (j + 1) * theta) / rate) + behind * (full + (j + 1) * theta) / rate
            for j, (p, behind) in enumerate(zip(found, [*found[1:], 0], strict=False))
        ]
        steps += 1
        chance *= rate * t / steps
    return total


@pytest.mark.parametrize(
    ("lam", "mu", "c", "capacity", "theta", "last", "t"),
    [
        (2, 1, 3, None, 0, 200, 1.5),
        (0.01, 0.7, 40, None, 0, 60, 0.5),
        (5, 0.7, 3, 12, 0, 12, 4),
        (3, 1, 3, 9, 0, 9, 0.01),
        (7, 1, 5, 5, 0, 5, 1),
        (12, 1, 10, None, 0.5, 150, 0.4),
        (3, 0.2, 2, 9, 4, 9, 1),
        (90, 1, 3, 60, 1e-9, 60, 9),
        (4_950, 1, 5_000, 5_050, 0.3, 5_050, 0.004),
    ],
)
@mp.workdps(40)
def test_the_queue_agrees_with_its_markov_chain(lam, mu, c, capacity, theta, last, t):
    queue, p = sq.MMc(lam, mu, c, capacity, theta), chain(lam, mu, c, last, theta)
    admitted = mp.fsum(p[:-1])
    found = [x / admitted for x in p[c:-1]]
    waiting = mp.fsum(j * x for j, x in enumerate(p[c:]))
    mean = mp.fdot(enumerate(p))
    assert queue.blocking_probability == close(p[-1] if capacity else 0)
    assert queue.delay_probability == close(mp.fsum(found))
    assert queue.abandonment_probability == close(theta * waiting / (lam * admitted))
    assert queue.waiting_time.mean() == close(waiting / (lam * admitted))
    assert queue.queue_length.mean() == close(mean)
    assert queue.queue_length.var() == close(mp.fsum((n - mean) ** 2 * x for n, x in enumerate(p)))
    assert queue.queue_length.sf(c + 2) == close(mp.fsum(p[c + 3 :]))
    assert queue.queue_length.cdf(c + 2) == close(mp.fsum(p[: c + 3]))
    tail = still_waiting(found, c * mp.mpf(mu), theta, mp.mpf(t))
    assert queue.waiting_time.sf(t) == close(tail)
    assert queue.waiting_time.cdf(t) == close(1 - tail)


@pytest.mark.parametrize("lam", [97_000, 99_900, 99_999.999])
@mp.workdps(40)
def test_erlangs_formulas_hold_for_100_000_servers(lam):
    c, a = 100_000, mp.mpf(lam)
    b = 1 / mp.quad(lambda x: mp.exp(c * mp.log1p(x / a) - x), [0, 1000, 3000, 5000, 20_000])
    assert sq.MMc(lam, 1, c, capacity=c).blocking_probability == close(b)
    assert sq.MMc(lam, 1, c).waiting_time.sf(0.01) == close(c * b / (c - a + a * b) * mp.exp((a - c) * 0.01))


def test_patience_as_long_as_a_service_gives_a_poisson_number():
    queue = sq.MMc(101_000, 1, 100_000, abandonment_rate=1)
    assert queue.delay_probability == close(stats.poisson.sf(99_999, 101_000), 1e-10)


@pytest.mark.parametrize(("capacity", "theta"), [(None, 0), (7, 0), (None, 0.5), (7, 2)])
def test_the_density_gives_the_moments_and_the_transform(capacity, theta):
    queue = sq.MMc(2.5, 1, 3, capacity, theta)
    for law in (queue.waiting_time, queue.queue_length):
        assert law.expect(lambda t: t**3) == close(law.moment(3), 1e-8)
        assert law.expect(lambda t: math.exp(-t)) == close(law.lst(1), 1e-8)
        assert law.rvs(20_000, 1).mean() == pytest.approx(law.mean(), abs=4 * law.std() / 141)
        assert law.cdf(law.ppf(0.9)) >= 0.9 - 1e-12 > law.cdf(law.ppf(0.9) - 1e-6)


def test_the_wait_is_that_of_admitted_customers_until_service_or_abandonment():
    rng, count = np.random.default_rng(1), 200_000
    free, present, waits, gone = [0.0] * 3, [], [], 0
    draws = rng.exponential([1 / 4, 1, 1 / 0.7], (count, 3))
    for now, work, patience in zip(draws[:, 0].cumsum(), draws[:, 1], draws[:, 2], strict=True):
        while present and present[0] <= now:
            heapq.heappop(present)
        if len(present) < 6:
            wait = max(free[0] - now, 0)
            waits.append(min(wait, patience))
            gone += wait > patience
            if wait <= patience:
                heapq.heapreplace(free, now + wait + work)
            heapq.heappush(present, now + (patience if wait > patience else wait + work))
    queue = sq.MMc(4, 1, 3, capacity=6, abandonment_rate=0.7)
    assert queue.blocking_probability == pytest.approx(1 - len(waits) / count, abs=0.005)
    assert queue.abandonment_probability == pytest.approx(gone / len(waits), abs=0.005)
    for t in (0, 0.3, 1):
        assert queue.waiting_time.sf(t) == pytest.approx(np.mean(np.array(waits) > t), abs=0.008)


@pytest.mark.parametrize("more", [{}, {"capacity": 160}, {"abandonment_rate": 30}])
@pytest.mark.parametrize(("within", "level"), [(0.02, 0.8), (0, 0.01), (0.5, 0.999)])
def test_servers_for_gives_the_fewest(more, within, level):
    servers = sq.MMc.servers_for(143, 1, within, level, **more)
    assert sq.MMc(143, 1, servers, **more).waiting_time.cdf(within) >= level
    if servers > (1 if more else 144):
        assert sq.MMc(143, 1, servers - 1, **more).waiting_time.cdf(within) < level


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sq.MMc(3, 1, 3).waiting_time, "unstable.*at least 4 servers"),
        (lambda: sq.MMc(0.3, 0.1, 3).delay_probability, "unstable"),
        (lambda: sq.MMc(1, 1, 2.5), "whole number"),
        (lambda: sq.MMc(1, 1, 3, capacity=2), "counts those in service.*3 or more"),
        (lambda: sq.MMc(1, 1, 3, abandonment_rate=-1), "negative"),
        (lambda: sq.MMc.servers_for(1, 1, 0.1, 80), "0.8"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(sq.InputError, match=cause):
        call()


def test_the_exported_recurrences_hold_for_100_000_servers():
    exported = Path(__file__).parents[2] / "generated" / "erlang" / "erlang_numpy.py"
    code = SimpleNamespace(**runpy.run_path(exported))
    lam, c, b = 99_900, 100_000, 1
    for servers in range(c - 5000, c + 1):  # the recurrence forgets where it started
        b = code.erlang_b_step(lam, 1, servers, b)
    assert b == close(sq.MMc(lam, 1, c, c).blocking_probability)
    assert code.erlang_c(lam, 1, c, b) == close(sq.MMc(lam, 1, c).delay_probability)
    delay = code.erlang_a(b, code.erlang_a_weight(lam, 1, 20, c))
    assert delay == close(sq.MMc(lam, 1, c, abandonment_rate=20).delay_probability)
