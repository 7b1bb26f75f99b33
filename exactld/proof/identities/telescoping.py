"""Identities among single sums of binomial terms, by Zeilberger's creative telescoping.

For a sum S(n) of F(n, k) we find Σ_j a_j(n)·F(n + j, k) = G(n, k + 1) - G(n, k), and check that certificate
in exact algebra. It is summed only over the k at which every factorial in it is that of a whole number. What
the edges leave over is a finite sum of terms in n, so S obeys a recurrence with those terms on its right
side.

The difference of the two sides and its shifts then lie in a space of finite dimension over the rational
functions of n. So it obeys a recurrence of its own, and is zero for every n if its first terms are.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import count, pairwise
from math import gcd, lcm
from typing import NamedTuple

from sympy import Dummy, Expr, Mul, Sum, Symbol, oo

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.tower import Polynomial, degree, leading
from exactld.proof.identities.hypergeometric import Hypergeometric, Line, Terms, products_in
from exactld.proof.result import OutsideMethod

__all__ = ["HasPeriod", "Recurrence", "recurrence_of"]

_HIGHEST_ORDER = 6
Vector = dict[Hashable, Element]


class HasPeriod(Exception):
    """Raised if the edges of a sum are lines only once n is split by its remainder."""

    def __init__(self, modulus: int) -> None:
        self.modulus = modulus


class Recurrence(NamedTuple):
    """A recurrence by which an expression is 0 for every n if it is for n < ``terms``.

    It holds where the ``ratios`` are below 1.
    """

    order: int
    terms: int
    ratios: list[tuple[Expr, Expr]]


def recurrence_of(expr: Expr, n: Symbol) -> Recurrence:
    k, plain, sums = Dummy("k"), [], []
    for product in products_in(expr, {n}):
        totals = [factor for factor in Mul.make_args(product) if factor.has(Sum)]
        if not totals:
            plain.append(product)
            continue
        if (
            len(totals) > 1
            or not isinstance(totals[0], Sum)
            or len(totals[0].limits) > 1
            or totals[0].function.has(Sum)
        ):
            raise OutsideMethod("it has a multiple sum, or a product of sums")
        ((index, low, high),) = totals[0].limits
        outside = Mul(*(factor for factor in Mul.make_args(product) if factor != totals[0]))
        sums += [
            (term, low, high)
            for term in products_in(outside * totals[0].function.xreplace({index: k}), {n, k})
        ]
    space = _Space(Terms([*plain, *(term for term, _, _ in sums)], n, k))
    vector: Vector = {}
    for term in plain:
        if (found := space.terms.read(term, (0, 0))) is not None:
            _add(vector, space.of_term(found, (0, 0)))
    for term, low, high in sums:
        _add(vector, space.of_sum(term, low, high))
    span = _Span()
    for order in count():
        if (weights := span.dependence(space.coordinates(vector), order)) is not None:
            for weight in weights.values():
                space.terms.require_finite(weight.den)
            return Recurrence(order, space.terms.start + order, space.ratios)
        vector = space.shifted(vector)
    raise AssertionError


def _add(vector: Vector, other: Vector, scale: Element | int = 1) -> None:
    for key, value in other.items():
        vector[key] = vector[key] + value * scale if key in vector else value * scale
        if not vector[key]:
            del vector[key]


class _Span:
    """Vectors in echelon form, each with the combination of the given ones that it is."""

    def __init__(self) -> None:
        self._rows: list[tuple[Hashable, Vector, Vector]] = []

    def dependence(self, vector: Vector, name: Hashable) -> Vector | None:
        """Return weights of the earlier vectors that cancel this one, or else add it and return None."""
        vector, weights = {key: value for key, value in vector.items() if value}, {}  # type: ignore[var-annotated]
        for pivot, row, combination in self._rows:
            if pivot in vector:
                scale = -vector[pivot] / row[pivot]
                _add(vector, row, scale)
                _add(weights, combination, scale)
        if not vector:
            return weights
        pivot = min(vector, key=lambda key: vector[key].size)
        self._rows.append((pivot, vector, {**weights, name: vector[pivot] ** 0}))
        return None


class _Space:
    """A vector space whose basis is the kinds of term in n, and the first shifts (number, j) of each sum."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.ratios = terms, []  # type: ignore[var-annotated]
        self._kinds: dict[Hashable, Hypergeometric] = {}
        self._next: dict[Hashable, Vector] = {}

    def of_term(self, term: Hypergeometric, line: Line) -> Vector:
        term = self.terms.on_line(term, line)
        self._kinds[term.kind] = term
        return {term.kind: term.coefficient}

    def coordinates(self, vector: Vector) -> Vector:
        found: Vector = {}
        for key, value in vector.items():
            modulus = self._kinds[key].modulus if key in self._kinds else None
            parts = [value] if modulus is None else value.modulo(modulus).coefficients()
            found |= {(key, power): part for power, part in enumerate(parts)}
        return found

    def shifted(self, vector: Vector) -> Vector:
        found: Vector = {}
        for key, value in vector.items():
            onward = (
                {key: self.terms.ratio(self._kinds[key], 1, 0)} if key in self._kinds else self._next[key]
            )
            for weight in (value, *onward.values()):
                self.terms.require_finite(weight.den)
            _add(found, onward, self.terms.moved(value, 1))
        return found

    def _line(self, bound: Expr) -> Line:
        form = self.terms.form(bound)
        if form.rest != 0:
            raise OutsideMethod(f"the limit {bound} holds another symbol")
        return form.in_n, form.whole

    def _is_after(self, later: Line, earlier: Line) -> bool:
        return self.terms.is_nonnegative(later[0] - earlier[0], later[1] - earlier[1] - 1)

    def of_sum(self, term: Expr, low: Expr, high: Expr) -> Vector:
        """Return the vector of a sum, which is cut wherever the argument of a factorial changes sign.

        Each strip runs up to the next cut, not included.
        """
        forms = [form for form in self.terms.forms(term) if form.in_k and form.rest == 0]
        if (modulus := lcm(*(abs(form.in_k) // gcd(form.in_k, form.in_n) for form in forms))) > 1:
            raise HasPeriod(modulus)
        if low.is_infinite or high is -oo:
            raise OutsideMethod("a sum begins at infinity")
        first, end = self._line(low), None if high is oo else self._line(high + 1)
        if end is not None and not self._is_after((end[0], end[1] + 1), first):
            raise OutsideMethod("the limits of a sum are reversed")
        cuts = {
            (-f.in_n // f.in_k, -(f.whole // f.in_k) if f.in_k > 0 else f.whole // -f.in_k + 1) for f in forms
        }
        inside = sorted(
            cut for cut in cuts if self._is_after(cut, first) and (end is None or self._is_after(end, cut))
        )
        vector: Vector = {}
        for left, right in pairwise([first, *inside, end]):
            assert left is not None
            if right is not None and not self._is_after(right, left):
                continue
            if (found := self.terms.read(term, left)) is not None:
                _add(vector, self._of_strip(found, left, right))
        return vector

    def _of_run(self, term: Hypergeometric, left: Line, right: Line) -> Vector:
        """Return the vector of the terms between two parallel lines."""
        vector: Vector = {}
        for constant in range(left[1], right[1]):
            _add(vector, self.of_term(term, (left[0], constant)))
        return vector

    def _of_strip(self, term: Hypergeometric, left: Line, right: Line | None) -> Vector:
        if right is not None and right[0] == left[0]:
            return self._of_run(term, left, right)
        terms = self.terms
        if term.modulus is not None:
            raise OutsideMethod("a sum has both binomials and a sum over roots")
        terms.require_finite(term.coefficient.den, left, right and (right[0], right[1] - 1))
        if right is None:
            self._require_decay(term)
        weights, certificate = _certificate(terms, term)
        shifts = [
            (j, (left[0], left[1] + left[0] * j), right and (right[0], right[1] + right[0] * j))
            for j in weights
        ]
        low, high = self._safe_strip(certificate.den, shifts)
        edges: Vector = {}
        for line, sign in ((high, 1), (low, -1)):
            if line is not None:
                _add(edges, self.of_term(replace(term, coefficient=certificate), line), sign)
        for j, own_left, own_right in shifts:
            terms.require_finite(weights[j].den)
            _add(edges, self._of_run(terms.shifted(term, j), own_left, low), weights[j])
            if high is not None and own_right is not None:
                _add(edges, self._of_run(terms.shifted(term, j), high, own_right), weights[j])
        number, order = len(self._next), max(weights)
        _add(edges, {(number, j): weight for j, weight in weights.items() if j < order}, -1)
        for j in range(order):
            self._next[number, j] = {(number, j + 1): terms.field.one} if j + 1 < order else edges
        return {(number, 0): terms.field.one} if order else edges

    def _safe_strip(
        self, denominator: Polynomial, shifts: list[tuple[int, Line, Line | None]]
    ) -> tuple[Line, Line | None]:
        """Return two lines inside every shifted strip, between which the certificate is finite."""
        lefts, rights = (
            [left for _, left, _ in shifts],
            [right for _, _, right in shifts if right is not None],
        )
        for margin in range(2 * len(shifts) + 4):
            low = lefts[0][0], max(lefts)[1] + margin
            high = (rights[0][0], min(rights)[1] - 1 - margin) if rights else None
            try:
                self.terms.require_finite(denominator, low, high)
            except OutsideMethod:
                continue
            if high is None or self._is_after(high, low):
                return low, high
        raise OutsideMethod("the certificate of a sum has a pole within it")

    def _require_decay(self, term: Hypergeometric) -> None:
        """Require that the term vanishes at infinity. So then does G, a rational multiple of it."""
        terms, field = self.terms, self.terms.field
        ratio = terms.ratio(term, 0, 1)
        excess = degree(ratio.num, terms.k_index) - degree(ratio.den, terms.k_index)
        if excess > 0:
            raise OutsideMethod("an infinite sum diverges")
        if excess == 0:
            limit = field.element(leading(ratio.num, terms.k_index), leading(ratio.den, terms.k_index))
            self.ratios.append((field.to_sympy(limit), ROOT))


def _certificate(terms: Terms, term: Hypergeometric) -> tuple[dict[int, Element], Element]:
    """Return Zeilberger's a_j, the last of which is 1, and G over the term without its coefficient."""
    field, k, step = terms.field, terms.k_index, terms.ratio(term, 0, 1)
    shifts: list[Element] = []
    for order in range(_HIGHEST_ORDER + 1):
        shifts.append(terms.moved(term.coefficient, order) * terms.ratio(term, order, 0))
        below = field.element(common_denominator(field.tower, shifts))
        upper, lower, spare = _gosper_form(terms, step * below / terms.moved(below, 0, 1))
        lower, sides = terms.moved(lower, 0, -1), [shift * below * spare for shift in shifts]
        highest = (
            max(degree(side.num, k) for side in sides) - max(degree(upper.num, k), degree(lower.num, k)) + 2
        )
        span, weights = _Span(), None
        for power in range(highest + 1):
            image = upper * (terms.k + 1) ** power - lower * terms.k**power
            span.dependence(dict(enumerate((-image).coefficients(k))), ("unknown", power))
        for j, side in enumerate(sides):
            if (weights := span.dependence(dict(enumerate(side.coefficients(k))), j)) is not None:
                break
        if weights is None:
            continue
        unknown = sum(
            (weights.get(("unknown", power), field.zero) * terms.k**power for power in range(highest + 1)),
            field.zero,
        )
        found = {i: weights.get(i, field.zero) for i in range(j)} | {j: field.one}
        certificate = unknown * lower / (spare * below)
        left = sum((weight * shifts[i] for i, weight in found.items()), field.zero)
        if left == terms.moved(certificate, 0, 1) * step - certificate:
            return found, certificate
    raise OutsideMethod(f"a sum obeys no recurrence up to the order {_HIGHEST_ORDER} that we can find")


def _gosper_form(terms: Terms, ratio: Element) -> tuple[Element, Element, Element]:
    """Return (a, b, c) with ratio = a(k)/b(k)·c(k + 1)/c(k), where no factor of a is one of b further on."""
    field, k = terms.field, terms.k_index
    upper, lower, spare = field.element(ratio.num), field.element(ratio.den), field.one

    def monic(value: Element) -> Iterator[Element]:
        factors = (factor for factor, _ in value.num.factor()[1] if degree(factor, k) > 0)
        return (field.element(factor, leading(factor, k)) for factor in factors)

    def match() -> tuple[Element, Element, int] | None:
        for first, second in ((a, b) for a in monic(upper) for b in monic(lower)):
            if (size := degree(first.num, k)) == degree(second.num, k):
                gap = (first.coefficients(k)[-2] - second.coefficients(k)[-2]) / size
                distance = gap.num.leading_coefficient() if gap.is_rational else None
                if (
                    distance is not None
                    and distance.q == 1
                    and distance >= 0
                    and terms.moved(second, 0, int(distance.p)) == first
                ):
                    return first, second, int(distance.p)
        return None

    while (found := match()) is not None:
        upper, lower = upper / found[0], lower / found[1]
        for j in range(found[2]):
            spare *= terms.moved(found[1], 0, j)
    return upper, lower, spare
