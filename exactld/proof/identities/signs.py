"""Proving the sign of a quantity in a region.

A polynomial is positive if it is a sum, with no negative weight, of products of the quantities that are known
to be (Handelman's certificate). The sign of u + v·√d follows from those of u, v and u² - v²·d.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import sympy
from gmpy2 import mpq
from sympy import Expr, Pow, exp, log

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.polynomial_roots import ROOT, RootBinder
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, coefficients, degree
from exactld.algebra.matrices.cone import is_in_cone
from exactld.proof.identities.region import ANY, NEGATIVE, POSITIVE, ZERO, Region, Signs

__all__ = ["SignProver", "sign_prover"]

_MOST_PRODUCTS = 600
_MOST_TERMS = 120


def _product(parts: Iterable[Signs]) -> Signs:
    found = POSITIVE
    for signs in parts:
        found = frozenset(a * b for a in found for b in signs)
    return found


def _power(signs: Signs, exponent: int) -> Signs:
    """Return the signs that a power may have where it is defined."""
    return frozenset(sign ** (abs(exponent) % 2 or 2) for sign in signs if sign or exponent > 0)


def _sum(parts: list[Signs]) -> Signs:
    for way in (1, -1):
        if all(-way not in signs for signs in parts):
            return frozenset([way] if any(0 not in signs for signs in parts) else [way, 0])
    return ANY


@lru_cache(maxsize=32)
def sign_prover(region: Region) -> SignProver:
    return SignProver(region)


class SignProver:
    """A function from a quantity to its possible signs, or to None if it may not be real.

    If no sign is possible, the region holds no point.
    """

    def __init__(self, region: Region) -> None:
        self._facts = [fact for fact in region.facts if not fact.quantity.is_number]
        self._known: dict[Expr, Signs | None] = {}
        self._pending: set[Expr] = set()

    def __call__(self, quantity: Expr) -> Signs | None:
        if quantity not in self._known:
            found = self._by_structure(quantity)
            for own, signs in self._facts:
                if own in (quantity, -quantity):
                    stated = signs if own == quantity else _product([signs, NEGATIVE])
                    found = stated if found is None else found & stated
            is_open = found is not None and len(found) > 1 and (quantity.is_Add or quantity.is_Symbol)
            if found is not None and is_open and quantity not in self._pending:
                self._pending.add(quantity)
                try:
                    found &= self._by_algebra(quantity)
                except ZeroDivisionError:
                    pass
                finally:
                    self._pending.discard(quantity)
            elif is_open:
                return found
            self._known[quantity] = found
        return self._known[quantity]

    def _by_structure(self, quantity: Expr) -> Signs | None:
        if quantity.is_number:
            is_real = quantity.is_Rational or not quantity.has(sympy.I, sympy.Sum)
            sign = (
                sign_of(quantity)
                if is_real and not quantity.atoms(sympy.core.function.AppliedUndef)
                else None
            )
            # Digits prove a sign, but never a zero.
            return None if sign is None else frozenset([sign]) if sign or quantity == 0 else ANY
        if quantity.is_Symbol:
            return None if quantity == ROOT or quantity.is_real is False else ANY
        if quantity.is_Add or quantity.is_Mul:
            parts = [signs for part in quantity.args if (signs := self(part)) is not None]
            return (
                None
                if len(parts) < len(quantity.args)
                else _sum(parts)
                if quantity.is_Add
                else _product(parts)
            )
        if isinstance(quantity, Pow | exp | ComplexSqrt):
            is_root = isinstance(quantity, ComplexSqrt)
            base, exponent = (quantity.args[0], sympy.S.Half) if is_root else (quantity.base, quantity.exp)
            if (signs := self(base)) is None or (powers := self(exponent)) is None:
                return None
            if exponent.is_Integer:
                return _power(signs, int(exponent))
            return (
                None
                if -1 in signs
                else POSITIVE
                if 0 not in signs or powers == NEGATIVE
                else signs | POSITIVE
            )
        if isinstance(quantity, log):
            signs = self(quantity.args[0])
            return None if signs is None or -1 in signs else self(quantity.args[0] - 1)
        if isinstance(quantity, sympy.Abs):
            return POSITIVE if 0 not in (self(quantity.args[0]) or ANY) else POSITIVE | ZERO
        if isinstance(quantity, sympy.sin | sympy.cos | sympy.floor | sympy.atan):
            return None if self(quantity.args[0]) is None else ANY
        return ANY if isinstance(quantity, RootBinder) and quantity.is_real else None

    def _by_algebra(self, quantity: Expr) -> Signs:
        symbols, facts = set(quantity.free_symbols), []
        for _ in self._facts:  # those that are linked to it through shared symbols
            facts = [fact for fact in self._facts if not symbols.isdisjoint(fact.quantity.free_symbols)]
            symbols = symbols.union(*(fact.quantity.free_symbols for fact in facts))
        field = Field([quantity, *(fact.quantity for fact in facts)])
        value, known = field(quantity), []
        for own, signs in facts:
            polynomial = field(own).num * field(own).den
            if any(k > 0 and self(field.values[v]) is None for v, k in enumerate(field(own).den.degrees())):
                continue
            known += [(way * polynomial, 0 not in signs) for way in (1, -1) if -way not in signs]
        polynomials = _Polynomials(self, field, known)
        return _product([polynomials.signs(value.num), polynomials.signs(value.den) - ZERO])


class _Polynomials:
    """A prover of the signs of polynomials.

    ``known`` are polynomials that are not negative, each with whether it is positive.
    """

    def __init__(self, prover: SignProver, field: Field, known: list[tuple[Polynomial, bool]]) -> None:
        self._prover, self._field, self._known = prover, field, known

    def _generator(self, variable: int) -> Signs | None:
        value = self._field.values[variable]
        return self._prover(value) if not value.is_Symbol or value not in self._prover._pending else ANY

    def signs(self, polynomial: Polynomial) -> Signs:
        if polynomial.is_constant():
            return frozenset(
                [0 if polynomial.is_zero() else 1 if polynomial.leading_coefficient() > 0 else -1]
            )
        if any(power > 0 and self._generator(v) is None for v, power in enumerate(polynomial.degrees())):
            return ANY
        number, factors = polynomial.factor()
        found = _product(_power(self._irreducible(factor), int(times)) for factor, times in factors)
        found = found if number > 0 else _product([found, NEGATIVE])
        return found & self._by_certificate(polynomial) if len(found) > 1 and len(factors) > 1 else found

    def _irreducible(self, polynomial: Polynomial) -> Signs:
        terms = [
            _product(
                [
                    POSITIVE if c > 0 else NEGATIVE,
                    *(_power(self._generator(v) or ANY, int(k)) for v, k in enumerate(powers) if k),
                ]
            )
            for powers, c in polynomial.terms()
        ]
        if len(found := _sum(terms)) == 1:
            return found
        for variable, relation in reversed(self._field.tower.relations.items()):
            parts = coefficients(relation, variable)
            if degree(polynomial, variable) == 1 and len(parts) == 3 and parts[1].is_zero():
                return found & self._with_root(polynomial, variable, -parts[0])
        return found & self._by_certificate(polynomial)

    def _with_root(self, polynomial: Polynomial, variable: int, square: Polynomial) -> Signs:
        plain, factor = coefficients(polynomial, variable)
        first, second = self.signs(plain), _product([self.signs(factor), self._generator(variable) or ANY])
        if len(found := _sum([first, second])) == 1:
            return found
        excess = self.signs(self._field.tower.reduced(plain**2 - factor**2 * square))
        larger = first if -1 not in excess else second if 1 not in excess else ANY
        return found & (larger - ZERO if 0 not in excess else larger | ZERO)

    def _by_certificate(self, polynomial: Polynomial) -> Signs:
        if len(polynomial) > _MOST_TERMS:
            return ANY
        products = list(self._products(polynomial))
        found = set(ANY)
        for way in (1, -1):
            columns = [{**_vector(product), "strict": int(is_strict)} for product, is_strict in products]
            # Weights that sum to 1 on the positive products leave a multiple of the polynomial.
            if is_in_cone({"strict": 1}, [*columns, _vector(-way * polynomial)]):
                found -= {0, -way}
            elif is_in_cone(_vector(way * polynomial), [_vector(product) for product, _ in products]):
                found -= {-way}
        return frozenset(found)

    def _products(self, polynomial: Polynomial) -> Iterator[tuple[Polynomial, bool]]:
        context, known = self._field.tower.context, list(self._known)
        used = {
            v for own in (polynomial, *(g for g, _ in known)) for v, k in enumerate(own.degrees()) if k > 0
        }
        for variable in sorted(used):
            signs, generator = self._generator(variable), context.gen(variable)
            if signs is not None and not {1, -1} <= signs:
                known.append((generator if 1 in signs else -generator, 0 not in signs))
            elif signs is not None:
                known.append((generator**2, False))
        known = list(
            {(str(own), strict): (own, strict) for own, strict in known if not own.is_constant()}.values()
        )
        highest = max([polynomial.total_degree(), *(own.total_degree() for own, _ in self._known)])
        pending = [(self._field.tower.one, True, 0)]
        for product, is_strict, first in pending:
            yield product, is_strict
            for k, (own, strict) in enumerate(known[first:], first):
                if product.total_degree() + own.total_degree() <= highest and len(pending) < _MOST_PRODUCTS:
                    pending.append((product * own, is_strict and strict, k))


def _vector(polynomial: Polynomial) -> dict[Any, Any]:
    return {powers: mpq(int(c.p), int(c.q)) for powers, c in polynomial.terms()}
