"""Searching for a point at which the two sides provably differ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from random import Random

import sympy
from flint import acb
from sympy import Expr, Integer, Rational, Symbol
from sympy.core.assumptions import check_assumptions

from exactld.algebra.numeric.balls import Evaluator, is_surely_nonzero, refine
from exactld.proof.result import Proof
from exactld.proof.sides import Sides

__all__ = ["refutation"]

_ATTEMPTS = 16
_ATTEMPTS_IN_UNIT_INTERVAL = 4


def refutation(
    sides: Sides, difference: Expr, fixed: Mapping[Symbol, Expr], attempts: int = _ATTEMPTS
) -> Proof | None:
    """A point at which both sides are defined, and ``difference``, which equals left - right, is not zero."""
    if sides.variable in fixed and not check_assumptions(fixed[sides.variable], sides.declared):
        return None
    used = sides.left.free_symbols | sides.right.free_symbols
    free = [symbol for symbol in sides.variants if symbol in used and symbol not in fixed]
    for attempt, sample in zip(
        range(attempts if free else 1), _samples(free, {sides.variable: sides.declared}), strict=False
    ):
        point = {**fixed, **sample}
        if len(sample) < len(free) or not is_surely_nonzero(difference, point):
            continue
        left, right = (_value(side, point) for side in (sides.left, sides.right))
        if not (left.is_finite() and right.is_finite()):
            continue
        # Far from where probabilities live, a branch of a logarithm or root is no fair objection.
        if attempt >= _ATTEMPTS_IN_UNIT_INTERVAL and not (left.imag.contains(0) and right.imag.contains(0)):
            continue
        where = ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
        gap = _shown(_value(difference, point))
        reason = f"the left side is {_shown(left)} and the right side {_shown(right)}, a difference of {gap}"
        given = {variant: value for symbol, value in point.items() for variant in sides.variants[symbol]}
        return Proof("refuted", f"at {where}, {reason}" if where else reason, given)
    return None


def _value(expr: Expr, point: Mapping[Symbol, Expr]) -> acb:
    return refine(lambda: Evaluator(point)(expr), 40)


def _shown(value: acb) -> str:
    real, imaginary = (
        "0" if part.contains(0) else part.str(10, radius=False) for part in (value.real, value.imag)
    )
    return real if imaginary == "0" else f"{real} + ({imaginary})i"


def _samples(symbols: list[Symbol], declared: dict[Symbol, Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """First small positive fractions, which are valid probabilities; then any signs and sizes."""
    random = Random(0)
    for attempt in range(_ATTEMPTS):
        sample = {}
        for k, symbol in enumerate(symbols):
            if attempt == 0:
                value = Rational(1, sympy.prime(k + 2))
            elif attempt < _ATTEMPTS_IN_UNIT_INTERVAL:
                value = Rational(random.randint(1, 96), 97 * (len(symbols) if attempt == 1 else 1))
            else:
                value = Rational(random.randint(1, 40), 7) * random.choice([1, -1])
            whole = Integer(value.p + attempt + 2 * k)
            allowed = (
                v
                for v in (value, -value, whole, -whole, whole + 1)
                if check_assumptions(v, declared.get(symbol, symbol))
            )
            if (chosen := next(allowed, None)) is not None:
                sample[symbol] = chosen
        yield sample
