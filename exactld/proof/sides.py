"""Bringing the two sides of an identity, as people type them, to one set of symbols and functions."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, Float, Symbol, Tuple, exp, log
from sympy.core.facts import InconsistentAssumptions
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactld.algebra.expressions.binder import ROOT
from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.logarithms import independent_logarithms
from exactld.algebra.numeric.floats import typed_rational
from exactld.errors import InputError
from exactld.finite.theta_sum import ThetaSum
from exactld.model.input.values import exact_value

__all__ = ["Sides", "in_plain_functions", "where_defined", "with_related_logarithms"]


@dataclass(frozen=True)
class Sides:
    """Both sides, with one symbol for each name. ``variants`` leads back to the symbols as given."""

    left: Expr
    right: Expr
    variable: Symbol
    declared: Symbol
    """The variable with the user's assumptions on it."""
    variants: dict[Symbol, list[Symbol]]

    @classmethod
    def of(cls, lhs: Any, rhs: Any, variable: Any) -> Sides:
        variable = exact_value(variable, "n")
        if not variable.is_Symbol:
            raise InputError(f"n is {variable}. It must be the symbol that counts the steps.")
        sides = Tuple(_exact_side(lhs, "The left side"), _exact_side(rhs, "The right side"))
        by_name: dict[str, list[Symbol]] = defaultdict(list)
        for symbol in sympy.ordered(sides.free_symbols | {variable}):
            by_name[str(symbol)].append(symbol)
        merged = {name: _merged(group) for name, group in by_name.items()}
        # SymPy would use assumptions on the variable to drop terms from the other side.
        declared, merged[str(variable)] = merged[str(variable)], Symbol(str(variable))
        left, right = sides.xreplace(
            {old: merged[name] for name, group in by_name.items() for old in group if old != merged[name]}
        )
        variants = {merged[name]: group for name, group in by_name.items()}
        return cls(left, right, merged[str(variable)], declared, variants)

    @property
    def can_be_infinite(self) -> bool:
        return bool(_parts(Tuple(self.left, self.right), type(sympy.oo) | type(-sympy.oo)))


def _exact_side(side: Any, place: str) -> Expr:
    if isinstance(side, float):
        side = Float(side)
    if isinstance(side, Expr) and not side.is_Matrix:
        if _parts(side, type(sympy.nan) | type(sympy.zoo)):
            raise InputError(f"{place} is not defined: it holds {'nan' if side.has(sympy.nan) else 'zoo'}.")
        return side.xreplace({number: typed_rational(number) for number in _parts(side, Float)})
    return exact_value(side, place, real=False)


def _merged(group: list[Symbol]) -> Symbol:
    if len(group) == 1:
        return group[0]
    facts = {fact for symbol in group for fact in symbol.assumptions0.items()}
    try:
        if len(dict(facts)) == len(facts):
            return Symbol(str(group[0]), **dict(facts))
    except InconsistentAssumptions:
        pass
    raise InputError(f"The symbols called {group[0]} have assumptions that contradict each other.")


def where_defined(expr: Expr) -> Expr:
    """Without the conditions outside which a part is undefined. A proof claims nothing there."""
    single = [cases for cases in _parts(expr, sympy.Piecewise) if len(cases.args) == 1]
    return expr.xreplace({cases: cases.args[0].expr for cases in single}) if single else expr


def in_plain_functions(expr: Expr, variable: Symbol) -> Expr:
    """``expr`` with what can be written in polynomials, powers and our sums over roots so written."""

    def converted(total: sympy.RootSum) -> Expr:
        polynomial = total.poly.as_expr(ROOT)
        return ResidueSum(total.fun(ROOT) * polynomial.diff(ROOT), polynomial, ROOT)

    kinds = {type(part) for part in _parts(expr, sympy.Basic)}
    if all(
        issubclass(kind, sympy.Atom | sympy.Add | sympy.Mul | sympy.Pow | exp | log | LargestRoot)
        for kind in kinds
    ):
        return expr
    expr = expr.xreplace({total: converted(total) for total in expr.atoms(sympy.RootSum)})
    pending = expr.atoms(ResidueSum, ThetaSum, sympy.Sum, sympy.Derivative, sympy.UnevaluatedExpr)
    expr = expr.xreplace(
        {part: part.doit() for part in pending if variable not in part.free_symbols or part.is_Derivative}
    )
    polynomials = expr.atoms(sympy.binomial, sympy.ff, sympy.rf)
    expr = expr.xreplace({part: sympy.expand_func(part) for part in polynomials if part.args[1].is_Integer})
    for family in (TrigonometricFunction, HyperbolicFunction):
        members = expr.atoms(family)
        if any(variable in member.free_symbols for member in members):
            expr = expr.xreplace({member: member.rewrite(exp) for member in members})
    return expr


def with_related_logarithms(expr: Expr) -> Expr:
    """``expr`` with log(c·a) as log(c) + log(a) wherever c is known to be positive. That holds for any a."""
    arguments = [atom.args[0] for atom in _parts(expr, log) if ROOT not in atom.free_symbols]
    if all(argument.is_Rational for argument in arguments):
        return expr
    field = Field(arguments)

    kept: list[Expr] = []
    rewritten = {}
    for argument in sympy.ordered(arguments):
        if field(argument).is_rational:
            rewritten[log(argument)] = log(field.to_sympy(field(argument)))
            continue
        for known in kept:
            ratio, product = field(argument) / field(known), field(argument) * field(known)
            if product.is_rational and _is_positive(argument) and _is_positive(known):
                rewritten[log(argument)] = log(field.to_sympy(product)) - log(known)
                break
            is_plain = len(ratio.num) + len(ratio.den) <= 12 and not _is_positive(argument)
            if (ratio.is_rational or is_plain) and _is_positive(factor := field.to_sympy(ratio)):
                rewritten[log(argument)] = log(factor) + log(known)
                break
        else:
            kept.append(argument)
    expr = expr.xreplace(rewritten)
    positives = [atom.args[0] for atom in sympy.ordered(_parts(expr, log)) if _is_positive(atom.args[0])]
    return expr.xreplace(independent_logarithms(a for a in positives if ROOT not in a.free_symbols))


def _is_positive(expr: Expr) -> bool:
    """By its structure. Asking SymPy about a long formula takes seconds."""
    if expr.is_Add and expr.is_number:
        return bool(expr.is_positive)
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_positive, expr.args))
    if expr.is_Pow or isinstance(expr, exp):
        return _is_positive(expr.base) and bool(with_real_symbols(expr.exp).is_real)
    return bool((expr.is_Atom or expr.is_number) and expr.is_positive)


def _parts(expr: Expr, kind: Any) -> set[Expr]:
    """Like ``atoms``, but a part that is repeated, as a root is in a long formula, is entered once."""
    seen, pending = {expr}, [expr]
    while pending:
        new = set(pending.pop().args) - seen
        seen |= new
        pending += new
    return {part for part in seen if isinstance(part, kind)}
