"""Moments and cumulants of A_n, as closed forms in n, or in t for continuous time."""

from __future__ import annotations

from collections.abc import Hashable
from operator import itemgetter
from typing import Any

from sympy import Add, Dummy, Expr, Mul, S, oo

from exactld.absorbing.totals import NO_WALK, final_moment
from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.functions import KroneckerDelta
from exactld.algebra.expressions.on_demand import answers
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.sequences.closed_form import terms_of
from exactld.algebra.sequences.collecting import collected_polynomial
from exactld.algebra.sequences.exponential_sum import ExponentialSum, power_modulo
from exactld.algebra.sequences.series import (
    Index,
    derivative_at_zero,
    index_factorial,
    indices_up_to,
    logarithm,
    splits,
)
from exactld.errors import InputError
from exactld.finite.certified import MomentQuestion
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.model.answers import FOR_FRACTIONS, Answering
from exactld.model.arguments import UNSET, duration, end_label, orders
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.input.types import Orders, Value, Whole
from exactld.model.observable import Observable, graph_of, require_observable

__all__ = ["cumulant", "moment"]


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
    return _answer(obs, k, n, t, end, digits, False)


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
    return _answer(obs, k, n, t, end, digits, True)


def _answer(obs: Observable, k: Any, n: Any, t: Any, end: Any, digits: Any, is_cumulant: bool) -> Expr:
    top, n, end = orders(require_observable(obs), k), duration(obs, n, t, obs.parameters), end_label(end)
    answering, arguments = Answering([*obs.parameters, n], digits), (obs, top, n, is_cumulant, end)
    if n is oo:
        return final_moment(obs, top, is_cumulant, end, answering)
    if is_cumulant and end is not None and _answer(obs, [0] * len(top), n, None, end, digits, False) == 0:
        raise InputError(NO_WALK)
    return answering.number(lambda: _exact(*arguments), "moment", arguments, FOR_FRACTIONS)


@answers("moment")
class _MomentQuestion(MomentQuestion):
    def exact(self, *which: Hashable) -> Expr:
        return _exact(*self.arguments)


def _exact(obs: Observable, top: Index, n: Expr, is_cumulant: bool, end: Label | None = None) -> Expr:
    series = _MomentSeries(graph_of(obs, end), top, n)
    if series.steps is not None:
        return series.field.to_sympy(derivative_at_zero(series.at(series.steps), top, is_cumulant))
    if is_cumulant and end is not None:  # a quotient of closed forms, which has no terms to collect
        moments = {index: series.combined(itemgetter(index), [index]) for index in indices_up_to(top)}
        return certified(derivative_at_zero(moments, top, True))
    if is_cumulant:
        return series.combined(lambda terms: logarithm(terms, top), indices_up_to(top))
    return series.combined(itemgetter(top), [top])


class _MomentSeries:
    """The Taylor coefficients of Z_n(s) in s, each a sequence in n."""

    def __init__(self, graph: MarkedGraph, top: Index, n: Expr) -> None:
        self.top, self.n = top, n
        self._graph = graph = lumped_if_it_pays(graph)
        self.steps = graph.clock.steps(self.n)
        tilts = [Dummy() for _ in self.top]
        used = [tilt if order else S.Zero for tilt, order in zip(tilts, self.top, strict=True)]
        self._walks = Walks.of(
            graph, used, within=self.steps, factor=lambda own: own.taylor_polynomial(tilts, top)
        )
        self.field = field = self._walks.field
        # Each order raises the degree of the denominator by that of the chain's, and products are collected.
        self._walks.check_states(passes=(sum(top) + 1) ** 3 * (1 + len(self._walks.rows) ** 2 / 40))
        resolvent = Resummation(self._walks).resolvent
        above, below = (
            field.taylor(field.element(part), tilts, top) for part in (resolvent.num, resolvent.den)
        )
        self._resolvents: dict[Index, Element] = {}
        for index in indices_up_to(self.top):
            known = sum((below[first] * self._resolvents[rest] for first, rest in splits(index)), field.zero)
            self._resolvents[index] = (above[index] - known) / below[(0,) * len(index)]

    def at(self, n: int) -> dict[Index, Element]:
        """The coefficients after n jumps: the sum of all the residues of x^n times each resolvent."""
        field = self.field
        Walks.of(self._graph, [], within=n, factor=lambda _: S.One).check_size(n)
        return {
            index: (field.element(r.num) * power_modulo(field.x, n, r.den)).residue_sum(r.den) if r else r
            for index, r in self._resolvents.items()
        }

    def combined(self, polynomial: Any, used: list[Index]) -> Expr:
        """A polynomial in the coefficients as a closed form, scaled from a coefficient to a derivative."""
        field, step, scale = self.field, Dummy("n"), index_factorial(self.top)
        sequences = {
            index: ExponentialSum.of_residues(field, self._resolvents[index].cancelled()) for index in used
        }
        kernel, real = self._walks.clock.kernel, self._walks.has_real_spectrum
        passing = [m for s in sequences.values() for m in s.modes if m.is_delta(kernel)]
        lasting = {
            i: ExponentialSum(field, [m for m in s.modes if not m.is_delta(kernel)])
            for i, s in sequences.items()
        }
        formulas = [
            Add(*(term.value for term in terms_of(sequence, step, kernel, ResidueSum.as_given, real)))
            for sequence in lasting.values()
        ]
        generic = collected_polynomial(
            lambda values: polynomial(dict(zip(used, values, strict=True))) * scale, formulas, step, kernel
        )
        deltas = []
        for j in range(max((len(mode.amplitudes) for mode in passing), default=0)):
            true, usual = (
                polynomial({i: s.at(j) for i, s in table.items()}) for table in (sequences, lasting)
            )
            deltas.append(Mul(*field.formatter.factors((true - usual) * scale), KroneckerDelta(step, j)))
        return certified(Add(generic, *deltas).xreplace({step: self.n}))
