"""An expression in n as a sequence that obeys a linear recurrence, with a bound on its order.

Powers b**n, sums over roots and n itself are replaced by generators of a field. What is left above the
fraction bar is a sum of terms (polynomial in n)·base^n·(sums over roots). Such a sum vanishes for every n
once it vanishes for as many consecutive n as its order, which is read off the expression itself.

In continuous time the terms are (polynomial in t)·exp(base·t), and the sum obeys a differential equation of
that order. It vanishes for every t once as many of its Taylor coefficients at t = 0 do.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial, prod

import sympy
from sympy import Dummy, Expr, Pow, S, Symbol, exp

from exactld.algebra.expressions.binder import is_undefined
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.expressions.residue_values import is_rational_in_root
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, degree
from exactld.algebra.sequences.exponential_sum import power_modulo
from exactld.algebra.sequences.kernel import EXPONENTIAL, POWER, Kernel
from exactld.algebra.sequences.poles import series_product
from exactld.proof.result import OutsideMethod

__all__ = ["Analytic", "Quotient", "Recurrent"]


@dataclass(frozen=True)
class _RootFactor:
    """The sum of the residues of weight(x, n)·base(x)^n / modulus(x) at the roots of the modulus."""

    weight: Element
    base: Element
    modulus: Polynomial


@dataclass(frozen=True)
class _Term:
    coefficient: Element
    base: Element
    roots: tuple[_RootFactor, ...]


class Recurrent:
    """A sum of terms. ``index`` is the variable of the field that stands for n."""

    kernel = POWER

    def __init__(self, field: Field, index: int, terms: list[_Term]) -> None:
        self.field, self._index, self._terms = field, index, terms

    def _degree(self, term: _Term) -> int:
        polynomials = (term.coefficient, *(root.weight for root in term.roots))
        return sum(max(degree(part.num, self._index), 0) for part in polynomials)

    @property
    def order(self) -> int:
        """Terms with the same base and the same roots obey one recurrence, so they count once."""
        orders: dict[tuple[str, ...], int] = {}
        for term in self._terms:
            kind = (repr(term.base), *sorted(f"{root.base!r} {root.modulus}" for root in term.roots))
            order = (self._degree(term) + 1) * prod(degree(root.modulus) for root in term.roots)
            orders[kind] = max(orders.get(kind, 0), order)
        return sum(orders.values())

    @property
    def transient(self) -> int:
        """From this n on, no base that is zero contributes."""
        lengths = [0]
        for term in self._terms:
            vanishing = [r for r in term.roots if degree(r.modulus.gcd(r.base.num)) > 0]
            if vanishing or not term.base:
                lengths.append(self._degree(term) + 1 + sum(degree(root.modulus) for root in vanishing))
        return max(lengths)

    def at(self, n: int) -> Element:
        total = self.field.zero
        for term in self._terms:
            value = term.coefficient.at(self._index, n) * term.base**n
            for root in term.roots:
                weight = root.weight.at(self._index, n) * power_modulo(root.base, n, root.modulus)
                value *= weight.residue_sum(root.modulus)
            total += value
        return total


class Analytic(Recurrent):
    """A sum of terms in continuous time. Its sequence is that of its Taylor coefficients."""

    kernel = EXPONENTIAL
    transient = 0

    def at(self, n: int) -> Element:
        total = self.field.zero
        for term in self._terms:
            series = self._series(term.coefficient, term.base, n)
            for root in term.roots:
                sums = [part.residue_sum(root.modulus) for part in self._series(root.weight, root.base, n)]
                series = series_product(series, sums)
            total += series[n]
        return total

    def _series(self, polynomial: Element, rate: Element, order: int) -> list[Element]:
        padded = [*polynomial.coefficients(self._index), *[self.field.zero] * (order + 1)][: order + 1]
        return series_product(padded, [rate**k / factorial(k) for k in range(order + 1)])


class Quotient:
    """An expression as ``numerator``/``denominator``, two recurrent sequences.

    ``unsupported`` are the parts that depend on n in some other way. They are carried as unknown constants.
    """

    def __init__(self, expr: Expr, n: Symbol, kind: type[Recurrent]) -> None:
        self._n, self._index, self._kernel = n, Dummy(), kind.kernel
        self._bases: dict[Expr, Dummy] = {}
        self._sums: dict[Dummy, tuple[Expr, Expr, Expr]] = {}
        self._flattened: dict[Expr, Expr] = {n: self._index}
        self.unsupported: list[Expr] = []
        flat = self._flatten(expr)
        parts = (part for parts in self._sums.values() for part in parts)
        self._field = field = Field(
            [flat, self._index, *self._bases, *self._bases.values(), *self._sums, *parts]
        )
        self._no_growth = field.one * kind.kernel.neutral_root
        value = field(flat)
        index = field.values.index(self._index)
        self.numerator, self.denominator = (
            kind(field, index, self._terms(field.element(part))) for part in (value.num, value.den)
        )

    def _flatten(self, expr: Expr) -> Expr:
        if expr not in self._flattened:
            self._flattened[expr] = self._flatten_anew(expr) if self._n in expr.free_symbols else expr
        return self._flattened[expr]

    def _flatten_anew(self, expr: Expr) -> Expr:
        n = self._n
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self._flatten, expr.args))
        if isinstance(expr, Pow | exp) and n not in expr.base.free_symbols:
            exponent = sympy.expand_mul(expr.exp)
            slope = exponent.diff(n)
            base = self._kernel.root_of(expr.base, slope)
            is_linear = n not in slope.free_symbols and exponent.is_polynomial(n)
            if is_linear and is_rational_in_root(base) and not is_undefined(base):
                # Principal powers split like this for any base: n is whole, and a rate holds the logarithm.
                power = self._bases.setdefault(base, Dummy())
                return power * expr.base ** exponent.xreplace({n: S.Zero})
        if isinstance(expr, ResidueSum) and n not in expr.polynomial.free_symbols | expr.divisor.free_symbols:
            known = len(self.unsupported)
            numerator = self._flatten(expr.numerator)
            if len(self.unsupported) == known and is_rational_in_root(numerator):
                total = Dummy()
                self._sums[total] = numerator, expr.polynomial, expr.divisor
                return total
            del self.unsupported[known:]
        self.unsupported.append(expr)
        return expr

    def _terms(self, value: Element) -> list[_Term]:
        """Split a polynomial in the generators that stand for powers and sums."""
        field = self._field
        factors = {dummy: [_Term(field.one, field(base), ())] for base, dummy in self._bases.items()}
        moving = [field.values.index(dummy) for dummy in (self._index, *factors, *self._sums)]
        if any(degree(value.den, variable) > 0 for variable in moving):
            raise OutsideMethod("n occurs in a denominator inside a sum over roots")
        terms = [_Term(value, self._no_growth, ())]
        for dummy in (*factors, *self._sums):
            variable = field.values.index(dummy)
            if degree(value.num, variable) > 0:
                factor = factors.get(dummy) or self._sum_terms(*self._sums[dummy])
                terms = _merged(
                    [new for term in terms for new in _substituted(term, variable, factor, self._kernel)]
                )
        return _merged(terms)

    def _sum_terms(self, numerator: Expr, polynomial: Expr, divisor: Expr) -> list[_Term]:
        field = self._field
        modulus = field.tower.primitive(field(polynomial).num)
        scale = field.element(modulus) / field(polynomial)
        scale = scale.cancelled() / field(divisor)
        inner = self._terms(field(numerator))
        return [
            _Term(
                field.one,
                self._no_growth,
                (_RootFactor(term.coefficient * scale, term.base, modulus), *term.roots),
            )
            for term in inner
        ]


def _substituted(term: _Term, variable: int, factor: list[_Term], kernel: Kernel) -> list[_Term]:
    """``term`` with a sum of terms in place of one generator."""
    result = []
    power = [_Term(term.base**0, term.base, term.roots)]
    for k, coefficient in enumerate(term.coefficient.coefficients(variable)):
        if k:
            power = [
                _Term(a.coefficient * b.coefficient, kernel.product(a.base, b.base), a.roots + b.roots)
                for a in power
                for b in factor
            ]
        if coefficient:
            result += [_Term(coefficient * part.coefficient, part.base, part.roots) for part in power]
    return result


def _merged(terms: list[_Term]) -> list[_Term]:
    """With the terms of one base that hold no roots added up."""
    plain: dict[str, _Term] = {}
    for term in terms:
        if not term.roots:
            known = plain.get(key := repr(term.base))
            plain[key] = _Term(term.coefficient + known.coefficient, term.base, ()) if known else term
    return [term for term in (*plain.values(), *(term for term in terms if term.roots)) if term.coefficient]
