"""A limit on time that also holds inside SymPy, whose work cannot be estimated."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from time import monotonic, sleep
from typing import TypeVar

__all__ = ["OutOfTime", "within"]

Result = TypeVar("Result")
_SECONDS_BETWEEN_LOOKS = 0.02
_watches = threading.local()


class OutOfTime(BaseException):
    """The time is up. This is no Exception, so that no library catches it, as none catches Ctrl-C."""


class _Watch:
    """One watcher for all the nested deadlines of a thread. A second could be struck while it started."""

    def __init__(self) -> None:
        self.deadlines: list[float] = []
        self.is_finished = False
        self.lock = threading.Lock()
        threading.Thread(target=self._watch, args=[threading.get_ident()], daemon=True).start()

    def _watch(self, thread: int) -> None:
        while not self.is_finished:
            sleep(_SECONDS_BETWEEN_LOOKS)
            with self.lock:
                now = monotonic()
                if passed := [k for k, deadline in enumerate(self.deadlines) if deadline <= now]:
                    for k in passed:
                        self.deadlines[k] = now + 1  # in case something swallows the exception
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(OutOfTime)
                    )

    def call_off(self, depth: int) -> None:
        """Drop the inner deadlines. An exception that is on its way arrives here, and not in the caller."""
        while True:
            try:
                with self.lock:
                    del self.deadlines[depth:]
                    self.is_finished = not depth
                for _ in range(2):  # Python looks for one at each turn of a loop
                    continue
            except OutOfTime:
                continue
            return


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return the result of ``work``, or raise OutOfTime once any call into compiled code has returned."""
    if seconds > threading.TIMEOUT_MAX:
        return work()
    watch = getattr(_watches, "own", None)
    if watch is None or watch.is_finished:
        watch = _watches.own = _Watch()
    depth = len(watch.deadlines)
    try:
        watch.deadlines.append(monotonic() + seconds)
        return work()
    finally:
        watch.call_off(depth)
