"""Balls round the law of a count on a lattice that has run to its limit."""

from __future__ import annotations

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
from exactld.model.graph.increments import NOTHING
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
        law, absorption, (least, greatest) = self._law, self._walk.absorption, self._bounds
        if any(own.variables for own in law.outcomes):
            return False
        graph = absorption.graph.by_outcome()
        step = {own: int(whole_below(own.amount(), self._unit)) for own in (*law.outcomes, NOTHING)}
        # A walk that strays further than this holds cycles whose gains cancel, and can do without them.
        reach = len(absorption.running) * max(map(abs, step.values())) + 1
        window = max((abs(int(bound)) for bound in self._bounds if bound.is_finite), default=0) + reach**2
        pending = [
            (i, step[outcome])
            for i in graph.start
            for _, outcome in graph.start_increments.get(i, NOTHING).outcomes
            if i in absorption.position
        ]
        seen, sinks = set(pending), set(absorption.sinks)
        for state, total in pending:
            if (state in sinks and least <= total <= greatest) or len(pending) > _MOST_TOTALS_SEARCHED:
                return False
            for edge in graph.edges([] if state in sinks else [state]):
                onward = edge.target, total + step[edge.increment]
                if edge.target in absorption.position and abs(onward[1]) <= window and onward not in seen:
                    seen.add(onward)
                    pending.append(onward)
        return True
