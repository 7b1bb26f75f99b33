"""Giving a Poisson or geometric value finitely many outcomes, without changing the probabilities asked for.

If a count never falls, a jump that adds more than the last bound takes the total past it for good. So all
such outcomes can be made one, and the exact routes serve.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache

from sympy import Add, Expr, S

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.fields.field import is_zero
from exactld.algebra.fields.span import in_units
from exactld.limit import limits
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import MarkedGraph

__all__ = ["capped"]


def capped(graph: MarkedGraph, unit: Expr, last: int) -> MarkedGraph:
    """Return the graph on which no random value passes ``last`` + 1 units. The unit has the count's sign."""

    @cache
    def outcomes(increment: Increment) -> list[tuple[Expr, Increment]]:
        if not increment.variables:
            return [(S.One, increment)]
        masses = _masses_up_to(increment, unit, last)
        masses[last + 1] = 1 - Add(*masses.values())
        return [(mass, Increment.of([(0, k * unit)])) for k, mass in masses.items() if not is_zero(mass)]

    return graph.with_edges(
        edge._replace(weight=edge.weight * mass, increment=outcome)
        for edge in graph.by_outcome().edges()
        for mass, outcome in outcomes(edge.increment)
    )


def _masses_up_to(increment: Increment, unit: Expr, last: int) -> dict[int, Expr]:
    """Return the probability of each number of units up to the last, convolving the draws one by one."""
    least = int(in_units(increment.extreme(-sign_of(unit))[0], unit))  # type: ignore[operator]
    masses = {least: S.One} if least <= last else {}
    for law, scale in increment.parts[1]:
        step = int(in_units(scale.amount(), unit))
        limits.check("operations", 3000 * len(masses) * (last // abs(step) + 1), "Listing a random value")
        sign = 1 if step > 0 else -1
        first, terms = law.extreme(-sign)[0], defaultdict(list)
        for total, mass in masses.items():
            for k, onward in enumerate(range(total, last + 1, abs(step))):
                terms[onward].append(mass * law.mass(first + sign * k))
        masses = {total: Add(*parts) for total, parts in terms.items()}
    return masses
