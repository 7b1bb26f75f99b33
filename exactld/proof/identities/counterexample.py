"""Searching for a point at which the two sides provably differ."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import sympy
from flint import acb
from sympy import Expr, Symbol, oo

from exactld.algebra.numeric.balls import Evaluator, refine
from exactld.errors import ExactLDError
from exactld.proof.identities.cases import Case
from exactld.proof.identities.claim import Claim
from exactld.proof.identities.points import SMALL_ATTEMPTS, points
from exactld.proof.identities.region import ZERO, Signs
from exactld.proof.identities.replay import Replay, is_infinite
from exactld.proof.identities.sides import parts_of
from exactld.proof.identities.sums import diverges
from exactld.proof.result import Proof

__all__ = ["NO_VALUE", "refutation", "replays"]


NO_VALUE = ArithmeticError, AttributeError, TypeError, ValueError, ExactLDError
"""What is raised where a side has no value that we can find."""
_FINER_BITS = 1024, 6000


def replays(
    claim: Claim, case: Case, fixed: Mapping[Symbol, Expr], attempts: Iterable[int]
) -> Iterator[_Trial]:
    """Yield the claim as written at some points of a case."""
    used = sympy.Tuple(case.sides, *case.meanings.values()).free_symbols
    for attempt, point in points(case.region, list(sympy.ordered(used)), fixed, attempts):
        given = {symbol: meaning.xreplace(point) for symbol, meaning in case.meanings.items()}
        if (replay := Replay(claim, given)).is_inside:
            yield _Trial(attempt, point, given, replay)


class _Trial(NamedTuple):
    """``point`` is in the symbols of a case, and ``given`` is the same point in those of the claim."""

    attempt: int
    point: dict[Symbol, Expr]
    given: dict[Symbol, Expr]
    replay: Replay


def refutation(
    claim: Claim,
    case: Case,
    fixed: Mapping[Symbol, Expr],
    attempts: Iterable[int],
    difference: Expr | None = None,
    is_quick: bool = False,
) -> Proof | None:
    """Return a refutation at a point of the case at which both sides are defined, or None.

    ``difference`` is left - right in a form with less to cancel. ``is_quick`` keeps to one precision.
    """
    series = [
        own for own in parts_of(sympy.Tuple(claim.left, claim.right), sympy.Sum) if own.limits[-1].has(oo)
    ]
    if series and any(own.limits[-1].has(oo) for own in parts_of(case.sides, sympy.Sum)):
        return None
    for attempt, point, given, replay in replays(claim, case, fixed, attempts):
        if series:
            # No ball bounds a series. Its closed form gives the verdict, and its terms must agree.
            if any(diverges(own.xreplace(given)) for own in series):
                continue
            left, right = (_value(side, point) for side in case.sides)
            gap = _value(case.left - case.right, point)
            if not (
                _is_against(gap, claim.signs)
                and replay.is_defined
                and all(map(acb.overlaps, replay.sides, (left, right)))
            ):
                continue
        else:
            is_open = not is_quick and (replay.is_defined or difference is not None)
            if not replay.fails and is_open:
                is_zero = difference is not None and _value(difference, point).contains(0)
                finer = (Replay(claim, given, bits) for bits in (() if is_zero else _FINER_BITS))
                replay = next((own for own in finer if own.fails), replay)
            if not replay.fails:
                continue
            (left, right), gap = replay.sides, replay.gap
        # Far from where probabilities live, a branch of a logarithm or root is no fair objection.
        is_real = left.imag.contains(0) and right.imag.contains(0)
        if is_real or (attempt < SMALL_ATTEMPTS and gap.is_finite() and _is_small(claim, given)):
            return _refuted(claim, given, left, right, gap)
    return None


def _is_against(gap: acb, signs: Signs) -> bool:
    if not gap.is_finite() or gap.contains(0):
        return False
    return signs == ZERO or (gap.imag.is_zero() and (1 if gap.real > 0 else -1) not in signs)


def _is_small(claim: Claim, point: Mapping[Symbol, Expr]) -> bool:
    return all(
        0 < value < 1 for symbol, value in point.items() if symbol != claim.time and not symbol.is_integer
    )


def _refuted(claim: Claim, point: Mapping[Symbol, Expr], left: acb, right: acb, gap: acb) -> Proof:
    where = ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
    reason = f"the left side is {_shown(left)} and the right side {_shown(right)}"
    reason += f", a difference of {_shown(gap)}" if gap.is_finite() and not gap.contains(0) else ""
    if fractional := [own for own, value in point.items() if str(own) == "k" and not value.is_Integer]:
        reason += f". If {fractional[0]} is a whole number, declare it an integer"
    elif claim.time in point and point[claim.time].is_negative:
        reason += f'. If the time starts at 0, add "{claim.time} >= 0" to given'
    elif not any(claim.alternatives) and not _is_small(claim, point):
        reason += (
            ". No counterexample turned up at small positive values. If only those are meant, pass the "
            'chain or inequalities as given, such as given="0 < p < 1"'
        )
    variants = {variant: value for symbol, value in point.items() for variant in claim.variants[symbol]}
    return Proof("refuted", f"at {where}, {reason}" if where else reason, variants)


def _value(expr: Expr, point: Mapping[Symbol, Expr]) -> acb:
    return refine(lambda: Evaluator(point)(expr), 40)


def _shown(value: acb) -> str:
    if is_infinite(value):
        return "oo" if value.real > 0 else "-oo"
    real, imaginary = (
        "0" if part.contains(0) else part.str(10, radius=False) for part in (value.real, value.imag)
    )
    return real if imaginary == "0" else f"{real} + ({imaginary})i"
