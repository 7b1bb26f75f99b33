"""The jump counts in observed sequences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from exactld.errors import InputError
from exactld.model.graph.marked import Label

__all__ = ["jump_counts"]


def jump_counts(sequences: Sequence[Sequence[Any]]) -> tuple[Counter[tuple[Label, Label]], list[Label]]:
    """Return the counts, and the states in sorted order. No jump leads from one sequence into the next."""
    counts: Counter[tuple[Label, Label]] = Counter()
    for symbols in sequences:
        for k, symbol in enumerate(() if isinstance(symbols, str) else symbols):
            if not isinstance(symbol, Hashable) or (
                not isinstance(symbol, str) and str(symbol) in ("None", "nan", "<NA>", "NaT")
            ):
                raise InputError(
                    f"Item {k} of the sequence is {symbol!r}, which is not a state. Split the sequence "
                    f"there, and pass the pieces as a list of lists."
                )
        counts.update(pairwise(symbols))
    if not counts:
        raise InputError("Fitting a chain needs a sequence of at least two symbols.")
    states: list[Any] = list(dict.fromkeys(source for source, _ in counts))
    for symbols in sequences:
        if symbols and symbols[-1] not in states:
            raise InputError(
                f"The state {symbols[-1]!r} occurs only at the very end, so nothing tells where it leads. "
                "Leave it out, or repeat it to make it absorbing."
            )
    with suppress(TypeError):
        states = sorted(states)
    return counts, states
