"""The rate function of one count on a reducible chain.

A walk may share its time among the classes that it passes through, so along one path of classes the rate is
the convex hull of theirs. The rate function is the least of these hulls, and need not be convex. For one
count, two classes are enough to reach each point of a hull.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

from sympy import And, Dummy, Eq, Expr, Ge, Gt, Le, Lt, Piecewise, S, oo

from exactld.absorbing.convergence import critical_tilt, direction
from exactld.algebra.expressions.certified import Max, Min, certified
from exactld.algebra.expressions.digits import compared
from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.legendre_transform import LegendreTransform
from exactld.algebra.fields.field import is_zero
from exactld.finite.walks import check_edges
from exactld.limit import limits
from exactld.longtime.one_class_rate import LegendreProblem, in_lowest_terms, measuring_unit
from exactld.model.graph.connectivity import reachable
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.tilting import convergence, where_convergent

__all__ = ["class_problems", "least_of_hulls", "paths_of_classes"]

_TILT = Dummy("s")
Cases = list[tuple[Expr, Any]]


def _later_classes(graph: MarkedGraph) -> list[set[int]]:
    """Return, for each class that holds a cycle, the numbers of those that it leads to."""
    parts = graph.classes_with_cycles
    limits.check("operations", len(parts) * len(graph.targets), "Ordering the classes", "Try fewer classes.")
    reached = (set(reachable(graph.successors, part)) for part in parts)
    return [
        {k for k, other in enumerate(parts) if other[0] in own and k != j} for j, own in enumerate(reached)
    ]


def paths_of_classes(graph: MarkedGraph) -> Iterator[list[list[int]]]:
    """Yield the longest sequences of classes with cycles that one walk can pass through."""
    later, parts = _later_classes(graph), graph.classes_with_cycles

    def first_among(numbers: set[int]) -> list[int]:
        return sorted(numbers.difference(*(later[k] for k in numbers)))

    pending = [[k] for k in first_among(set(range(len(parts))))]
    while pending:
        path = pending.pop()
        pending += [[*path, k] for k in first_among(later[path[-1]])]
        if not later[path[-1]]:
            yield [parts[k] for k in path]


def class_problems(graph: MarkedGraph, needs_formula: bool = False) -> list[LegendreProblem]:
    """Return a problem for each class that holds a cycle, all in one unit."""
    if needs_formula:
        check_edges(graph)
    parts = graph.classes_with_cycles
    counted = [own for part in parts for counts in graph.counted_within(part) for _, own in counts.outcomes]
    unit = (
        S.One if any(own.variables for own in counted) else measuring_unit([own.amount() for own in counted])
    )
    limits.check("operations", 5000 * len(parts), "This rate function")
    return [LegendreProblem(graph, "rate_function", needs_formula, part, unit) for part in parts]


def least_of_hulls(graph: MarkedGraph, c: Expr) -> Expr:
    problems, later = class_problems(graph, True), _later_classes(graph)
    rates = [problem.root(_TILT).rate for problem in problems]
    by_rate, level = dict(zip(rates, problems, strict=True)), c / problems[0].unit
    kinds = {rate: k for k, rate in enumerate(by_rate)}
    pairs = {tuple(sorted({kinds[rates[j]], kinds[rates[k]]})) for j, own in enumerate(later) for k in own}
    groups: list[tuple[int, ...]] = sorted(pair for pair in pairs if len(pair) == 2)
    groups += [(k,) for k in kinds.values() if not any(k in pair for pair in groups)]
    limits.check("operations", 10**5 * len(groups), "This rate function")
    distinct = list(by_rate.values())
    hulls = [_hull([distinct[k] for k in group], level) for group in groups]
    hulls = [kept for cases in hulls if (kept := [case for case in cases if case[1] is not S.false])]
    if all(_are_apart(first, second) for first, second in combinations(hulls, 2)):
        return Piecewise(*(case for cases in hulls for case in cases), (oo, True))
    return Min(*(certified(Piecewise(*cases, (oo, True))) for cases in hulls))


def _are_apart(first: Cases, second: Cases) -> bool:
    """Return whether each is a single point, and the two differ."""
    points = [cases[0][1] for cases in (first, second) if len(cases) == 1 and isinstance(cases[0][1], Eq)]
    return len(points) == 2 and points[0].lhs == points[1].lhs and points[0].rhs != points[1].rhs


def _hull(problems: list[LegendreProblem], level: Expr) -> Cases:
    if len(problems) == 1:
        return problems[0].cases(level, problems[0].rate)
    if all(problem.is_point for problem in problems):
        return _chord(problems, level)
    curved, other = sorted(problems, key=lambda problem: problem.is_point)
    if other.is_point and other.is_closed and (cases := _tangent(curved, other.ends[0].mean, level)):
        return cases
    cases = [(S.Zero, compared(Eq, level, own.cumulant(1))) for own in problems if own.is_closed]
    low, high = (pick(*(own.ends[k].mean for own in problems)) for k, pick in enumerate((Min, Max)))
    growth = where_convergent(
        Max(*(own.root(_TILT).rate for own in problems)), convergence(curved.graph, [_TILT])
    )
    ends = [(k, end, inward) for k, (end, inward) in enumerate(((low, Gt), (high, Lt))) if end.is_finite]
    inside = And(*(compared(inward, level, end) for _, end, inward in ends))
    cases.append((LegendreTransform(growth, _TILT, level, low, high), inside))
    for k, end, _ in ends:
        there = (own for own in problems if own.ends[k].mean.is_finite and is_zero(own.ends[k].mean - end))
        cases.append((Min(*(own.rate_at(own.ends[k]) for own in there)), compared(Eq, level, end)))
    return cases


def _chord(problems: list[LegendreProblem], level: Expr) -> Cases:
    """Return the straight hull between two classes that each have one mean."""
    points = [(own.ends[0].mean, own.rate_at(own.ends[0])) for own in problems]
    if is_zero(points[0][0] - points[1][0]):
        return [(Min(points[0][1], points[1][1]), compared(Eq, level, points[0][0]))]
    (low, first), (high, second) = points if compared(Lt, points[0][0], points[1][0]) else points[::-1]
    line = first * ((high - level) / (high - low)) + second * ((level - low) / (high - low))
    return [(line, And(compared(Ge, level, low), compared(Le, level, high)))]


def _tangent(curved: LegendreProblem, mean: Expr, level: Expr) -> Cases | None:
    """Return the hull from a closed class's one mean to a leaking class on one side of it, or None."""
    graph, states, drift = curved.graph, range(len(curved.states)), Increment.of([(0, mean)])
    column = "dwell" if graph.waits else "increments"
    shifted = replace(graph, **{column: getattr(graph, column).map(lambda own: own.minus(drift))})
    way, growth = direction(shifted, [states]), curved.root(_TILT).rate
    tilt = critical_tilt(shifted, states, way) if way and not growth.has(LargestRoot) else None
    if tilt is None or tilt.has(LargestRoot):
        return None
    touching = in_lowest_terms(growth.diff(_TILT).xreplace({_TILT: tilt}))
    low, high = (mean, touching)[::way]
    line = (level - mean) * tilt, And(compared(Ge, level, low), compared(Le, level, high))
    covered = Eq(level, curved.ends[way < 0].mean)
    return [line, *(case for case in curved.cases(level, curved.rate) if case[1] != covered)]
