"""Proving the sign of a quantity in a region.

The rules for sums, products and powers say what is real, and settle the plain cases. Z3 decides the rest.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, lru_cache

import sympy
from sympy import Expr, Pow, exp, log

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.legendre_transform import LegendreTransform
from exactld.algebra.expressions.polynomial_roots import ROOT, TILT, RootBinder
from exactld.algebra.fields.field import is_zero
from exactld.limit import limits
from exactld.proof.identities.region import ANY, NEGATIVE, NONZERO, POSITIVE, ZERO, Fact, Region, Signs
from exactld.proof.identities.solver import Solver

__all__ = ["SignProver", "sign_prover"]


_SHARE_OF_TIME = 1 / 20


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
        self._all_facts = region.facts
        self._known: dict[Expr, Signs | None] = {}
        self._pending: set[Expr] = set()

    def __call__(self, quantity: Expr) -> Signs | None:
        if quantity in self._known:
            return self._known[quantity]
        found = self._by_structure(quantity)
        for own, signs in self._facts:
            if own in (quantity, -quantity) and (found is not None or signs != NONZERO):
                found = (ANY if found is None else found) & _product(
                    [signs, POSITIVE if own == quantity else NEGATIVE]
                )
        if found is not None and len(found) > 1 and (quantity.is_Add or quantity.is_Symbol):
            if quantity in self._pending:
                return found
            self._pending.add(quantity)
            try:
                is_free = quantity.is_Symbol and all(fact[0].is_Symbol for fact in self._linked_to(quantity))
                found = frozenset(
                    s for s in found if is_free or not self.rules_out(Fact(quantity, frozenset([s])))
                )
            finally:
                self._pending.discard(quantity)
        self._known[quantity] = found
        return found

    def _by_structure(self, quantity: Expr) -> Signs | None:
        if quantity.is_number:
            is_real = quantity.is_Rational or not quantity.has(sympy.I, sympy.Sum)
            sign = (
                sign_of(quantity)
                if is_real and not quantity.atoms(sympy.core.function.AppliedUndef)
                else None
            )
            # Digits prove a sign, but never a zero.
            return None if sign is None else frozenset([sign]) if sign or is_zero(quantity) else ANY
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
            if exponent.is_integer and -1 in signs:
                return ANY if 0 in signs else NONZERO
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
        if isinstance(quantity, sympy.factorial) and quantity.args[0].is_integer:
            return None if -1 in (self(quantity.args[0]) or ANY) else POSITIVE
        if isinstance(quantity, sympy.binomial) and quantity.args[1].is_integer:
            top, bottom = quantity.args
            if not top.is_integer or -1 in (self(top) or ANY):
                return None if self(top) is None else ANY
            is_inside = all(-1 not in (self(own) or ANY) for own in (bottom, top - bottom))
            return POSITIVE if is_inside else POSITIVE | ZERO
        if isinstance(quantity, sympy.sin | sympy.cos | sympy.floor | sympy.atan):
            return None if self(quantity.args[0]) is None else ANY
        if isinstance(quantity, LegendreTransform):  # The maximum is at least the value at s = 0.
            at_zero = self(quantity.function.xreplace({TILT: sympy.S.Zero}))
            return ANY if 1 in (at_zero or ANY) else POSITIVE | ZERO
        return ANY if isinstance(quantity, RootBinder) and quantity.is_real else None

    def _linked_to(self, quantity: Expr) -> list[Fact]:
        """Return the facts that are linked to a quantity through shared symbols."""
        symbols, facts = set(quantity.free_symbols), []
        for _ in self._facts:
            facts = [fact for fact in self._facts if not symbols.isdisjoint(fact.quantity.free_symbols)]
            symbols = symbols.union(*(fact.quantity.free_symbols for fact in facts))
        return facts

    def rules_out(self, fact: Fact, fineness: int = 0, share: float = _SHARE_OF_TIME) -> bool:
        """Return whether it is proved, within a share of the time, that a fact holds nowhere."""
        with suppress(ZeroDivisionError):
            solver = Solver([fact, *self._linked_to(fact.quantity)], self, fineness)
            return solver.has_no_solution(share * limits.proof_seconds)
        return False

    @cached_property
    def is_empty(self) -> bool:
        """Return whether it is proved that the facts hold nowhere."""
        if any(not (self._by_structure(quantity) or ANY) & signs for quantity, signs in self._all_facts):
            return True
        if any(self(quantity) == frozenset() for quantity, _ in self._facts if not quantity.is_Add):
            return True
        if all(quantity.is_Symbol for quantity, _ in self._facts):
            return False
        with suppress(ZeroDivisionError):
            return Solver(self._facts, self).has_no_solution(_SHARE_OF_TIME * limits.proof_seconds)
        return False
