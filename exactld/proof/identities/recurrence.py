"""An expression in n as a sequence that obeys a linear recurrence, with a bound on its order.

Powers b**n, sums over roots and n itself are replaced by generators of a field. What is left above the
fraction bar is a sum of terms (polynomial in n)·base^n·(sums over roots). Such a sum vanishes for every n
once it vanishes for as many consecutive n as its order, which is read off the expression itself.

In continuous time the terms are (polynomial in t)·exp(base·t), and the sum obeys a differential equation of
that order. It vanishes for every t once as many of its Taylor coefficients at t = 0 do.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb, perm, prod

import sympy
from sympy import Dummy, Expr, Pow, S, Symbol, exp, log

from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.expressions.residue_values import is_rational_in_root
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, degree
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
    """A sum of terms. ``index`` is the variable of the field that stands for n.

    ``verify`` rests on this class, so it uses none of the code that makes closed forms.
    """

    no_growth = 1

    def __init__(self, field: Field, index: int, terms: list[_Term]) -> None:
        self.field, self.index, self.terms = field, index, terms
        self._powers: dict[int, list[Element]] = {}
        self._sums: dict[int, list[Element]] = {}

    @staticmethod
    def base_of(base: Expr, slope: Expr) -> Expr:
        """Return the base of the term base**(slope·n)."""
        return base**slope

    @staticmethod
    def base_of_product(first: Element, second: Element) -> Element:
        return first * second

    @property
    def constant(self) -> Element | None:
        """Return the value if it plainly does not depend on n, and otherwise None."""
        if len(self.terms) != 1:
            return None
        (term,) = self.terms
        is_plain = not term.roots and term.base == self.no_growth and not self._degree(term)
        return term.coefficient if is_plain else None

    def _power(self, owner: _Term | _RootFactor, n: int) -> Element:
        """Return the nth power of the owner's base, from the one before, modulo any polynomial."""
        known = self._powers.setdefault(id(owner), [self.field.one])
        while len(known) <= n:
            power = known[-1] * owner.base
            known.append(power.shortened(owner.modulus) if isinstance(owner, _RootFactor) else power)
        return known[n]

    def _degree(self, term: _Term) -> int:
        polynomials = (term.coefficient, *(root.weight for root in term.roots))
        return sum(max(degree(part.num, self.index), 0) for part in polynomials)

    @property
    def order(self) -> int:
        """Return the order of the recurrence. Terms with the same base and roots count once."""
        orders: dict[tuple[str, ...], int] = {}
        for term in self.terms:
            kind = (repr(term.base), *sorted(f"{root.base!r} {root.modulus}" for root in term.roots))
            order = (self._degree(term) + 1) * prod(degree(root.modulus) for root in term.roots)
            orders[kind] = max(orders.get(kind, 0), order)
        return sum(orders.values())

    @property
    def transient(self) -> int:
        """Return the n from which no base that is zero contributes."""
        lengths = [0]
        for term in self.terms:
            vanishing = [r for r in term.roots if degree(r.modulus.gcd(r.base.num)) > 0]
            if vanishing or not term.base:
                lengths.append(self._degree(term) + 1 + sum(degree(root.modulus) for root in vanishing))
        return max(lengths)

    def at(self, n: int) -> Element:
        total = self.field.zero
        for term in self.terms:
            value = term.coefficient.at(self.index, n) * self._power(term, n)
            for root in term.roots:
                value *= (root.weight.at(self.index, n) * self._power(root, n)).residue_sum(root.modulus)
            total += value
        return total


class Analytic(Recurrent):
    """A sum of terms in continuous time. Its sequence is that of its derivatives at 0."""

    no_growth = 0
    transient = 0

    @staticmethod
    def base_of(base: Expr, slope: Expr) -> Expr:
        return slope * log(base)

    @staticmethod
    def base_of_product(first: Element, second: Element) -> Element:
        return first + second

    def at(self, n: int) -> Element:
        total, zero = self.field.zero, self.field.zero
        for term in self.terms:
            if not term.roots:
                total += self._derivative(term.coefficient, term, n)
                continue
            known = [self._derivative(term.coefficient, term, k) for k in range(n + 1)]
            for root in term.roots:  # by Leibniz's rule
                own = self._sums.setdefault(id(root), [])
                own += [
                    self._derivative(root.weight, root, k).residue_sum(root.modulus)
                    for k in range(len(own), n + 1)
                ]
                known = [
                    sum((known[j] * own[k - j] * comb(k, j) for j in range(k + 1) if known[j]), zero)
                    for k in range(n + 1)
                ]
            total += known[n]
        return total

    def _derivative(self, polynomial: Element, owner: _Term | _RootFactor, order: int) -> Element:
        """Return a derivative of polynomial·exp(base·t) at t = 0."""
        parts = enumerate(polynomial.coefficients(self.index)[: order + 1])
        return sum(
            (part * self._power(owner, order - k) * perm(order, k) for k, part in parts), self.field.zero
        )


class Quotient:
    """An expression as ``numerator``/``denominator``, two recurrent sequences.

    ``unsupported`` are the parts that depend on n in some other way. They are carried as unknown constants.
    The field also holds the ``others``.
    """

    def __init__(self, expr: Expr, n: Symbol, kind: type[Recurrent], others: Iterable[Expr] = ()) -> None:
        self._n, self._index, self._kind = n, Dummy(), kind
        self._bases: dict[Expr, Dummy] = {}
        self._sums: dict[Dummy, tuple[Expr, Expr, Expr]] = {}
        self._flattened: dict[Expr, Expr] = {n: self._index}
        self.unsupported: list[Expr] = []
        flat = self._flatten(expr)
        parts = (part for parts in self._sums.values() for part in parts)
        self._field = field = Field.of_formulas(
            [flat, self._index, *self._bases, *self._bases.values(), *self._sums, *parts, *others]
        )
        self._no_growth = field.one * kind.no_growth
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
            base = self._kind.base_of(expr.base, slope)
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
                    [new for term in terms for new in _substituted(term, variable, factor, self._kind)]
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


def _substituted(term: _Term, variable: int, factor: list[_Term], kind: type[Recurrent]) -> list[_Term]:
    """Return ``term`` with a sum of terms in place of one generator."""
    result = []
    power = [_Term(term.base**0, term.base, term.roots)]
    for k, coefficient in enumerate(term.coefficient.coefficients(variable)):
        if k:
            power = [
                _Term(a.coefficient * b.coefficient, kind.base_of_product(a.base, b.base), a.roots + b.roots)
                for a in power
                for b in factor
            ]
        if coefficient:
            result += [_Term(coefficient * part.coefficient, part.base, part.roots) for part in power]
    return result


def _merged(terms: list[_Term]) -> list[_Term]:
    """Return the terms, after adding up those of one base that hold no roots."""
    plain: dict[str, _Term] = {}
    for term in terms:
        if not term.roots:
            known = plain.get(key := repr(term.base))
            plain[key] = _Term(term.coefficient + known.coefficient, term.base, ()) if known else term
    return [term for term in (*plain.values(), *(term for term in terms if term.roots)) if term.coefficient]
