"""The Taylor coefficients of Z_n(s) in s, as closed forms in n or t."""

from __future__ import annotations

from operator import itemgetter
from typing import Any

from sympy import Add, Dummy, Expr, Mul, S

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.functions import KroneckerDelta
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
    quotient,
)
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.model.graph.marked import MarkedGraph

__all__ = ["MomentSeries"]


class MomentSeries:
    """The Taylor coefficients of Z_n(s) in s, each a sequence in n."""

    def __init__(self, graph: MarkedGraph, top: Index, n: Expr) -> None:
        self.top, self.n = top, n
        self._graph = graph
        tilts = [Dummy() for _ in self.top]
        used = [tilt if order else S.Zero for tilt, order in zip(tilts, self.top, strict=True)]
        self._walks = Walks.of(
            graph, used, within=graph.clock.steps(n), factor=lambda own: own.taylor_polynomial(tilts, top)
        )
        self.field = field = self._walks.field
        # Each order raises the degree of the denominator by that of the chain's, and products are collected.
        self._walks.check_states(passes=(sum(top) + 1) ** 3 * (1 + len(self._walks.rows) ** 2 / 40))
        resolvent = Resummation(self._walks).resolvent
        above, below = (
            field.taylor(field.element(part), tilts, top) for part in (resolvent.num, resolvent.den)
        )
        self._resolvents = quotient(above, below, top)

    def at(self, n: int) -> dict[Index, Element]:
        """Return the coefficients after n jumps: the sum of all the residues of x^n times each resolvent."""
        field = self.field
        Walks.of(self._graph, [], within=n, factor=lambda _: S.One).check_size(n)
        return {
            index: (field.element(r.num) * power_modulo(field.x, n, r.den)).residue_sum(r.den) if r else r
            for index, r in self._resolvents.items()
        }

    def closed_form(self, is_cumulant: bool) -> Expr:
        """Return the moment or the cumulant of the highest order."""
        top, orders = self.top, indices_up_to(self.top)
        if not is_cumulant:
            return self._combined(itemgetter(top), [top])
        if self._graph.ends is None:
            return self._combined(lambda terms: logarithm(terms, top), orders)
        # Given an end it is a quotient of closed forms, which has no terms to collect.
        moments = {index: self._combined(itemgetter(index), [index]) for index in orders}
        return certified(derivative_at_zero(moments, top, True))

    def _combined(self, polynomial: Any, used: list[Index]) -> Expr:
        """Return a polynomial in the coefficients as a closed form, scaled to a derivative."""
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
