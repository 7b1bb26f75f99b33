"""Splitting an identity into cases, until no branch, floor or absolute value is left in it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import lcm
from typing import Any

import sympy
from sympy import And, Expr, Integer, Piecewise, S, Symbol, Tuple, floor
from sympy.core.relational import Relational

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.polynomial_roots import RootBinder
from exactld.algebra.fields.field import is_zero
from exactld.proof.identities.exceptional import LONGEST_SPECIAL_RANGE, crossing
from exactld.proof.identities.region import ANY, NONZERO, POSITIVE, ZERO, Fact, Region, fact_of
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.signs import sign_prover
from exactld.proof.result import OutsideMethod

__all__ = ["Case", "on_boundary", "split", "with_equalities"]

_LARGEST_MODULUS = 1000


@dataclass(frozen=True)
class Case:
    """Two sides in a region. ``meanings`` gives the user's symbols in those of the case.

    ``steps`` is the symbol that runs over 0, 1, 2, …, until a case fixes it.
    """

    left: Expr
    right: Expr
    region: Region
    steps: Symbol | None
    meanings: Mapping[Symbol, Expr]

    @property
    def sides(self) -> Tuple:
        return Tuple(self.left, self.right)

    def replaced(self, rule: Mapping[Any, Any]) -> Case:
        """Return the case with parts of its sides replaced by this rule."""
        return replace(self, left=self.left.xreplace(rule), right=self.right.xreplace(rule))

    def at(self, symbol: Symbol, value: Expr) -> Case:
        rule = {symbol: value}
        meanings = {own: meaning.xreplace(rule) for own, meaning in self.meanings.items()}
        steps = None if symbol == self.steps and symbol not in value.free_symbols else self.steps
        moved = replace(
            self.replaced(rule), region=self.region.substituted(rule), steps=steps, meanings=meanings
        )
        return moved.where(Fact(symbol, POSITIVE | ZERO)) if symbol == steps else moved

    def where(self, *facts: Fact) -> Case:
        return replace(self, region=self.region.with_facts(*facts))

    def by_remainder(self, modulus: int) -> Iterator[Case]:
        if self.steps is None or modulus > _LARGEST_MODULUS:
            raise OutsideMethod(f"the period {modulus} is past {_LARGEST_MODULUS}")
        return (self.at(self.steps, modulus * self.steps + remainder) for remainder in range(modulus))

    @property
    def is_empty(self) -> bool:
        """Return whether the region is proved to hold no point."""
        return sign_prover(self.region).is_empty


def split(case: Case) -> Iterator[Case] | None:
    """Return simpler cases that together cover this one, or None if there are none."""
    return _by_range(case) or _by_floors(case) or _by_branches(case)


def _by_range(case: Case) -> Iterator[Case] | None:
    """Return the steps that a fact leaves out as cases of their own, which are then found empty."""
    for quantity, signs in case.region.facts if case.steps is not None else ():
        point = crossing(quantity, case.steps)
        if point is not None and (
            point > 0 or (point == 0 and not {0, sign_of(quantity.diff(case.steps))} <= signs)
        ):
            return _by_threshold(case, case.steps, point, Relational(quantity, 0, "!="))
    return None


def _by_floors(case: Case) -> Iterator[Case] | None:
    if case.steps is None:
        return None
    whole, modulus = {}, 1
    for atom in parts_of(case.sides, floor):
        polynomial = atom.args[0].as_poly(case.steps) if atom.free_symbols == {case.steps} else None
        if polynomial is not None and all(c.is_Rational for c in polynomial.all_coeffs()[:-1]):
            own = lcm(*(c.q for c in polynomial.all_coeffs()[:-1]))
            modulus = lcm(modulus, own)
            if own == 1:
                whole[atom] = (polynomial - polynomial.TC()).as_expr() + floor(polynomial.TC())
    return iter([case.replaced(whole)]) if whole else case.by_remainder(modulus) if modulus > 1 else None


def _outermost(
    expr: Expr, bound: frozenset[Symbol] = frozenset()
) -> Iterator[tuple[Piecewise, frozenset[Symbol]]]:
    """Yield the branches that are not inside others, each with the indices of the sums that it is in."""
    if isinstance(expr, Piecewise):
        yield expr, bound
    elif not isinstance(expr, RootBinder) and expr.has(Piecewise):
        inner = bound | set(expr.variables) if isinstance(expr, sympy.Sum) else bound
        for arg in expr.args:
            yield from _outermost(arg, inner)


def _by_branches(case: Case) -> Iterator[Case] | None:
    for branches, bound in _outermost(case.sides):
        conditions = [pair.cond for pair in branches.args]
        if len(conditions) == 1 and not bound:  # nothing is claimed where a side is undefined
            facts = [fact_of(own) for own in And.make_args(conditions[0]) if _is_finite_relation(own)]
            return iter([case.replaced({branches: branches.args[0].expr}).where(*facts)])
        relations = (own for condition in conditions for own in sympy.ordered(condition.atoms(Relational)))
        for relation in relations:
            if bound.isdisjoint(relation.free_symbols) and not relation.has(Piecewise):
                # Its cases leave out where it is undefined, so the side must be undefined there too.
                doubts, first = _doubts(case, relation), conditions[0].atoms(Relational)
                if not doubts or (relation in first and all(doubts <= _doubts(case, own) for own in first)):
                    return _by_relation(case, relation)
    return None


def _doubts(case: Case, relation: Relational) -> set[Expr]:
    """Return the quantities in a relation that may be zero where it divides, or negative under a root."""
    signs, is_order = sign_prover(case.region), relation.rel_op not in ("==", "!=")
    doubts = set()
    for part in parts_of(relation, sympy.Pow | sympy.log):
        is_power = part.is_Pow
        possible = POSITIVE if part.args[0].is_number else signs(part.args[0]) or ANY
        has_pole = 0 in possible and not (is_power and part.exp.is_positive)
        if has_pole or (is_order and -1 in possible and not (is_power and part.exp.is_integer)):
            doubts.add(part.args[0])
    return doubts


def _is_finite_relation(condition: Any) -> bool:
    return isinstance(condition, Relational) and not any(side.is_infinite for side in condition.args)


def _by_relation(case: Case, relation: Relational) -> Iterator[Case]:
    if not _is_finite_relation(relation):
        gap = relation.func(*(side if side.is_infinite else S.Zero for side in relation.args))
        return iter([case.replaced({relation: gap})])
    quantity, allowed = fact_of(relation)
    possible = sign_prover(case.region)(quantity)
    if possible is None and relation.rel_op not in ("==", "!="):
        possible = ANY  # where it is not real, the comparison is undefined
    if possible is not None and (possible <= allowed or not possible & allowed):
        return iter([case.replaced({relation: S(possible <= allowed)})])
    if case.steps is not None and (point := crossing(quantity, case.steps)) is not None:
        return _by_threshold(case, case.steps, point, relation)
    choices = (
        [ZERO, NONZERO] if relation.rel_op in ("==", "!=") else [frozenset([sign]) for sign in (1, -1, 0)]
    )
    return (
        on_boundary(own, quantity)
        if signs == ZERO
        else own.where(*[Fact(quantity, signs)] * (possible is not None))
        for signs in choices
        if signs & (possible or ANY)
        for own in [case.replaced({relation: S(signs <= allowed)})]
    )


def _by_threshold(case: Case, steps: Symbol, point: Expr, relation: Relational) -> Iterator[Case]:
    if point > LONGEST_SPECIAL_RANGE:
        raise OutsideMethod(
            f"a branch changes at {relation}, past {steps} = {LONGEST_SPECIAL_RANGE}", int(floor(point))
        )
    beyond = max(int(floor(point)) + 1, 0)
    yield from (case.at(steps, Integer(k)) for k in range(beyond))
    yield case.replaced({relation: relation.xreplace({steps: Integer(beyond)})}).at(steps, steps + beyond)


def with_equalities(case: Case) -> Case:
    """Return the case with each equation among its facts solved for a symbol in which it is linear."""
    for _ in range(len(case.region.facts)):
        for quantity in (fact.quantity for fact in case.region.facts if fact.signs == ZERO):
            if (solved := on_boundary(case, quantity)).meanings != case.meanings:
                case = solved
                break
    return case


def on_boundary(case: Case, quantity: Expr) -> Case:
    """Return the case in which the quantity is zero. If that fixes one symbol, its value is put in."""
    case, above = case.where(Fact(quantity, ZERO)), quantity.as_numer_denom()[0]
    for symbol in sorted(
        above.free_symbols - {case.steps},
        key=lambda own: (bool(own.is_integer), not str(own).startswith("c"), str(own)),
    ):
        line = above.as_poly(symbol)
        if line is not None and line.degree() == 1 and 0 not in (sign_prover(case.region)(line.LC()) or ANY):
            if symbol.is_integer and not (line.TC() / line.LC()).is_integer:
                continue
            solved = case.at(symbol, -line.TC() / line.LC())
            facts = (fact for fact in solved.region.facts if not (0 in fact.signs and is_zero(fact.quantity)))
            return replace(solved, region=replace(solved.region, facts=tuple(facts)))
    return case
