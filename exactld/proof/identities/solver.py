"""Questions about real polynomials, put to Z3, whose method for them is complete and exact.

A root, power or logarithm becomes a new unknown, tied to its argument by ``lemmas``. Those are true but may
say less than all, so "no solution" is a proof, and a solution is only a point to try.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import fmpz
from sympy import Expr, Rational, Symbol

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial
from exactld.proof.identities.lemmas import Unknowns
from exactld.proof.identities.region import POSITIVE, Fact, Signs

__all__ = ["Solver"]

_contexts = threading.local()
# Past these sizes Z3 can spend minutes in one step, which no time limit reaches.
_MOST_TERMS, _HIGHEST_DEGREE, _MOST_BITS = 2000, 150, 20_000


class Solver:
    """Some facts, with their lemmas of one ``fineness``. ``signs`` tells what is known to be real."""

    def __init__(
        self, facts: Sequence[Fact], signs: Callable[[Expr], Signs | None], fineness: int = 0
    ) -> None:
        unknowns = Unknowns([fact.quantity for fact in facts], signs)
        flat = [
            Fact(unknowns.flattened(fact.quantity), fact.signs)
            for fact in facts
            if unknowns.is_real(fact.quantity)
        ]
        clauses = [*([fact] for fact in flat), *unknowns.lemmas(fineness)]
        self._field = field = Field(fact.quantity for clause in clauses for fact in clause)
        self._positive = {
            field.values.index(fact.quantity)
            for fact, *others in clauses
            if not others and fact.signs == POSITIVE and fact.quantity.is_Symbol
        }
        self._text = "".join(
            [
                *(f"(declare-const v{k} Real)" for k in range(2, len(field.values))),
                *(f"(assert (> v{k} 0))" for k in self._positive),
                *(f"(assert (or false {' '.join(map(self._formula, clause))}))" for clause in clauses),
            ]
        )

    def _formula(self, fact: Fact) -> str:
        """Return a fact in Z3's language, with squares and plainly positive factors taken out of its sign."""
        value, signs = self._field(fact.quantity), fact.signs
        if not value:
            return str(0 in signs).lower()
        if any(map(_is_too_large, (value.num, value.den))):
            return "true"
        if self._is_whole(value) and 0 not in signs:
            sides = (f"(>= {_written(sign * value.num)} 1)" for sign in signs)
            return f"(or false {' '.join(sides)})"
        odd: list[str] = []
        sign, vanishing = 1, []
        for polynomial in (value.num, value.den):
            number, factors = polynomial.factor()
            kept = [(_written(factor), times) for factor, times in factors if not self._is_positive(factor)]
            sign, odd = (
                sign * (1 if number > 0 else -1),
                odd + [factor for factor, times in kept if times % 2],
            )
            vanishing.append(f"(or false {' '.join(f'(= {factor} 0)' for factor, _ in kept)})")
        is_zero, is_pole = vanishing
        cases = (
            f"(and (not {is_zero}) (> (* {_number(own * sign)} 1 {' '.join(odd)}) 0))" if own else is_zero
            for own in signs
        )
        return f"(and (not {is_pole}) (or false {' '.join(cases)}))"

    def _is_whole(self, value: Element) -> bool:
        used = (own for own, power in zip(self._field.values, value.num.degrees(), strict=True) if power > 0)
        return (
            value.den.is_one()
            and all(c.q == 1 for c in value.num.coeffs())
            and all(own.is_integer for own in used)
        )

    def _is_positive(self, factor: Polynomial) -> bool:
        used = {k for k, power in enumerate(factor.degrees()) if power > 0}
        return used <= self._positive and all(c > 0 for c in factor.coeffs())

    def _solved(self, seconds: float, fixed: Mapping[Symbol, Expr]) -> tuple[str, Any]:
        import z3  # It is slow to load, and most identities need no region.

        if not hasattr(_contexts, "own"):
            _contexts.own = z3.Context()
        solver = z3.Tactic("qfnra-nlsat", _contexts.own).solver()
        solver.set(timeout=int(1000 * min(seconds, 10**6)) + 1, ctrl_c=False)
        values = (
            f"(assert (= v{self._field.values.index(own)} {_number(value)}))" for own, value in fixed.items()
        )
        solver.from_string(self._text + "".join(values))
        return str(solver.check()), solver

    def has_no_solution(self, seconds: float) -> bool:
        """Return whether it is proved, within this time, that the facts hold nowhere."""
        return self._solved(seconds, {})[0] == "unsat"

    def solution(self, seconds: float, fixed: Mapping[Symbol, Expr]) -> dict[Symbol, Expr] | None:
        """Return fractions at or near a solution that has the ``fixed`` values, or None if none is found."""
        values = self._field.values
        outcome, solver = self._solved(seconds, {own: value for own, value in fixed.items() if own in values})
        if outcome != "sat":
            return None
        model = solver.model()
        found = {values[int(own.name()[1:])]: model[own] for own in model.decls() if not own.arity()}
        near = {own: value.approx(30) if hasattr(value, "approx") else value for own, value in found.items()}
        return {
            own: Rational(value.numerator_as_long(), value.denominator_as_long())
            for own, value in near.items()
        }


def _is_too_large(polynomial: Polynomial) -> bool:
    return bool(
        len(polynomial) > _MOST_TERMS
        or polynomial.total_degree() > _HIGHEST_DEGREE
        or any(own.height_bits() > _MOST_BITS for own in polynomial.coeffs())
    )


def _number(value: Any) -> str:
    above, below = (value, 1) if isinstance(value, int) else (value.p, value.q)
    size = f"(/ {fmpz(abs(above))} {fmpz(below)})"
    return size if above >= 0 else f"(- {size})"


def _written(polynomial: Polynomial) -> str:
    terms = (
        f"(* {_number(coefficient)} 1{''.join(f' v{k}' * int(power) for k, power in enumerate(powers))})"
        for powers, coefficient in polynomial.terms()
    )
    return f"(+ 0 {' '.join(terms)})"
