"""Balls round the law of a count on a lattice that has run to its limit."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import count
from typing import Any

from flint import acb_mat, arb, arb_mat
from sympy import Dummy, Expr

from exactld.absorbing.totals import ball_mgf
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.numeric.inversion import Transform
from exactld.laws.certified.contour import contour_between
from exactld.laws.exact.at_stop import CountLaw
from exactld.laws.lattice import largest_step, whole_below
from exactld.limit import limits
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.numbers import ball

__all__ = ["StoppedCount"]

# A closed form with more poles is slower than the integral.
_MOST_POLES = 40
_MOST_TOTALS_SEARCHED = 50_000


class StoppedCount:
    """The event least ≤ A/unit ≤ greatest, at the limit."""

    def __init__(self, law: CountLaw, least: Any, greatest: Any) -> None:
        self._law, self._walk, self._unit, self._bounds = law, law.walk, law.unit, (least, greatest)

    @cached_property
    def _formula(self) -> tuple[Expr, dict[Expr, Expr]]:
        """Return the law in symbols for the bounds, and their values. SymPy would write out the powers."""
        names = {bound: Dummy(integer=True) for bound in self._bounds if bound.is_finite}
        with limits.set_to(states=_MOST_POLES):
            formula = self._law.by_residues(
                *(names[own] * self._unit if own in names else own for own in self._bounds)
            )
        return formula, {name: bound for bound, name in names.items()}

    def by_formula(self) -> arb:
        formula, point = self._formula
        return Evaluator(point)(formula).real

    def by_contour(self) -> arb:
        walk, calls = self._walk, count(1)

        def parts(tilt: Any) -> tuple[Any, Any] | None:
            work = next(calls) * 30 * len(walk.graph.targets)
            limits.check("operations", work, "This probability", "mgf and moment go further.", "more than")
            value = ball_mgf(walk, [tilt / ball(self._unit)])
            kind = arb_mat if isinstance(value, arb) else acb_mat
            return (arb_mat([[1]]), kind([[value]])) if value.is_finite() or kind is acb_mat else None

        transform = Transform(parts, 1, arb_mat([[1]]), arb(largest_step(self._law.outcomes, self._unit)))
        return arb(0) if self.is_impossible else contour_between(lambda: transform, 1, *self._bounds)

    @cached_property
    def is_impossible(self) -> bool:
        """Return whether a search of the totals shows that no walk stops within the bounds."""
        absorption, (least, greatest) = self._walk.absorption, self._bounds
        graph, sinks = absorption.graph.by_outcome(), set(absorption.sinks)
        moves: dict[Any, list[tuple[Any, int]]] = defaultdict(list)

        def join(source: Any, target: int, outcome: Increment) -> None:
            """Add a jump. One with draws makes a stopover, whose loops raise each draw from its least."""
            fixed, draws = outcome.parts
            step, loops = self._in_units(fixed), []
            for law, scale in draws:
                lowest, rise = law.extreme(-1)[0], self._in_units(scale)
                step += rise * int(lowest) if lowest.is_finite else 0
                loops += [rise] if lowest.is_finite else [rise, -rise]
            stopover = (target, outcome) if draws else target
            moves[source].append((stopover, step))
            if draws:
                moves[stopover] = [(target, 0), *((stopover, rise) for rise in loops)]

        for i in set(graph.start).intersection(absorption.position):
            for _, outcome in graph.start_increments.get(i, NOTHING).outcomes:
                join(None, i, outcome)
        for edge in graph.edges([i for i in absorption.position if i not in sinks]):
            if edge.target in absorption.position:
                join(edge.source, edge.target, edge.increment)
        # A walk that strays further than this holds cycles whose gains cancel, and can do without them.
        reach = len(moves) * max((abs(step) for own in moves.values() for _, step in own), default=0) + 1
        window = max((abs(int(bound)) for bound in self._bounds if bound.is_finite), default=0) + reach**2
        pending: list[tuple[Any, int]] = [(None, 0)]
        seen = set(pending)
        for place, total in pending:
            if (place in sinks and least <= total <= greatest) or len(pending) > _MOST_TOTALS_SEARCHED:
                return False
            for target, step in moves[place]:
                if abs(total + step) <= window and (onward := (target, total + step)) not in seen:
                    seen.add(onward)
                    pending.append(onward)
        return True

    def _in_units(self, increment: Increment) -> int:
        return int(whole_below(increment.amount(), self._unit))
