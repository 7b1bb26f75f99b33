"""Powers and logarithms, taken apart as far as known signs allow.

For a > 0 and any b, (a·b)^e = a^e·b^e and log(a·b) = log a + log b. So each base is factored, and the factors
whose sign is proved are taken out. What ties the logarithms of conjugate roots together is found last, from
the combinations in which they occur.
"""

from __future__ import annotations

from collections import defaultdict
from math import lcm

import sympy
from flint import fmpq
from sympy import Abs, Add, Expr, Mul, Pow, S, exp, log

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.polynomial_roots import ROOT, RootBinder
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import to_rational
from exactld.algebra.fields.logarithms import independent_logarithms
from exactld.algebra.fields.tower import degree
from exactld.proof.identities.region import POSITIVE
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.signs import SignProver

__all__ = ["taken_apart", "with_logarithms_combined"]

_LARGEST_MULTIPLE = 48


def taken_apart(expr: Expr, signs: SignProver, whole: Expr | None) -> Expr:
    """Return ``expr`` with its roots and logarithms split over factors of known sign.

    ``whole`` is a symbol that takes only whole values. Its powers are left to the recurrence.
    """
    known: dict[Expr, Expr] = {}

    def visit(part: Expr) -> Expr:
        if part.is_Atom or isinstance(part, RootBinder | sympy.Sum) or not isinstance(part, Expr):
            return part
        if part not in known:
            args = [visit(arg) for arg in part.args]
            rebuilt = part if all(a is b for a, b in zip(args, part.args, strict=True)) else part.func(*args)
            known[part] = _apart(rebuilt, signs, whole)
        return known[part]

    expr = visit(expr)
    positives = [own.args[0] for own in sympy.ordered(parts_of(expr, log)) if signs(own.args[0]) == POSITIVE]
    return expr.xreplace(independent_logarithms(positives)) if len(positives) > 1 else expr


def _apart(part: Expr, signs: SignProver, whole: Expr | None) -> Expr:
    if isinstance(part, log) and not part.args[0].is_Rational:
        factors, rest = _known_factors(part.args[0], signs)
        return Add(*(times * _logarithm(factor, signs, whole) for factor, times in factors), log(rest))
    if isinstance(part, ComplexSqrt):
        base, exponent = part.args[0], S.Half
    elif part.is_Pow and not part.exp.is_Integer and not part.base.is_Rational:
        base, exponent = part.args
    else:
        return part
    steps = exponent.as_poly(whole) if whole is not None and exponent.has(whole) else None
    if steps is not None and steps.domain.is_ZZ and not base.has(whole):
        return part
    if exponent.is_Rational and exponent.q == 2 and (root := _denested(base, signs)) is not None:
        return root**exponent.p
    factors, rest = _known_factors(base, signs)
    return Mul(*(_power(factor, times * exponent, signs) for factor, times in factors), rest**exponent)


def _is_real_power(factor: Expr, signs: SignProver) -> bool:
    return (
        isinstance(factor, Pow | exp)
        and signs(factor.exp) is not None
        and -1 not in (signs(factor.base) or [-1])
    )


def _logarithm(factor: Expr, signs: SignProver, whole: Expr | None) -> Expr:
    return (
        factor.exp * _apart(log(factor.base), signs, whole) if _is_real_power(factor, signs) else log(factor)
    )


def _power(factor: Expr, exponent: Expr, signs: SignProver) -> Expr:
    return factor.base ** (factor.exp * exponent) if _is_real_power(factor, signs) else factor**exponent


def _known_factors(value: Expr, signs: SignProver) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """Return the factors that are not negative, with their multiplicities, and what is left."""
    found, left = [], []
    for part in Mul.make_args(value):
        base, outer = part.as_base_exp() if part.is_Pow and part.exp.is_Integer else (part, S.One)
        for factor, inner in _irreducibles(base):
            own, times = signs(factor), inner * outer
            if own is None or ({1, -1} <= own and times % 2):
                left.append(factor**times)
            elif {1, -1} <= own:
                found.append((Abs(factor), times))
            else:
                way = -1 if -1 in own else 1
                found.append((way * factor, times))
                left.append(S(way) ** times)
    rest = Mul(*left)
    field = Field([rest])
    return [(factor, times) for factor, times in found if factor != 1], field.to_sympy(field(rest))


def _irreducibles(value: Expr) -> list[tuple[Expr, int]]:
    """Return the irreducible factors with their powers. Each is written in one way, wherever it occurs."""
    if not value.is_Add or value.has(ROOT):
        return [(value, 1)]
    field = Field([value])
    element, found = field(value), []
    if not element:
        return [(S.Zero, 1)]
    for polynomial, way in ((element.num, 1), (element.den, -1)):
        number, factors = polynomial.factor()
        found.append((to_rational(number), way))
        found += [
            (field.formatter.collected(factor).expand(deep=False), way * int(times))
            for factor, times in factors
        ]
    return found


def _denested(radicand: Expr, signs: SignProver) -> Expr | None:
    """Return the square root of a square in the roots that it holds, or None if its sign is unknown."""
    if not any(not power.exp.is_Integer and power.exp.is_Rational for power in radicand.atoms(Pow)):
        return None
    field = Field([radicand])
    factors = field.tower.factor((field.x**2 - field(radicand)).num)
    if degree(factors[0][0]) != 1:
        return None
    root = field.to_sympy(field.x.modulo(factors[0][0]))
    own = signs(root)
    return None if own is None or {1, -1} <= own else -root if -1 in own else root


def with_logarithms_combined(expr: Expr, signs: SignProver) -> Expr:
    """Return ``expr`` with proportional logarithms of positive quantities merged, where that is simple."""
    atoms = [own for own in sympy.ordered(parts_of(expr, log)) if signs(own.args[0]) == POSITIVE]
    names = {atom: sympy.Dummy() for atom in atoms}
    flat = expr.xreplace(names)
    field = Field([flat, *names.values(), *(atom.args[0] for atom in atoms)])
    value, variables = field(flat), [field.values.index(name) for name in names.values()]
    if len(atoms) < 2 or any(degree(value.den, variable) > 0 for variable in variables):
        return expr
    groups: dict[tuple[int, ...], dict[Expr, fmpq]] = defaultdict(dict)
    rest = field.tower.zero
    for powers, coefficient in value.num.terms():
        held = [k for k, variable in enumerate(variables) if powers[variable]]
        if sum(powers[variable] for variable in variables) == 1:
            groups[tuple(0 if v in variables else int(k) for v, k in enumerate(powers))][atoms[held[0]]] = (
                coefficient
            )
        else:
            rest += field.tower.context.term(coefficient, powers)
    terms = [
        field.to_sympy(field.element(rest, value.den)).xreplace({name: atom for atom, name in names.items()})
    ]
    for powers, group in groups.items():
        scale = field.to_sympy(field.element(field.tower.context.term(exp_vec=powers), value.den))
        terms.append(scale * _one_logarithm(field, group, signs))
    return Add(*terms)


def _one_logarithm(field: Field, group: dict[Expr, fmpq], signs: SignProver) -> Expr:
    unit = abs(next(iter(group.values())))
    unit /= lcm(*(int((times / unit).q) for times in group.values()))
    if all(abs(times / unit) <= _LARGEST_MULTIPLE for times in group.values()):
        product: Element = field.one
        for atom, times in group.items():
            product *= field(atom.args[0]) ** int((times / unit).p)
        if len(product.num) == len(product.den) == 1:
            return to_rational(unit) * _apart(log(field.to_sympy(product)), signs, None)
    return Add(*(to_rational(times) * atom for atom, times in group.items()))
