"""Seeing which routes a call takes, and forcing one. This is how each route is held against the reference."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactld.planning.route import Route

__all__ = ["forced", "note_question", "recorded"]

_forced: ContextVar[Route | None] = ContextVar("forced route", default=None)
_record: ContextVar[list[Any] | None] = ContextVar("questions", default=None)


@contextmanager
def forced(route: Route | None) -> Iterator[None]:
    """Make the questions that are posed in this block take ``route`` alone, wherever it applies."""
    token = _forced.set(route)
    try:
        yield
    finally:
        _forced.reset(token)


@contextmanager
def recorded() -> Iterator[list[Any]]:
    """Collect the questions that are posed in this block. Each has ``applicable`` and ``used`` routes."""
    questions: list[Any] = []
    token = _record.set(questions)
    try:
        yield questions
    finally:
        _record.reset(token)


def note_question(question: Any) -> Route | None:
    """Add a new question to the record if one is kept, and return the route that is being forced."""
    if (questions := _record.get()) is not None:
        questions.append(question)
    return _forced.get()
