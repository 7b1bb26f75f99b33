"""Where a point lies in the support of a joint rate function, in exact arithmetic.

The support is spanned by the means of the cycles. The cycle that goes farthest in a given direction is easy
to find, so the support is explored only as far as it takes to surround the point, or to find a plane that
parts the two. If the point is on that plane, only the edges of the farthest cycles matter, and one count less
is free.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from sympy import Add, Expr, Matrix, S

from exactld.algebra.expressions.digits import sign_of
from exactld.limit import limits
from exactld.model.graph.connectivity import classes_with_cycles
from exactld.model.graph.cycles import Arc, extreme_cycles
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import Edge, MarkedGraph
from exactld.model.graph.stop_states import leaking

__all__ = ["Face", "face_of"]

Vector = tuple[Expr, ...]


class Face(NamedTuple):
    """The point is inside the support of these classes, in the ``free`` counts, which fix the others."""

    graph: MarkedGraph
    classes: list[list[int]]
    free: list[int]


class _Farthest(NamedTuple):
    """A mean of one class, with the edges and states that keep to it; or a way in which it is unbounded."""

    vector: Vector
    is_unbounded: bool
    edges: Sequence[Edge] = ()
    states: Sequence[int] = ()


def face_of(graph: MarkedGraph, classes: list[list[int]], point: Vector) -> Face | None:
    """Return the face that holds the point, or None. Each outcome of a finite law has its own edge."""
    free, around = list(range(len(point))), []  # type: ignore[var-annotated]
    while free and (normal := _normal(around, free, len(point))) is not None:
        found = [_farthest(graph, part, normal) for part in classes]
        ways = [own.vector if own.is_unbounded else _minus(own.vector, point) for own in found]
        signs = [sign_of(_dot(normal, way)) for way in ways]
        if 1 in signs:
            around += [way for way, sign in zip(ways, signs, strict=True) if sign == 1]
            continue
        touching = [own for own, sign in zip(found, signs, strict=True) if sign == 0]
        states = sorted(state for own in touching for state in own.states)
        if not states:
            return None
        graph = leaking(graph, states, (edge for own in touching for edge in own.edges))
        classes = [
            part
            for part in classes_with_cycles(graph.successors, range(len(graph.states)))
            if part[0] < len(states)
        ]
        if not classes:
            return None
        free.remove(next(count for count in free if sign_of(normal[count])))
        around = []
    return Face(graph, classes, free)


def _dot(first: Sequence[Expr], second: Sequence[Expr]) -> Expr:
    return Add(*(a * b for a, b in zip(first, second, strict=True))).expand()


def _minus(first: Vector, second: Vector) -> Vector:
    return tuple(a - b for a, b in zip(first, second, strict=True))


def _normal(around: list[Vector], free: list[int], counts: int) -> Vector | None:
    """Return a direction in the free counts, normal to some vectors and along none, or None."""
    size = len(free)
    rows = [[vector[count] for count in free] for vector in around]
    choices = [*rows[::-1], *Matrix.eye(size).tolist()]
    work = comb(len(choices), size - 1) * (300 * size**2 + 100 * len(rows))
    limits.check("operations", 10 * work, "The support of this rate function", "Try fewer counts.")
    for chosen in combinations(choices, size - 1):
        minors = (
            Matrix(size - 1, size - 1, [x for row in chosen for x in (*row[:k], *row[k + 1 :])])
            for k in range(size)
        )
        normal = [((-1) ** k * minor.det(method="berkowitz")).expand() for k, minor in enumerate(minors)]
        signs = {sign_of(_dot(normal, row)) for row in rows}
        if any(map(sign_of, normal)) and not {1, -1} <= signs:
            by_count = dict(zip(free, normal, strict=True))
            return tuple((-1 if 1 in signs else 1) * by_count.get(count, S.Zero) for count in range(counts))
    return None


def _farthest(graph: MarkedGraph, part: list[int], normal: Vector) -> _Farthest:
    counts, inside = range(len(normal)), set(part)

    def mean(increment: Increment) -> Vector:
        return tuple(increment.moment(tuple(int(k == count) for k in counts)) for count in counts)

    edges = []
    for edge in (edge for edge in graph.edges(part) if edge.target in inside):
        weight, drawn = edge.weight, {}
        for variable, (law, scale) in zip(edge.increment.variables, edge.increment.parts[1], strict=True):
            if way := sign_of(_dot(normal, mean(scale))):
                drawn[variable], mass = law.extreme(way)
                if drawn[variable].is_infinite:
                    return _Farthest(tuple(way * amount for amount in mean(scale)), True)
                weight *= mass
        fixed = Increment.of((count, amount.xreplace(drawn)) for count, amount in edge.increment)
        edges.append(edge._replace(weight=weight, increment=fixed))
    means = [mean(edge.increment) for edge in edges]
    arcs = [Arc(*edge[:2], _dot(normal, means[k]), number=k) for k, edge in enumerate(edges)]
    waits = [Arc(i, i, S.Zero, number=-1) for i in part if graph.waits]
    gain, tight, cycle = extreme_cycles([*arcs, *waits], len(graph.states), 1)
    total = [Add(*(means[arc.number][count] for arc in cycle if arc.number >= 0)) for count in counts]
    best, vector = part, tuple(amount / len(cycle) for amount in total)
    if waits:
        if sign_of(gain):  # A cycle can be run arbitrarily fast.
            return _Farthest(vector, True)
        vector = mean(graph.dwell[part[0]])
        for rate in map(mean, graph.dwell.taken(part).distinct):
            vector = rate if sign_of(_dot(normal, _minus(rate, vector))) == 1 else vector
        best = [i for i in part if sign_of(_dot(normal, _minus(mean(graph.dwell[i]), vector))) == 0]
    kept = (edges[arc.number] for arc in tight if arc.number >= 0)
    return _Farthest(vector, False, [e for e in kept if e.weight != 0 and {*e[:2]} <= set(best)], best)
