"""Moments and cumulants of A_n, as closed forms in n, or in t for continuous time."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

from flint import arb
from sympy import Dummy, Expr, S, oo

from exactld.absorbing.totals import exact_moment
from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.sequences.series import (
    Index,
    derivative_at_zero,
)
from exactld.errors import InputError
from exactld.expectations.question import AT_THE_LIMIT, FINITE_DURATION, NO_WHOLE_N, WHOLE_N, WalkQuestion
from exactld.finite.certified import series_balls
from exactld.finite.moment_series import MomentSeries
from exactld.limit import limits
from exactld.model.arguments import UNSET, duration, end_label, orders
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.graph.symmetry import has_symmetric_law
from exactld.model.input.types import Orders, Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, require_observable
from exactld.planning.route import Route

__all__ = ["MomentQuestion", "cumulant", "moment"]


def moment(
    obs: Observable,
    k: Orders,
    n: Value = UNSET,
    *,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """The moment E[A_n^k].

    Parameters
    ----------
    obs : Observable
        The count.
    k : int, or one for each count
        The order.
    n : int or Symbol
        The number of jumps. For a ``ContinuousChain`` it is the time. oo gives the limit, which is the
        default for a stopped count.
    end : label, optional
        Keep only the walks that end, or stop, there. The others count as 0, so order 0 is their probability.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A closed form in n.

    Raises
    ------
    InputError
        If an argument is not valid, a symbol has the name of a parameter, or the total has no limit.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.moment(ld.flux(ld.models.two_state(), 1, 2), 1)
    n*p*q/(p + q) - p**2*(-p - q + 1)**n/(p + q)**2 + p**2/(p + q)**2
    """
    top, n = orders(require_observable(obs), k), duration(obs, n, t, obs.parameters)
    return MomentQuestion(obs, top, n, False, end_label(end)).answer(digit_count(digits))


def cumulant(
    obs: Observable,
    k: Orders,
    n: Value = UNSET,
    *,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Expr:
    """The k-th cumulant of A_n.

    Parameters
    ----------
    obs : Observable
        The count.
    k : int, or one for each count
        The order. For two counts, (1, 1) is their covariance.
    n : int or Symbol
        The number of jumps. For a ``ContinuousChain`` it is the time. oo gives the limit, which is the
        default for a stopped count.
    end : label, optional
        Condition on ending, or stopping, there.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A closed form in n.

    Raises
    ------
    InputError
        If an argument is not valid, a symbol has the name of a parameter, or the total has no limit.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.cumulant(ld.occupation(ld.Chain([["1 - p", "p"]] * 2, start={0: "1 - p", 1: "p"}), 1), 2)
    n*p*(1 - p)
    """
    top, n = orders(require_observable(obs), k), duration(obs, n, t, obs.parameters)
    return MomentQuestion(obs, top, n, True, end_label(end)).answer(digit_count(digits))


class MomentQuestion(WalkQuestion):
    """The moment or cumulant of the orders ``top``."""

    name, title = "moment", "This moment"

    def __init__(
        self, obs: Observable, top: Index, duration: Expr, is_cumulant: bool, end: Label | None = None
    ) -> None:
        super().__init__(obs, top, duration, is_cumulant, end)
        self.obs, self.top, self.duration, self.is_cumulant, self.end = obs, top, duration, is_cumulant, end
        self.may_be_tiny = not is_cumulant and (end is not None or not any(top))
        self.is_probability = not is_cumulant and not any(top)

    def evident(self, *which: Hashable) -> Expr | None:
        if self.is_cumulant and self._has_no_walk:
            raise InputError("No walk ends there, so there is no law to take the cumulants of.")
        walk, top = self.limit_walk if self.duration is oo else None, self.top
        if self.end is None and not any(top):
            return S.Zero if self.is_cumulant else S.One
        if self.duration == 0 and self.end is None and not self.graph.start_increments:
            return S.Zero
        if not (walk and walk.endless_class and walk.time_unit and top[walk.time_unit[0][0]]):
            return None
        if self.is_cumulant and sum(top) > 1 + bool(walk.absorption.sinks):
            raise InputError(
                f"This cumulant is undefined: the walk may stay in {walk.endless_class} for ever, so the "
                "mean is oo. With end= you get the cumulants of the walks that stop."
            )
        ((count, unit),) = walk.time_unit
        return oo * S(sign_of(unit)) ** sum(top) if sum(top) == top[count] else S.Zero

    def is_zero(self, *which: Hashable) -> bool:
        if (sum(self.top) % 2 and has_symmetric_law(self.graph)) or super().is_zero():
            return True
        # The formula at a large n may be too long where the one for every n is just 0.
        general = self.steps and limits.if_cheap(
            1 / 10, lambda: MomentSeries(self._lumped, self.top, Dummy()).closed_form(self.is_cumulant)
        )
        return general is S.Zero

    @cached_property
    def _has_no_walk(self) -> bool:
        if self.duration is oo:
            return not self.limit_walk.absorption.sinks and not self.limit_walk.endless_class
        if self.end is None:
            return False
        chance = MomentQuestion(self.obs, (0,) * len(self.top), self.duration, False, self.end)
        return chance.answer(None if self.symbols else 2) == 0

    @cached_property
    def _lumped(self) -> MarkedGraph:
        return lumped_if_it_pays(self.graph)

    def _by_remainders(self) -> Expr:
        series = MomentSeries(self._lumped, self.top, self.duration)
        return series.field.to_sympy(
            derivative_at_zero(series.at(int(self.duration)), self.top, self.is_cumulant)
        )

    def _by_residues(self) -> Expr:
        return MomentSeries(self._lumped, self.top, self.duration).closed_form(self.is_cumulant)

    def _by_systems(self) -> Expr:
        return exact_moment(self.limit_walk, self.top, self.is_cumulant)

    def _by_powers(self) -> arb:
        return derivative_at_zero(
            series_balls(self._lumped, self.duration, self.top), self.top, self.is_cumulant
        )

    def _by_systems_in_balls(self) -> arb:
        return derivative_at_zero(
            self.limit_walk.absorption.ball_series(self.top), self.top, self.is_cumulant
        )

    routes = (
        Route("powers modulo the denominator", "formula", _by_remainders, (WHOLE_N,)),
        Route("residues", "formula", _by_residues, (FINITE_DURATION,), pays=NO_WHOLE_N),
        Route("linear systems", "formula", _by_systems, (AT_THE_LIMIT,)),
        Route("powers of a block matrix", "ball", _by_powers, (FINITE_DURATION,)),
        Route("linear systems in balls", "ball", _by_systems_in_balls, (AT_THE_LIMIT,)),
    )
