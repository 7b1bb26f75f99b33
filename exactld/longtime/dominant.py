"""Which classes decide the growth of Z_n, and the hypotheses that several results share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import acb_mat
from sympy import Expr, S

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.algebra.fields.field import is_zero
from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.powers import dense
from exactld.errors import InputError
from exactld.finite.perron import PerronRoot, perron_root
from exactld.model.graph.connectivity import period
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows

__all__ = [
    "DominantRoot",
    "dominant_roots",
    "is_complex",
    "on_class_with_cycles",
    "only_class_with_cycles",
    "require_real",
    "two_classes",
]


class DominantRoot(NamedTuple):
    """A Perron root that may be the largest, and the classes that have it."""

    root: PerronRoot
    classes: list[list[int]]


def dominant_roots(graph: MarkedGraph, tilts: Sequence[Expr]) -> list[DominantRoot]:
    """Return the distinct Perron roots of the classes in reach, less those that are surely not largest."""
    parts = graph.classes_with_cycles
    found: list[DominantRoot] = []
    for part in parts:
        root = perron_root(graph, tilts, part)
        same = next((other for other in found if is_zero(other.root.value - root.value)), None)
        if same is None:
            found.append(DominantRoot(root, [part]))
        else:
            same.classes.append(part)
    if any(map(is_complex, tilts)) and not (len(found) == 1 and _still_dominates(graph, tilts, found[0])):
        raise InputError(
            "At this complex s no eigenvalue could be shown to dominate, and so to set the growth of Z_n. "
            "Pass a real s. mgf takes a complex one."
        )
    if len(found) > 1 and any(root.rate == 0 for root, _ in found):
        # A class that leaks, and in which nothing is counted, decays.
        found = [c for c in found if c.root.rate == 0 or not _is_untilted(graph, tilts, c.classes[0])]
    return [c for c in found if not any(sign_of(c.root.value - other.root.value) == -1 for other in found)]


def is_complex(value: Expr) -> bool:
    """Return whether this is a number that is not real."""
    return bool(value.is_number and not value.is_Rational and sign_of(value) is None)


def require_real(name: str, values: Sequence[Expr], function: str) -> None:
    """Refuse an argument that is a complex number."""
    for value in filter(is_complex, values):
        raise InputError(f"{function} needs a real {name}, but {name} is {value}.")


def _still_dominates(graph: MarkedGraph, tilts: Sequence[Expr], found: DominantRoot) -> bool:
    """Return whether the formula of a Perron root gives the dominant eigenvalue at a complex tilt too.

    With symbols that cannot be told, and the formula stands as the continuation from real tilts.
    """
    value = found.root.value
    if value.has(LargestRoot, SpectralRadius):
        return False
    if not all(given.is_number for given in (*tilts, *graph.weights.distinct, value)):
        return True
    growth = (lambda eigenvalue: eigenvalue.real) if graph.waits else abs
    with working_precision(256):
        for part in found.classes:
            matrix = acb_mat(dense(ball_rows(graph, list(map(ball, tilts)), part)))
            eigenvalues, own = matrix.eig(multiple=True, nonstop=True), growth(ball(value))
            # A period turns each eigenvalue into that many of one size.
            if sum(not growth(other) < own for other in eigenvalues) > period(graph.successors, part):
                return False
    return True


def _is_untilted(graph: MarkedGraph, tilts: Sequence[Expr], part: list[int]) -> bool:
    return all(tilts[count] == 0 for increment in graph.counted_within(part) for count, _ in increment)


def two_classes(graph: MarkedGraph, parts: list[list[int]]) -> str:
    """Return the names of the first two classes, for a message."""
    return " and ".join(map(graph.named, parts[:2]))


def only_class_with_cycles(graph: MarkedGraph, function: str) -> list[int]:
    """Return the one class in reach in which a walk can stay."""
    parts = graph.classes_with_cycles
    if len(parts) > 1:
        raise InputError(
            f"{function} needs an irreducible chain, but a walk can stay for long in either of the classes "
            f"{two_classes(graph, parts)}. Start the chain inside one closed class."
        )
    return parts[0]


def on_class_with_cycles(graph: MarkedGraph, function: str) -> MarkedGraph:
    """Return the graph, started inside the one class in which a walk can stay."""
    return replace(graph, start={only_class_with_cycles(graph, function)[0]: S.One}, start_increments={})
