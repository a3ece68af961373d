"""Limits count processor time."""

import ctypes
import math
import time

import pytest

from symqueue.clock import Clock, OutOfTime, seconds_left


def spin():
    while True:
        pass


def test_waiting_uses_up_nothing():
    clock = Clock(0.2)
    with clock.share(0.5):
        time.sleep(0.3)
        assert 0.05 < seconds_left() < 0.12
    assert clock.left > 0.1
    assert seconds_left() == math.inf


def test_work_is_interrupted_after_its_share():
    clock = Clock(1)
    with pytest.raises(OutOfTime), clock.share(0.1):
        spin()
    assert 0 < clock.left < 0.95


def test_an_inner_share_neither_outlasts_nor_cancels_the_outer():
    with pytest.raises(OutOfTime), Clock(0.1).share(1):
        with Clock(100).share(1) as seconds:
            assert seconds < 0.12
        spin()


def test_an_interruption_inside_a_foreign_call_is_still_one():
    class Slow:
        from_param = staticmethod(lambda value: spin())

    absolute = ctypes.CDLL(None).abs
    absolute.argtypes = [Slow]
    with pytest.raises(OutOfTime), Clock(0.1).share(1):
        absolute(1)


def test_an_object_that_is_being_freed_is_not_interrupted():
    freed = []

    class Slow:
        def __del__(self):
            end = time.process_time() + 0.1
            while time.process_time() < end:
                pass
            freed.append(True)

    with pytest.raises(OutOfTime), Clock(0.02).share(1):
        Slow()
        while True:
            pass
    assert freed == [True]
