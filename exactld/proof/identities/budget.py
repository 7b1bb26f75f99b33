"""A limit on time that also holds inside SymPy, whose work cannot be estimated."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

__all__ = ["OutOfTime", "within"]

Result = TypeVar("Result")


class OutOfTime(BaseException):
    """The time is up. This is no Exception, so that no library catches it, as none catches Ctrl-C."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return the result of ``work``, or raise OutOfTime once any call into compiled code has returned."""
    if seconds > threading.TIMEOUT_MAX:
        return work()
    thread, finished, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        wait = seconds
        while not finished.wait(wait):
            with lock:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OutOfTime))
            wait = 1  # in case a bare except has swallowed it

    threading.Thread(target=watch, daemon=True).start()
    try:
        return work()
    finally:
        _call_off(finished, lock)


def _call_off(finished: threading.Event, lock: threading.Lock) -> None:
    """Stop the watcher. An exception that is on its way arrives here, and not in the caller's code."""
    while True:
        try:
            finished.set()
            with lock:
                pass
            for _ in range(2):  # Python looks for one at each turn of a loop
                continue
        except OutOfTime:
            continue
        return
