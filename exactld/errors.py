"""The errors that exactld raises, and its one kind of warning."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = ["ExactLDError", "InputError", "InputWarning", "LimitError", "held_warnings", "warn"]


class ExactLDError(Exception):
    """Base of every error that exactld raises."""


class InputError(ExactLDError, ValueError):
    """The input is not valid. The message names the place and the remedy."""


class LimitError(ExactLDError):
    """The job is too much work for one of ``exactld.limits``."""


class InputWarning(UserWarning):
    """The input was taken, but a part of it was left out or may not mean what it seems to."""


_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


def warn(message: str) -> None:
    """Give an ``InputWarning`` at the user's own line."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("exactld."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect the warnings of an attempt that may be thrown away."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
