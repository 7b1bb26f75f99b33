"""Legendre transforms with no closed form, I(c) = max (c·s - λ(s)).

Two rules serve. At c = λ′(σ) the maximum is at σ, since λ is convex. And a change of variable s → αs + β
relates two transforms, as in a fluctuation theorem. σ, α and β are guessed, and then checked exactly.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import permutations

from sympy import Dummy, Expr, Max, S, ordered

from exactld.algebra.expressions.legendre_transform import Curvature, LegendreTransform, Maximizer
from exactld.algebra.expressions.polynomial_roots import TILT, is_undefined
from exactld.algebra.fields.field import is_zero
from exactld.proof.identities.positive import taken_apart
from exactld.proof.identities.region import ANY
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.signs import SignProver

__all__ = ["with_transforms_related"]


def with_transforms_related(difference: Expr, signs: SignProver) -> Expr:
    """Return a difference with as few Legendre transforms in it as the two rules leave."""
    for own in ordered(parts_of(difference, LegendreTransform | Maximizer | Curvature)):
        tilts = (sign * symbol for symbol in ordered(own.slope.free_symbols) for sign in (1, -1))
        for tilt in () if own.function.has(Max) else (S.Zero, *tilts):
            if _vanishes(own.function.diff(TILT).xreplace({TILT: tilt}) - own.slope, signs):
                difference = difference.xreplace({own: own._at_tilt(tilt)})
                break
    for first, second in permutations(ordered(parts_of(difference, LegendreTransform)), 2):
        if difference.has(first) and (gap := _gap(difference, first, second, signs)) is not None:
            difference = difference.xreplace({second: first + gap})
    return difference


def _vanishes(quantity: Expr, signs: SignProver) -> bool:
    with suppress(ZeroDivisionError):
        return not is_undefined(quantity) and (
            is_zero(quantity) or is_zero(taken_apart(quantity, signs, None))
        )
    return False


def _gap(difference: Expr, first: Expr, second: Expr, signs: SignProver) -> Expr | None:
    """Return second - first, if a change of variable gives the gap at which the difference vanishes."""
    name = Dummy()
    line = difference.xreplace({first: S.Zero, second: name})
    if (factor := line.diff(name)) == 0 or factor.has(name) or first.slope == 0:
        return None
    gap, shared = (
        -line.xreplace({name: S.Zero}) / factor,
        first.slope.free_symbols - first.function.free_symbols,
    )
    moving = next(iter(ordered(shared)), None)
    scale, shift = (
        own / first.slope if moving is None else own.diff(moving) / first.slope.diff(moving)
        for own in (second.slope, -gap)
    )
    if signs(shift) is None or 0 in (signs(scale) or ANY):
        return None
    tilt = Dummy("s")
    moved = scale * tilt + shift
    before, after = (
        own.slope * point - own.function.xreplace({TILT: point})
        for own, point in ((first, moved), (second, tilt))
    )
    return gap if _vanishes(after - before - gap, signs) else None
