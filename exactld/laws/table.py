"""The table of routes behind ``tail`` and ``probability``."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from operator import gt
from typing import Any

from sympy import Add, And, Expr, Ge, Le, Piecewise, S, oo

from exactld.algebra.expressions.digits import compared, sign_of
from exactld.expectations.question import AT_THE_LIMIT, FINITE_DURATION, WHOLE_N
from exactld.laws.certified.at_stop import StoppedCount
from exactld.laws.certified.contour import NOT_NEAR_ZERO, LatticeCount
from exactld.laws.certified.phase_type import PhaseType
from exactld.laws.certified.time_spent import OneClock, TimeSpent, TwoClocks
from exactld.laws.exact.any_duration import WHOLE_BOUNDS, between_in_duration
from exactld.laws.exact.at_stop import CountLaw
from exactld.laws.exact.binomial_sum import binomial_sum
from exactld.laws.exact.coefficients import ExactLaw
from exactld.laws.lattice import FLOOR_OR_CEILING, whole_range
from exactld.laws.question import (
    A_TIME,
    DISCRETE_TIME,
    FINITELY_MANY_OUTCOMES,
    JUMPS,
    LATTICE,
    LISTABLE,
    NUMBERS_FOR_BOUNDS,
    ONE_SET_OF_STATES,
    ONE_SIGN,
    TIME,
    UNMIXED,
    LawQuestion,
)
from exactld.model.graph.marked import Label
from exactld.model.observable import Observable
from exactld.planning.route import Need, Route

__all__ = ["RangeQuestion"]

_ONE_TOTAL = Need("one total and not a range", lambda asked: asked.bounds[0] == asked.bounds[1])
_ANY_END = Need("no end=", lambda asked: asked.graph.ends is None, is_setting=True)
_NEVER_FALLS = Need("a count that never falls", lambda asked: asked.sign == 1, is_setting=True)
_NO_FREE_TOTAL = Need("a number for the total", lambda asked: not asked.has_free_total, is_setting=True)
_FINITE_TOTAL = Need(
    "a total that is finite", lambda asked: not asked.limit_walk.endless_class, is_setting=True
)
_WORTH_LISTING = Need(
    "every value has finitely many outcomes, or some input is a symbol",
    lambda asked: asked.symbols or not asked.has_infinite_values,
)
_COUNT_ON_LATTICE = JUMPS, LATTICE


def _is_reversed(lowest: Expr, highest: Expr) -> bool:
    return lowest is not -oo and highest is not oo and sign_of(highest - lowest) == -1


class RangeQuestion(LawQuestion):
    """P(lowest ≤ A ≤ highest). The bounds may be equal, infinite, or hold symbols."""

    name, title = "tail", "This probability"
    is_probability = True

    def __init__(
        self, obs: Observable, duration: Expr, lowest: Expr, highest: Expr, end: Label | None = None
    ) -> None:
        super().__init__(obs, duration, lowest, highest, end)
        self.obs, self.duration, self.bounds, self.end = obs, duration, (lowest, highest), end

    @property
    def inputs(self) -> Iterable[Expr]:
        return *super().inputs, *self.bounds

    @property
    def has_free_total(self) -> bool:
        """Return whether one total is asked for, which holds a symbol that the model does not."""
        lowest, highest = self.bounds
        return lowest == highest and not lowest.free_symbols <= set(self.obs.parameters)

    @cached_property
    def holds_every_total(self) -> bool:
        lowest, highest = self.bounds
        from_floor = lowest is -oo or (self.sign == 1 and sign_of(lowest) in (-1, 0))
        return from_floor and (highest is oo or (self.sign == -1 and sign_of(highest) in (0, 1)))

    @cached_property
    def _holds_no_total(self) -> bool:
        lowest, highest = self.bounds
        walk = self.limit_walk if self.duration is oo else None
        if lowest is oo or highest is -oo:
            return not (walk and lowest == highest == walk.infinite_total)
        if walk and walk.infinite_total in self.bounds:
            return False
        if (walk and not walk.absorption.sinks) or _is_reversed(lowest, highest):
            return True
        if self.sign and sign_of(highest if self.sign == 1 else lowest) == -self.sign:
            return True
        is_numeric = self.unit is not None and all(value.is_number for value in (self.unit, *self.bounds))
        return is_numeric and gt(*whole_range(lowest, highest, self.unit))

    def evident(self, *which: Hashable) -> Expr | None:
        if self._holds_no_total:
            return S.Zero
        if self.duration == 0 and self.graph.waits:
            graph, (lowest, highest) = self.graph, self.bounds
            mass = Add(*(p for i, p in graph.start.items() if graph.ends is None or i in graph.ends))
            return Piecewise(
                (mass, And(compared(Le, lowest, S.Zero), compared(Ge, highest, S.Zero))), (0, True)
            )
        return None

    def is_zero(self, *which: Hashable) -> bool:
        is_count = self.unit is not None and not (self.duration is oo and self.time_unit)
        return (is_count and self._count.is_impossible) or super().is_zero()

    @cached_property
    def _count(self) -> Any:
        """Return the count on its lattice, for the routes that give balls."""
        least, greatest = whole_range(*self.bounds, self.unit)
        if self.duration is oo:
            return StoppedCount(
                CountLaw(self.limit_walk) if self.has_infinite_values else self.count_law, least, greatest
            )
        return LatticeCount(self.lumped, self.duration, self.unit, least, greatest)

    @cached_property
    def _time_spent(self) -> TimeSpent:
        return TimeSpent(self.lumped, self.duration)

    routes = (
        Route(
            "coefficients of Z_n",
            "formula",
            lambda asked: ExactLaw(asked.exact_graph, asked.steps).between(*asked.bounds),
            (WHOLE_N, _NO_FREE_TOTAL, LISTABLE),
            pays=_WORTH_LISTING,
            turns=(1 / 2000, 1 / 10, 1),
        ),
        Route(
            "residues in n or t",
            "formula",
            lambda asked: between_in_duration(asked.exact_graph, asked.duration, asked.unit, *asked.bounds),
            (FINITE_DURATION, *_COUNT_ON_LATTICE, LISTABLE, WHOLE_BOUNDS, FLOOR_OR_CEILING),
            pays=Need(
                "some input is a symbol, and n is no whole number",
                lambda asked: asked.symbols and asked.steps is None,
            ),
        ),
        Route(
            "sum of binomials",
            "formula",
            lambda asked: binomial_sum(asked.exact_graph, asked.duration, asked.unit, asked.bounds[0]),
            (FINITE_DURATION, DISCRETE_TIME, _ONE_TOTAL, LATTICE, FINITELY_MANY_OUTCOMES),
            pays=Need(
                "n or the total is a symbol", lambda asked: asked.steps is None or asked.has_free_total
            ),
        ),
        Route(
            "long division",
            "formula",
            lambda asked: asked.count_law.between(*asked.bounds, asked.count_law.by_division),
            (AT_THE_LIMIT, JUMPS, NUMBERS_FOR_BOUNDS, LISTABLE, FLOOR_OR_CEILING),
            pays=Need(
                "the totals are finitely many, or far apart",
                lambda asked: _WORTH_LISTING.holds(asked) and asked.count_law.division_pays,
            ),
            turns=(1 / 20,),
        ),
        Route(
            "residues in the total",
            "formula",
            lambda asked: asked.count_law.between(*asked.bounds, asked.count_law.by_residues),
            (AT_THE_LIMIT, *_COUNT_ON_LATTICE, LISTABLE, FLOOR_OR_CEILING),
            pays=_WORTH_LISTING,
        ),
        Route(
            "residues in the time",
            "formula",
            lambda asked: asked.time_law.between(*asked.bounds, asked.time_law.by_residues),
            (AT_THE_LIMIT, TIME, UNMIXED, ONE_SIGN),
        ),
        Route(
            "powers of the matrix",
            "ball",
            lambda asked: PhaseType(asked.limit_walk).between(
                asked.bounds, asked.duration, asked.end is None
            ),
            (A_TIME,),
            turns=(1 / 100, 1),
        ),
        Route(
            "series of the lowest totals",
            "ball",
            lambda asked: asked._count.by_series(),
            (WHOLE_N, _ANY_END, _NEVER_FALLS, LATTICE, FINITELY_MANY_OUTCOMES, NOT_NEAR_ZERO),
            pays=Need("the chain is reducible", lambda asked: asked._count.is_reducible),
            turns=(1 / 100, 1 / 10, 1),
        ),
        Route(
            "contour integral",
            "ball",
            lambda asked: asked._count.by_contour(),
            (FINITE_DURATION, *_COUNT_ON_LATTICE),
            turns=(1 / 100, 1 / 10, 1),
        ),
        Route(
            "two clocks",
            "ball",
            lambda asked: asked._time_spent.between(*asked.bounds, TwoClocks),
            (FINITE_DURATION, _ANY_END, TIME, UNMIXED, ONE_SET_OF_STATES),
        ),
        Route(
            "uniformisation",
            "ball",
            lambda asked: asked._time_spent.between(*asked.bounds, OneClock),
            (FINITE_DURATION, TIME, UNMIXED, ONE_SET_OF_STATES),
            pays=Need("end= is given", lambda asked: asked.end is not None),
        ),
        Route(
            "formula in the total, in balls",
            "ball",
            lambda asked: asked._count.by_formula(),
            (AT_THE_LIMIT, _FINITE_TOTAL, *_COUNT_ON_LATTICE, FINITELY_MANY_OUTCOMES, FLOOR_OR_CEILING),
            turns=(1 / 20,),
        ),
        Route(
            "contour integral at the stop",
            "ball",
            lambda asked: asked._count.by_contour(),
            (AT_THE_LIMIT, _FINITE_TOTAL, *_COUNT_ON_LATTICE),
        ),
    )
