"""What the cycles of a class say about A_n: its extreme means, and the lattice that it lives on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from math import lcm
from operator import mul
from random import Random
from typing import NamedTuple

from sympy import Add, Expr, Rational, S, oo

from exactld.algebra.expressions.certified import Max, Min, certified
from exactld.algebra.fields.field import is_zero
from exactld.algebra.fields.span import Span, common_unit, distinct_values
from exactld.errors import ExactLDError
from exactld.model.graph.connectivity import classes_with_cycles, spanning_tree
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.progress import with_progress

__all__ = ["Arc", "Extreme", "Lattice", "extreme_cycles", "extreme_mean", "lattice", "potential"]


_DIGITS_OF_GAINS = 200, 1000, 6000, 30_000


class Arc(NamedTuple):
    """An edge with one number for a value, and the weight of taking it with that value."""

    source: int
    target: int
    value: Expr
    weight: Expr = S.One
    number: int = 0
    """Whatever tells the caller which edge it is."""


@dataclass(frozen=True)
class Extreme:
    """The largest or smallest mean of the count, and the rows of each class that keeps to it."""

    mean: Expr
    blocks: list[list[Row]]


def extreme_mean(graph: MarkedGraph, sign: int, states: Sequence[int] | None = None) -> Extreme:
    """Return the largest mean of the count for sign 1, and the smallest for -1, over all outcomes.

    It is that of one class: ``states``, or else the whole graph.
    """
    arcs, inside = [], set(range(len(graph.states)) if states is None else states)
    states = range(len(graph.states))
    for edge in (edge for edge in graph.edges(sorted(inside)) if edge.target in inside):
        value, probability = edge.increment.extreme(sign)
        if value.is_infinite:
            return Extreme(sign * oo, [])
        arcs.append(Arc(edge.source, edge.target, value, edge.weight * probability))
    waits = {Arc(i, i, S.Zero, graph.waits[i]): None for i in sorted(inside) if graph.waits}
    mean, tight, _ = extreme_cycles([*arcs, *waits], len(states), sign)
    if waits:
        # A cycle can be run arbitrarily fast. If none gains, the best is to wait where time counts most.
        if not is_zero(mean):
            return Extreme(sign * oo, [])
        mean = (Max if sign > 0 else Min)(
            *(counted.amount() for counted in graph.dwell.taken(inside).distinct)
        )
        best = {i for i in inside if is_zero(graph.dwell[i].amount() - mean)}
        tight = [arc for arc in tight if arc.source in best and arc.target in best]
    rows: list[Row] = [{} for _ in states]
    for arc in tight:
        if arc.weight != 0 or arc in waits:
            rows[arc.source][arc.target] = rows[arc.source].get(arc.target, S.Zero) + arc.weight
    places = [{state: k for k, state in enumerate(part)} for part in classes_with_cycles(rows, states)]
    return Extreme(
        mean, [[{place[j]: w for j, w in rows[i].items() if j in place} for i in place] for place in places]
    )


def extreme_cycles(arcs: Sequence[Arc], size: int, sign: int) -> tuple[Expr, list[Arc], list[Arc]]:
    """Return the extreme cycle mean, arcs whose cycles are just those that have it, and one such cycle."""
    cycle = _cycle_among({arc.source: arc for arc in arcs}, "target")
    for gains, error in _whole_gains([arc.value for arc in arcs], sign):
        for _ in with_progress(count(), "Extreme cycles"):
            total, length = sum(gains[arc.value] for arc in cycle), len(cycle)
            excess = [(arc, gains[arc.value] * length - total) for arc in arcs]
            height, better = _longest_walks(excess, size)
            if not better:
                break
            cycle = better
        slacks = [height[arc.target] - height[arc.source] - gain for arc, gain in excess]
        # A slack is made of two paths and an arc, so rounding cannot have changed the sign of a larger one.
        if not any(0 < slack <= 2 * length * (2 * size + 1) * error for slack in slacks):
            tight = [arc for arc, slack in zip(arcs, slacks, strict=True) if not slack]
            return Add(*(arc.value for arc in cycle)) / length, tight, cycle
    raise ExactLDError("Cannot tell which cycle counts most: two of them agree to thousands of digits.")


def _whole_gains(values: list[Expr], sign: int) -> Iterator[tuple[dict[Expr, int], int]]:
    """Yield whole numbers ever more nearly in proportion to the values, with a bound on their error.

    Rounding a basis, and not each value, keeps every exact tie. Noise in the last digits makes no new one.
    """
    distinct = list(dict.fromkeys(values))
    if all(value.is_Rational for value in distinct):
        scale = lcm(*(value.q for value in distinct))
        yield {value: sign * value.p * (scale // value.q) for value in distinct}, 0
        return
    span, noise = Span(distinct), Random(0)
    for digits in _DIGITS_OF_GAINS:
        units = [Rational(unit if unit.is_Rational else certified(unit).evalf(digits)) for unit in span.basis]
        scale = lcm(*(unit.q for unit in units)) * 10**digits
        whole = [sign * unit.p * (scale // unit.q) + noise.getrandbits(64) for unit in units]
        errors = [
            2**64 + (0 if unit.is_Rational else abs(own) // 10 ** (digits - 2))
            for unit, own in zip(span.basis, whole, strict=True)
        ]
        yield (
            {value: sum(map(mul, vector, whole)) for value, vector in span.coordinates.items()},
            max(sum(map(mul, map(abs, vector), errors)) for vector in span.coordinates.values()),
        )


def _longest_walks(excess: list[tuple[Arc, int]], size: int) -> tuple[list[int], list[Arc]]:
    """Return, by Bellman and Ford, the longest walk into each state, or the first cycle found that gains."""
    height, last = [0] * size, {}
    for _ in with_progress(count(), "Longest walks"):
        is_settled = True
        for arc, gain in excess:
            if height[arc.source] + gain > height[arc.target]:
                height[arc.target], last[arc.target], is_settled = height[arc.source] + gain, arc, False
        if is_settled or (cycle := _cycle_among(last, "source")):
            break
    return height, [] if is_settled else cycle


def _cycle_among(arcs: dict[int, Arc], end: str) -> list[Arc]:
    """Return a cycle that is closed by going from each state to this end of its arc, or an empty list."""
    first_visit: dict[int, int] = {}
    for origin in arcs:
        state = origin
        while state in arcs and state not in first_visit:
            first_visit[state], state = origin, getattr(arcs[state], end)
        if first_visit.get(state) == origin:
            cycle = [arcs[state]]
            while getattr(cycle[-1], end) != state:
                cycle.append(arcs[getattr(cycle[-1], end)])
            return cycle
    return []


@dataclass(frozen=True)
class Lattice:
    """A walk from i to j has m = n - depth[j] + depth[i] a multiple of ``period``, and a total in
    level[j] - level[i] + m·drift + span·Z.

    ``span`` is None if the totals lie on no lattice, and 0 if they are fixed by i, j and n.
    """

    period: int
    drift: Expr
    span: Expr | None
    depth: dict[int, int]
    level: dict[int, Expr]


def lattice(graph: MarkedGraph) -> Lattice:
    """Return the lattice of (length, total) of closed walks. The jumps off a spanning tree generate it."""
    arcs, has_density = [], False
    for edge in graph.edges():
        fixed, draws = edge.increment.parts
        has_density |= any(law.has_density for law, _ in draws)
        # The values of a whole-numbered variable lie on the lattice that 0 and 1 do.
        shifts = [scale.amount() for law, scale in draws if not law.has_density]
        arcs += [Arc(edge.source, edge.target, fixed.amount() + shift) for shift in (S.Zero, *shifts)]
    span, length = Span(arc.value for arc in arcs), int(not graph.waits)
    steps = [(arc.source, arc.target, (length, *span.coordinates[arc.value])) for arc in arcs]
    one_step = {(i, j): step for i, j, step in steps}
    place = {0: (0,) * (len(span.basis) + 1)}
    for i, j in spanning_tree(graph.successors, range(len(graph.states))):
        place[j] = _plus_multiple(place[i], one_step[i, j], 1)
    shortest, timeless = place[0], []
    for other in {_plus_multiple(_plus_multiple(place[i], step, 1), place[j], -1) for i, j, step in steps}:
        while other[0] != 0:  # Euclid's algorithm on the lengths
            shortest, other = other, _plus_multiple(shortest, other, -(shortest[0] // other[0]))
        timeless += [span.value(other[1:])] if any(other) else []
    rates = distinct_values(increment.amount() for increment in graph.dwell.distinct)
    unit = common_unit(timeless) if timeless else S.Zero
    step = None if has_density or len(rates) > 1 else unit
    depth = {i: vector[0] for i, vector in place.items()}
    level = {i: span.value(vector[1:]) for i, vector in place.items()}
    # Time has no period, and the only drift in it is a value that every state has.
    drift = span.value(shortest[1:]) / shortest[0] if length else rates[0]
    return Lattice(abs(shortest[0]) or 1, drift, step, depth, level)


def _plus_multiple(first: tuple[int, ...], second: tuple[int, ...], times: int) -> tuple[int, ...]:
    return tuple(a + times * b for a, b in zip(first, second, strict=True))


def potential(graph: MarkedGraph, states: Sequence[int]) -> dict[int, Increment] | None:
    """Return h such that each jump i → j inside a class counts h[j] - h[i], and time nothing, or None."""
    counted, inside = graph.counted_within(states), set(states)
    if not any(counted):
        return dict.fromkeys(states, NOTHING)
    if any(graph.dwell[i] for i in states) or any(increment.variables for increment in counted):
        return None
    edges = [edge for edge in graph.edges(states) if edge.target in inside]
    along, height = {edge[:2]: edge.increment for edge in edges}, {states[0]: NOTHING}
    for i, j in spanning_tree(graph.successors, states):
        height[j] = height[i].plus(along[i, j])
    gaps = (height[edge.source].plus(edge.increment).minus(height[edge.target]) for edge in edges)
    return height if all(is_zero(amount) for gap in gaps for _, amount in gap) else None
