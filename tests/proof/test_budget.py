"""The limit on time."""

import threading
from time import sleep

import pytest

from exactld.proof.identities.budget import OutOfTime, within


def test_nested_limits_end_the_work_and_leave_no_watcher():
    def busy():
        while True:
            within(5, lambda: sum(range(10)))
            sum(range(3000))

    before = set(threading.enumerate())
    for _ in range(5):
        with pytest.raises(OutOfTime):
            within(0.01, busy)
    for watcher in set(threading.enumerate()) - before:
        watcher.join(5)
        assert not watcher.is_alive()


def test_an_inner_limit_leaves_the_outer_work_running():
    def stuck():
        while True:
            sleep(0.001)

    def outer():
        with pytest.raises(OutOfTime):
            within(0.01, stuck)
        return "finished"

    assert within(100, outer) == "finished"
