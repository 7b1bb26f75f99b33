"""Searching for a point at which the two sides provably differ."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy
from flint import acb
from sympy import Expr, Symbol
from sympy.core.assumptions import check_assumptions

from exactld.algebra.numeric.balls import Evaluator, refine, working_precision
from exactld.proof.identities.cases import Case
from exactld.proof.identities.region import SMALL_ATTEMPTS
from exactld.proof.identities.sides import Sides, parts_of
from exactld.proof.identities.sums import diverges
from exactld.proof.result import Proof

__all__ = ["refutation"]

_QUICK_BITS = 256


def refutation(
    sides: Sides,
    case: Case,
    fixed: Mapping[Symbol, Expr],
    attempts: Iterable[int],
    difference: Expr | None = None,
    is_quick: bool = False,
) -> Proof | None:
    """Return a refutation at a point of the case where both sides are defined and differ, or None.

    ``difference`` is left - right in a form with less to cancel. ``is_quick`` keeps to one precision.
    """
    used = sympy.Tuple(case.sides, *case.meanings.values()).free_symbols
    for attempt, point in case.region.points(list(sympy.ordered(used)), fixed, attempts, case.steps):
        given = {symbol: meaning.xreplace(point) for symbol, meaning in case.meanings.items()}
        if not all(
            check_assumptions(v, sides.declared if s == sides.variable else s) for s, v in given.items()
        ):
            continue
        # The sides as they were typed have the last word, unless they hold a series, which balls cannot sum.
        sums = parts_of(sympy.Tuple(sides.left, sides.right), sympy.Sum)
        series = [own for own in sums if any(limit.has(sympy.oo) for limit in own.limits)]
        pair, at = ((case.left, case.right), point) if series else ((sides.left, sides.right), given)
        with working_precision(_QUICK_BITS):
            evaluate = Evaluator(at)
            left, right = map(evaluate, pair)
            gap = left - right
        if not _differ(left, right, gap):
            if is_quick or not (gap.is_finite() or difference is not None):
                continue
            gap = _value(pair[0] - pair[1], at) if difference is None else _value(difference, point)
            if not gap.is_finite() or gap.contains(0):
                continue
            left, right = (_value(side, at) for side in pair)
            if not (left.is_finite() and right.is_finite() and gap.overlaps(left - right)):
                continue
        # Far from where probabilities live, a branch of a logarithm or root is no fair objection.
        is_real = left.imag.contains(0) and right.imag.contains(0)
        if not is_real and (attempt >= SMALL_ATTEMPTS or not gap.is_finite() or not _is_small(sides, given)):
            continue
        if any(diverges(own.xreplace(given)) for own in series):
            continue
        return _refuted(sides, given, left, right, gap)
    return None


def _is_infinite(value: acb) -> bool:
    return not value.is_finite() and value.is_exact() and bool(value.real > 0 or value.real < 0)


def _differ(left: acb, right: acb, gap: acb) -> bool:
    if _is_infinite(left) or _is_infinite(right):
        return (
            all(side.is_finite() or _is_infinite(side) for side in (left, right)) and left.real != right.real
        )
    return gap.is_finite() and not gap.contains(0)


def _is_small(sides: Sides, point: Mapping[Symbol, Expr]) -> bool:
    return all(
        0 < value < 1 for symbol, value in point.items() if symbol != sides.variable and not symbol.is_integer
    )


def _refuted(sides: Sides, point: Mapping[Symbol, Expr], left: acb, right: acb, gap: acb) -> Proof:
    where = ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
    reason = f"the left side is {_shown(left)} and the right side {_shown(right)}"
    reason += f", a difference of {_shown(gap)}" if gap.is_finite() else ""
    if not sides.facts and not _is_small(sides, point):
        reason += (
            ". No counterexample turned up at small positive values. If only those are meant, pass the "
            "chain or "
            'inequalities as given, such as given="0 < p < 1"'
        )
    variants = {variant: value for symbol, value in point.items() for variant in sides.variants[symbol]}
    return Proof("refuted", f"at {where}, {reason}" if where else reason, variants)


def _value(expr: Expr, point: Mapping[Symbol, Expr]) -> acb:
    return refine(lambda: Evaluator(point)(expr), 40)


def _shown(value: acb) -> str:
    if _is_infinite(value):
        return "oo" if value.real > 0 else "-oo"
    real, imaginary = (
        "0" if part.contains(0) else part.str(10, radius=False) for part in (value.real, value.imag)
    )
    return real if imaginary == "0" else f"{real} + ({imaginary})i"
