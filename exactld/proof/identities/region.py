"""The values of the symbols that an identity is about."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Abs, Expr, Rational, Symbol
from sympy.core.relational import Relational

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.algebra.numeric.roots import roots_with_orders

__all__ = ["ANY", "NEGATIVE", "NONZERO", "POSITIVE", "SIGNS", "ZERO", "Fact", "Region", "Signs", "fact_of"]

Signs = frozenset[int]
POSITIVE, ZERO, NEGATIVE, ANY = frozenset([1]), frozenset([0]), frozenset([-1]), frozenset([-1, 0, 1])
NONZERO = ANY - ZERO
SIGNS = {
    ">": POSITIVE,
    ">=": POSITIVE | ZERO,
    "<": NEGATIVE,
    "<=": NEGATIVE | ZERO,
    "==": ZERO,
    "!=": NONZERO,
}


_NEAR = Rational(1, 10**6)


class Fact(NamedTuple):
    """A quantity has one of these signs. It is then real, unless it is only said not to be zero."""

    quantity: Expr
    signs: Signs

    def __str__(self) -> str:
        operator = next((name for name, signs in SIGNS.items() if signs == self.signs), "")
        constant, rest = self.quantity.as_coeff_Add()
        if rest.could_extract_minus_sign():
            return str(Fact(-self.quantity, frozenset(-sign for sign in self.signs)))
        return f"{rest} {operator.replace('==', '=')} {-constant}"


def fact_of(relation: Relational) -> Fact:
    return Fact(relation.lhs - relation.rhs, SIGNS[relation.rel_op])


@dataclass(frozen=True)
class Region:
    """The points where all the ``facts`` hold, and the ``ratios`` of series are below 1 in modulus.

    A ratio comes with a polynomial, at all of whose roots it is meant.
    """

    facts: tuple[Fact, ...] = ()
    ratios: tuple[tuple[Expr, Expr], ...] = ()

    def with_facts(self, *facts: Fact) -> Region:
        return replace(self, facts=tuple(dict.fromkeys((*self.facts, *facts))))

    def without(self, symbol: Symbol) -> Region:
        """Return the larger region in which nothing is known that holds this symbol."""
        return replace(
            self, facts=tuple(fact for fact in self.facts if symbol not in fact.quantity.free_symbols)
        )

    @property
    def edges(self) -> list[Region]:
        """Return for each inequality the part in which it is an equation, or if it is strict nearly so."""
        return [
            self.with_facts(
                Fact(quantity, ZERO) if 0 in signs else Fact(min(signs) * quantity - _NEAR, NEGATIVE)
            )
            for quantity, signs in self.facts
            if quantity.free_symbols and signs not in (ZERO, NONZERO)
        ]

    def substituted(self, values: Mapping[Symbol, Expr]) -> Region:
        facts = tuple(Fact(quantity.xreplace(values), signs) for quantity, signs in self.facts)
        return Region(
            facts, tuple((ratio.xreplace(values), roots.xreplace(values)) for ratio, roots in self.ratios)
        )

    @property
    def symbols(self) -> set[Symbol]:
        parts = (*(fact.quantity for fact in self.facts), *(part for pair in self.ratios for part in pair))
        return set().union(*(part.free_symbols for part in parts)) - {ROOT}

    def holds_at(self, point: Mapping[Symbol, Expr]) -> bool:
        for quantity, signs in self.facts:
            if (
                sign_of((Abs(quantity, evaluate=False) if signs == NONZERO else quantity).xreplace(point))
                not in signs
            ):
                return False
        with working_precision(200):
            evaluate = Evaluator(point)
            for ratio, polynomial in self.ratios:
                roots = roots_with_orders(polynomial, evaluate)
                if roots is None or not all(abs(evaluate.at(ROOT, root)(ratio)) < 1 for root, _ in roots):
                    return False
        return True
