"""Arithmetic in which roots, sines and cosines are treated as symbols, except in the test for zero.

A canonical form has no root in its denominator. It writes 1/(√a + √b) as (√a - √b)/(a - b), which has a false
pole, and with several roots it swells beyond use. Here a result is instead the formula that plain symbols
would give, and it cancels as that one does. The relations still decide what is zero, so nothing that vanishes
is ever a divisor or a leading coefficient.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from math import prod
from operator import mod

from sympy import Dummy, Expr, Mul

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.generators import Generators
from exactld.algebra.fields.tower import Polynomial, Tower, X, degree, leading

__all__ = ["DeferredTower", "symbols_for_roots"]

# Up to these sizes it is cheap to look for the factors that only the extension has.
_SMALL_NORM = 8
_FEW_TERMS = 60
_HIGHEST_DEGREE = 20


class DeferredTower(Tower):
    """The ring of ``exact`` with no relations, in which what they annul is still written as 0."""

    defers_relations = True

    def __init__(self, exact: Tower) -> None:
        super().__init__(exact.context.nvars() - 2)
        self.exact, self.is_field = exact, exact.is_field
        self._degrees = {variable: degree(own, variable) for variable, own in exact.relations.items()}
        self.of_numbers = {
            variable: relation
            for variable, relation in reversed(exact.relations.items())
            if all(size == 0 or other in exact.relations for other, size in enumerate(relation.degrees()))
        }
        """The relations that hold no parameter, newest first."""

    def lowered(self, poly: Polynomial) -> Polynomial:
        """Return the polynomial without the high powers of algebraic numbers that a long walk builds up."""
        is_high = poly.total_degree() > _HIGHEST_DEGREE
        return self.reduced(reduce(mod, self.of_numbers.values(), poly) if is_high else poly)

    def reduced(self, poly: Polynomial) -> Polynomial:
        """Return the polynomial without the highest powers of x, if their coefficients vanish."""
        degrees = poly.degrees()
        if any(degrees[variable] >= size for variable, size in self._degrees.items()):
            while poly and not self.exact.reduced(top := leading(poly)):
                poly = poly - top * self.x ** degree(poly)
        return poly

    def canonical(self, element: Element) -> Element | None:
        """Return the rationalised form over a single square root, unless that adds a pole."""
        if list(self._degrees.values()) != [2] or len(element.num) + len(element.den) > _FEW_TERMS:
            return None
        ((variable, relation),) = self.exact.relations.items()
        found = Element(self.exact, element.num, element.den)
        radicand, there = relation.subs({variable: 0}), element.den.subs({variable: 0})
        is_pole_already = (there % radicand).is_zero()
        known = element.den * radicand if is_pole_already else element.den
        adds_pole = any(known % factor for factor, _ in found.den.factor()[1])
        return None if adds_pole else found

    def gcd(self, first: Polynomial, second: Polynomial) -> Polynomial:
        common = first.gcd(second)
        hidden = self._euclid(self.reduced(first / common), self.reduced(second / common), X)[0]
        return self.primitive(common * hidden)

    def factor(self, poly: Polynomial) -> list[tuple[Polynomial, int]]:
        """Return the finest factors that are cheap to find. They may still be reducible, or share roots."""
        candidates = [super().factor(poly)]
        if (reduced := self.exact.reduced(poly)) != poly:
            candidates.append(super().factor(reduced))
        is_small = degree(poly) * prod(self._degrees.values()) <= _SMALL_NORM and len(reduced) <= _FEW_TERMS
        if is_small and self.is_field and self.exact.rationalizer(leading(reduced)).is_one():
            candidates.append(self.exact.factor(reduced))
        return max(candidates, key=lambda factors: sum(times for _, times in factors))


def symbols_for_roots(formulas: Iterable[Expr]) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """Return the replacements that put symbols for the roots in sums that divide, and those that undo them.

    This serves sums and products of formulas, in which the other roots should still be reduced.
    """
    found = Generators(formulas)
    symbols = {root: Dummy() for root in found.dividing_roots}
    forth = {root.base: symbols[root] ** root.exp.q for root in found.roots_of_parameters if root in symbols}
    for atom, monomial in found.monomials.items():
        if any(root in symbols for root, _ in monomial):
            forth[atom] = Mul(*(symbols.get(root, root) ** times for root, times in monomial))
    return symbols | forth, {symbol: root for root, symbol in symbols.items()}
