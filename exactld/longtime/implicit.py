"""Each scaled cumulant through the lower ones, from the characteristic equation (Koza's method).

With G(λ, s) = det(Λ - W(s)), and Λ = exp(λ) or λ itself, G vanishes along λ(s). Its k-th derivative at s = 0
holds the k-th cumulant only in the term G_λ·c_k, so it gives that cumulant in those before it.
"""

from __future__ import annotations

from functools import cache
from math import factorial
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Mul, S, Symbol

from exactld.algebra.fields.compacting import compact, compact_factors
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to, splits
from exactld.finite.walks import Walks
from exactld.model.graph.marked import MarkedGraph

__all__ = ["Implicit", "Stages"]


class Stages(NamedTuple):
    """A formula in the symbols of some ``lower`` cumulants, each with its order and its own such formula."""

    formula: Expr
    lower: tuple[tuple[Symbol, Index, Expr], ...]

    @property
    def whole(self) -> Expr:
        formula = self.formula
        for symbol, _, value in reversed(self.lower):
            formula = formula.xreplace({symbol: value})
        return formula


class Implicit:
    """The cumulants of a closed class up to the order ``top``. ``values`` holds them in the field."""

    def __init__(self, graph: MarkedGraph, states: list[int], top: Index) -> None:
        self._indices, self._clock = indices_up_to(top), graph.clock
        self._tilts = [Dummy() for _ in top]
        used = [tilt if order else S.Zero for tilt, order in zip(self._tilts, top, strict=True)]
        walks = Walks.among(
            graph, used, states, lambda increment: increment.taylor_polynomial(self._tilts, top)
        )
        walks.check_states(passes=10)
        self.field = walks.field
        self.field.hints = []
        self._parts = [
            self.field.taylor(part, self._tilts, top) for part in walks.characteristic.coefficients()
        ]
        self.symbols = {index: Dummy("c") for index in self._indices[1:]}
        self.values: dict[Index, Element] = {}
        self._stages: dict[Index, Expr] = {}
        for index in self._indices[1:]:
            self._solve(index)

    def derivative(self, in_rate: int, in_tilts: Index) -> Element:
        """Return a partial derivative of G, at λ = 0 and s = 0."""
        weights = (self._clock.power_derivative(power, in_rate) for power in range(len(self._parts)))
        total = sum(
            (part[in_tilts] * weight for part, weight in zip(self._parts, weights, strict=True)),
            self.field.zero,
        )
        return total * index_factorial(in_tilts)

    def terms(self, index: Index) -> dict[tuple[int, Index], Expr]:
        """Return what multiplies each partial derivative of G in the total one, but for G_λ."""
        zero = self._indices[0]

        @cache
        def power(times: int, order: Index) -> Expr:
            """Return a Taylor coefficient of λ^times."""
            if not times:
                return S(int(order == zero))
            return Add(
                *(
                    self.symbols[first] / index_factorial(first) * power(times - 1, rest)
                    for first, rest in splits(order)
                )
            )

        found = {}
        for first, rest in ((zero, index), *splits(index)):
            for times in range(sum(rest) + 1):
                scale = S(index_factorial(index)) / (factorial(times) * index_factorial(first))
                if (times, first) != (1, zero) and (weight := (scale * power(times, rest)).expand()) != 0:
                    found[times, first] = weight
        return found

    def _solve(self, index: Index) -> None:
        field, slope = self.field, self.derivative(1, self._indices[0])
        known = {self.symbols[own]: value for own, value in self.values.items()}
        parts, total = [], field.zero
        for key, weight in self.terms(index).items():
            for monomial in Add.make_args(weight):
                number, factors = monomial.as_coeff_mul()
                value = coefficient = -self.derivative(*key) * field(number)
                for factor in factors:
                    value *= known[factor.as_base_exp()[0]] ** int(factor.as_base_exp()[1])
                if value:
                    parts.append((coefficient, factors))
                    total += value
        self.values[index] = total / slope
        below = compact_factors(field, slope)
        over_one = Mul(
            Add(*(Mul(*compact_factors(field, c), *rest) for c, rest in parts)), *(1 / f for f in below)
        )
        each_apart = Add(*(Mul(*compact_factors(field, c / slope), *rest) for c, rest in parts))
        forms = [over_one, each_apart]
        if len(self.values[index].num) <= 200:
            forms.insert(0, compact(field, self.values[index]))
        self._stages[index] = shortest(*forms, written=lambda form: self._with_lower(form).whole)

    def _with_lower(self, formula: Expr) -> Stages:
        needed, lower = set(formula.free_symbols), []
        for index, stage in reversed(self._stages.items()):
            if self.symbols[index] in needed:
                lower.append((self.symbols[index], index, stage))
                needed |= stage.free_symbols
        return Stages(formula, tuple(reversed(lower)))

    def stages(self, index: Index) -> Stages:
        return self._with_lower(self._stages[index])
