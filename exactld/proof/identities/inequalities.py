"""Proving that a difference with no branches in it has one of some signs."""

from __future__ import annotations

from sympy import Add, Dummy, Expr, Mul, Pow, S, Symbol, exp, log, ordered

from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import rational_gcd
from exactld.proof.identities.lemmas import FINEST, Unknowns
from exactld.proof.identities.positive import taken_apart
from exactld.proof.identities.region import ANY, POSITIVE, Fact, Signs
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.signs import SignProver
from exactld.proof.result import OutsideMethod

__all__ = ["require_signs"]

_SHARE_OF_TIME = 1 / 8


def require_signs(difference: Expr, allowed: Signs, signs: SignProver, steps: Symbol | None) -> str:
    """Return how it was shown, or raise ``OutsideMethod``."""
    if not Unknowns([], signs).is_real(difference):
        raise OutsideMethod("a side may not be real (given= can say that a root or a logarithm is)")
    forms = [difference]
    if len(parts_of(difference, log)) > 1:
        forms.insert(0, _with_logarithms_merged(taken_apart(difference, signs, steps), signs))
    elif any(not own.exp.is_Integer for own in parts_of(difference, Pow)):
        forms.append(taken_apart(difference, signs, steps))
    is_algebraic = all(own.exp.is_Rational for own in parts_of(difference, Pow)) and not difference.has(
        exp, log
    )
    for fineness in range(1 if is_algebraic else FINEST + 1):
        for form in dict.fromkeys(forms):
            if signs.rules_out(
                Fact(form, ANY - allowed), fineness, 1 / 3 if is_algebraic else _SHARE_OF_TIME
            ):
                bounds = ", with rational bounds on its exponentials and logarithms" if fineness else ""
                return f"exact real algebra leaves no point at which it fails{bounds}"
    raise OutsideMethod(
        "real algebra did not rule out a point at which it fails"
        if is_algebraic
        else "the bounds on its powers and logarithms were not close enough, or took too long"
    )


def _with_logarithms_merged(expr: Expr, signs: SignProver) -> Expr:
    """Return it with the logarithms whose factors are proportional made one."""
    atoms = [own for own in ordered(parts_of(expr, log)) if signs(own.args[0]) == POSITIVE]
    names = {atom: Dummy() for atom in atoms}
    flat = expr.xreplace(names)
    slopes = {atom: flat.diff(name) for atom, name in names.items()}
    if any(slope.has(*names.values()) for slope in slopes.values()):
        return expr
    field = Field.of_formulas(slopes.values())
    groups: list[tuple[Expr, dict[Expr, Expr]]] = []
    for atom, slope in slopes.items():
        for first, group in groups if field(slope) else ():
            if (ratio := field(slope) / field(first)).is_rational:
                group[atom] = field.to_sympy(ratio)
                break
        else:
            groups += [(slope, {atom: S.One})] if field(slope) else []
    terms = [flat.xreplace(dict.fromkeys(names.values(), S.Zero))]
    for first, group in groups:
        unit = rational_gcd(list(group.values()))
        terms.append(
            first * unit * log(Mul(*(atom.args[0] ** (times / unit) for atom, times in group.items())))
        )
    return Add(*terms)
