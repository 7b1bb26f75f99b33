"""A progress bar for loops that turn out to be slow. It shows in a terminal or notebook, never in a pipe."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from itertools import chain
from typing import TypeVar

__all__ = ["with_progress"]

PATIENCE = 2.0
"""Seconds before a bar appears."""

Item = TypeVar("Item")


def _is_watched() -> bool:
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    )


def with_progress(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    """Iterate over ``items``, under a bar titled ``what`` once the loop has run for a while."""
    if not _is_watched():
        return items
    return _with_late_bar(iter(items), what, len(items) if isinstance(items, Sized) else total)


def _with_late_bar(items: Iterator[Item], what: str, total: int | None) -> Iterator[Item]:
    deadline = time.monotonic() + PATIENCE
    for done, item in enumerate(items):
        if time.monotonic() >= deadline:
            from tqdm import tqdm  # here, so that a quick job does not pay for the import

            yield from tqdm(chain([item], items), what, total, leave=False, initial=done)
            return
        yield item
