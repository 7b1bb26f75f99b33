"""Bringing the two sides of an identity, as people type them, to one set of functions."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, Float, I, S, Symbol, exp, log, sqrt
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.polynomial_roots import ROOT, RootBinder
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.logarithms import independent_logarithms
from exactld.algebra.numeric.floats import typed_rational
from exactld.errors import InputError
from exactld.finite.theta_sum import ThetaSum
from exactld.model.input.values import exact_value

__all__ = [
    "exact_side",
    "in_plain_functions",
    "is_undefined_side",
    "parts_of",
    "where_defined",
    "with_related_logarithms",
]


def exact_side(side: Any, place: str) -> Expr:
    """Return a side as an expression in which each float is the number that was typed."""
    if isinstance(side, str) and (word := re.search(r"\b(and|or|not)\b", side, re.IGNORECASE)):
        raise InputError(f"{place} holds the word {word[0]!r}, which can only join whole comparisons.")
    if isinstance(side, float):
        side = Float(side)
    if isinstance(side, Expr) and not side.is_Matrix:
        if is_undefined_side(side):
            raise InputError(f"{place} is not defined: it holds {'nan' if side.has(sympy.nan) else 'zoo'}.")
        return side.xreplace({number: typed_rational(number) for number in parts_of(side, Float)})
    return exact_value(side, place, real=False)


def is_undefined_side(expr: Any) -> bool:
    """Return whether a side is undefined. A branch may be, since the side claims nothing there."""
    if expr in (sympy.nan, sympy.zoo):
        return True
    return (
        bool(expr.has(sympy.nan, sympy.zoo))
        and not isinstance(expr, sympy.Piecewise | sympy.Sum)
        and any(map(is_undefined_side, expr.args))
    )


def where_defined(expr: Expr) -> Expr:
    """Return ``expr`` without the conditions outside which it is undefined, where nothing is claimed."""
    single = [cases for cases in parts_of(expr, sympy.Piecewise) if len(cases.args) == 1]
    return expr.xreplace({cases: cases.args[0].expr for cases in single}) if single else expr


def in_plain_functions(expr: Expr, variable: Symbol | None, keeps_real: bool = False) -> Expr:
    """Return it as far as possible in polynomials, powers, branches and our sums over roots.

    ``keeps_real`` leaves alone what would need the imaginary unit, such as a cosine.
    """
    plain = sympy.Atom | sympy.Add | sympy.Mul | sympy.Pow | exp | log | LargestRoot
    if all(issubclass(kind, plain) for kind in {type(part) for part in parts_of(expr, sympy.Basic)}):
        return expr
    known: dict[Any, Any] = {}

    def visit(part: Any) -> Any:
        if part.is_Atom or isinstance(part, LargestRoot):
            return part
        if part not in known:
            is_closed = isinstance(part, RootBinder | sympy.RootSum | ThetaSum | sympy.Derivative)
            args = part.args if is_closed else [visit(arg) for arg in part.args]
            rebuilt = part if all(a is b for a, b in zip(args, part.args, strict=True)) else part.func(*args)
            plainer = _plainer(rebuilt, variable)
            is_kept = plainer is None or plainer == rebuilt or (keeps_real and plainer.has(I))
            known[part] = rebuilt if is_kept else visit(plainer)
        return known[part]

    return visit(expr)


def _plainer(part: Any, variable: Symbol | None) -> Expr | None:
    if isinstance(part, sympy.RootSum):
        polynomial = part.poly.as_expr(ROOT)
        return ResidueSum(part.fun(ROOT) * polynomial.diff(ROOT), polynomial, ROOT)
    if isinstance(part, ResidueSum | ThetaSum | sympy.UnevaluatedExpr | sympy.Derivative):
        return part.doit() if variable not in part.free_symbols or part.is_Derivative else None
    if isinstance(part, sympy.binomial | sympy.ff | sympy.rf) and part.args[1].is_Integer:
        return sympy.expand_func(part)
    if isinstance(part, TrigonometricFunction | HyperbolicFunction):
        return part.rewrite(exp, deep=False)
    if isinstance(part, InverseHyperbolicFunction):
        return part.rewrite(log, deep=False)
    if isinstance(part, sympy.Max | sympy.Min):
        first, rest = part.args[0], getattr(sympy, type(part).__name__)(*part.args[1:], evaluate=False)
        return _extreme(first, rest, isinstance(part, sympy.Max))
    rule = next((_RULES[kind] for kind in type(part).__mro__ if kind in _RULES), None)
    return None if rule is None else rule(*part.args)


def _extreme(first: Expr, second: Expr, is_largest: bool) -> Expr:
    """Return the larger or the smaller as branches. Inner ones come out, as no condition can hold them."""
    for one, other in ((first, second), (second, first)):
        if isinstance(folded := sympy.piecewise_fold(one), sympy.Piecewise):
            return sympy.Piecewise(
                *((_extreme(value, other, is_largest), case) for value, case in folded.args)
            )
    if isinstance(second, sympy.Max | sympy.Min):
        return _extreme(first, _plainer(second, None), is_largest)
    if first.is_infinite or second.is_infinite:
        wins = sympy.oo if is_largest else -sympy.oo
        return wins if wins in (first, second) else second if first.is_infinite else first
    return sympy.Piecewise((first, first >= second if is_largest else first <= second), (second, True))


def _is_real(value: Expr) -> bool:
    """Return whether the structure of the value shows it to be real, if every symbol is."""
    if isinstance(value, sympy.Piecewise):
        return all(_is_real(pair.expr) for pair in value.args)
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        return all(map(_is_real, value.args))
    return bool(with_real_symbols(value).is_real)


def _by_sign(value: Expr, positive: Expr, zero: Expr, negative: Expr) -> Expr | None:
    if not _is_real(value):
        return None
    if zero == 0 and positive == value:
        return sympy.Piecewise((positive, value >= 0), (negative, True))
    return sympy.Piecewise((positive, value > 0), (negative, value < 0), (zero, True))


def _with_conjugate(value: Expr, combined: Callable[[Expr, Expr], Expr]) -> Expr | None:
    def is_entire(part: Expr) -> bool:
        """Return whether there is no branch cut, so that conjugating only changes the sign of i."""
        if part.is_Add or part.is_Mul or isinstance(part, exp) or (part.is_Pow and part.exp.is_Integer):
            return all(map(is_entire, part.args))
        return part is I or (not part.has(I) and _is_real(part))

    return combined(value, value.xreplace({I: -I})) if is_entire(value) else None


_GOLDEN = ROOT**2 - ROOT - 1
_RULES: dict[type, Callable[..., Expr | None]] = {
    sympy.Abs: lambda x: (
        _by_sign(x, x, S.Zero, -x) if _is_real(x) else _with_conjugate(x, lambda z, w: sqrt(z * w))
    ),
    sympy.re: lambda x: _with_conjugate(x, lambda z, w: (z + w) / 2),
    sympy.im: lambda x: _with_conjugate(x, lambda z, w: (z - w) / (2 * I)),
    sympy.conjugate: lambda x: _with_conjugate(x, lambda _, w: w),
    sympy.sign: lambda x: _by_sign(x, S.One, S.Zero, S.NegativeOne),
    sympy.Heaviside: lambda x, middle=S.Half: _by_sign(x, S.One, middle, S.Zero),
    sympy.Mod: lambda x, modulus: x - modulus * sympy.floor(x / modulus),
    sympy.frac: lambda x: x - sympy.floor(x),
    sympy.ceiling: lambda x: -sympy.floor(-x),
    sympy.acos: lambda x: -I * log(x + I * sqrt(1 - x**2)),
    sympy.asin: lambda x: -I * log(I * x + sqrt(1 - x**2)),
    sympy.atan: lambda x: -I * log((1 + I * x) / sqrt(1 + x**2)) if _is_real(x) else None,
    # These two by their definition: the recurrence, and its first two terms.
    sympy.fibonacci: lambda k, *x: None if x else ResidueSum.as_given(ROOT**k, _GOLDEN),
    sympy.lucas: lambda k: ResidueSum.as_given(ROOT**k * (2 * ROOT - 1), _GOLDEN),
    sympy.catalan: lambda k: sympy.binomial(2 * k, k) / (k + 1),
    sympy.gamma: lambda x: None if x.is_number else sympy.factorial(x - 1),
    sympy.ff: lambda x, k: _falling(x, k),
    sympy.rf: lambda x, k: _falling(x + k - 1, k),
}


def with_related_logarithms(expr: Expr) -> Expr:
    """Return ``expr`` with log(c·a) as log(c) + log(a) wherever c is positive, which holds for any a."""
    arguments = [atom.args[0] for atom in parts_of(expr, log) if ROOT not in atom.free_symbols]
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
    positives = [atom.args[0] for atom in sympy.ordered(parts_of(expr, log)) if _is_positive(atom.args[0])]
    return expr.xreplace(independent_logarithms(a for a in positives if ROOT not in a.free_symbols))


def _is_positive(expr: Expr) -> bool:
    """Return whether its structure shows ``expr`` to be positive. SymPy takes seconds on a long one."""
    if expr.is_Add and expr.is_number:
        return bool(expr.is_positive)
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_positive, expr.args))
    if expr.is_Pow or isinstance(expr, exp):
        return _is_positive(expr.base) and bool(with_real_symbols(expr.exp).is_real)
    return bool((expr.is_Atom or expr.is_number) and expr.is_positive)


def parts_of(expr: Expr, kind: Any) -> set[Expr]:
    """Return the parts of this kind, as ``atoms`` does, but enter a repeated part only once."""
    seen, pending = {expr}, [expr]
    while pending:
        new = set(pending.pop().args) - seen
        seen |= new
        pending += new
    return {part for part in seen if isinstance(part, kind)}


def _falling(top: Expr, length: Expr) -> Expr:
    """Return top·(top - 1)···, with so many factors. A negative number of them divides."""
    product = sympy.binomial(top, length) * sympy.factorial(length)
    quotient = 1 / (sympy.binomial(top - length, -length) * sympy.factorial(-length))
    return sympy.Piecewise((product, length >= 0), (quotient, True))
