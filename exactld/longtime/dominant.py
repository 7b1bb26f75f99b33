"""Which classes decide the growth of Z_n, and the hypotheses that several results share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, S

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.fields.field import is_zero
from exactld.errors import InputError
from exactld.finite.perron import PerronRoot, perron_root
from exactld.model.graph.marked import MarkedGraph

__all__ = ["DominantRoot", "dominant_roots", "on_class_with_cycles", "only_class_with_cycles", "two_classes"]


class DominantRoot(NamedTuple):
    """A Perron root that may be the largest, and the classes that have it."""

    root: PerronRoot
    classes: list[list[int]]


def dominant_roots(graph: MarkedGraph, tilts: Sequence[Expr]) -> list[DominantRoot]:
    """The distinct Perron roots of the classes in reach, less those that are surely not the largest."""
    parts = graph.classes_with_cycles
    found: list[DominantRoot] = []
    for part in parts:
        root = perron_root(graph, tilts, part)
        same = next((other for other in found if is_zero(other.root.value - root.value)), None)
        if same is None:
            found.append(DominantRoot(root, [part]))
        else:
            same.classes.append(part)
    if len(found) > 1 and any(root.rate == 0 for root, _ in found):
        # A class that leaks, and in which nothing is counted, decays.
        found = [c for c in found if c.root.rate == 0 or not _is_untilted(graph, tilts, c.classes[0])]
    return [
        c
        for c in found
        if not any(_is_below(c.root.value, other.root.value) for other in found if other is not c)
    ]


def _is_untilted(graph: MarkedGraph, tilts: Sequence[Expr], part: list[int]) -> bool:
    return all(tilts[count] == 0 for increment in graph.counted_within(part) for count, _ in increment)


def _is_below(first: Expr, second: Expr) -> bool:
    return sign_of(first - second) == -1


def two_classes(graph: MarkedGraph, parts: list[list[int]]) -> str:
    """The first two, for a message."""
    return " and ".join(map(graph.named, parts[:2]))


def only_class_with_cycles(graph: MarkedGraph, function: str) -> list[int]:
    """The one class in reach in which a walk can stay."""
    parts = graph.classes_with_cycles
    if len(parts) > 1:
        raise InputError(
            f"{function} needs an irreducible chain, but a walk can stay for long in either of the classes "
            f"{two_classes(graph, parts)}. Start the chain inside one closed class."
        )
    return parts[0]


def on_class_with_cycles(graph: MarkedGraph, function: str) -> MarkedGraph:
    """The graph, started inside its one recurring class."""
    return replace(graph, start={only_class_with_cycles(graph, function)[0]: S.One}, start_increments={})
