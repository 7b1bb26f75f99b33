"""Numbers of known precision. Arb's balls show when digits are lost, and the work is then done with more."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, reduce
from itertools import product
from math import comb, prod
from operator import add, mul
from typing import Any

import mpmath
from flint import acb, arb, ctx
from sympy import Expr, Rational, S, cos, exp, log, sin

from exactld.errors import ExactLDError

__all__ = [
    "UNKNOWN",
    "BeyondReference",
    "NoValue",
    "ball",
    "decimal",
    "derivative",
    "in_digits",
    "length",
    "limit_at_zero",
    "sign",
]

UNKNOWN = acb("nan")
_MOST_BITS = 40_000
_FUNCTIONS = {exp: acb.exp, log: acb.log, sin: acb.sin, cos: acb.cos}


class BeyondReference(ExactLDError):
    """The reference cannot tell. That says nothing about the true value."""


class NoValue(ExactLDError):
    """The quantity diverges, or is not defined."""


def ball(value: Expr) -> acb:
    """Return an enclosure of an exact number, at the precision in force."""
    return _ball(S(value), ctx.prec)


@lru_cache(maxsize=4096)
def _ball(value: Expr, bits: int) -> acb:
    if value.is_Rational:
        return acb(value.p) / value.q
    if value.is_Add or value.is_Mul:
        return reduce(add if value.is_Add else mul, map(ball, value.args))
    if value.is_Pow:
        return ball(value.base) ** ball(value.exp)
    for kind, function in _FUNCTIONS.items():
        if isinstance(value, kind):
            return function(ball(value.args[0]))
    constants = {S.Pi: acb.pi(), S.Exp1: acb(1).exp(), S.ImaginaryUnit: acb(0, 1)}
    if value not in constants:
        raise BeyondReference(f"The reference has no number for {value}.")
    return constants[value]


def decimal(number: Any, digits: int) -> Rational:
    """Return an mpmath number as a fraction, rounded to so many digits."""
    return Rational(mpmath.nstr(number, digits))


def length(values: Iterable[Expr]) -> int:
    """Return the bits in the longest numerator or denominator among some values."""
    return max((max(abs(x.p), x.q).bit_length() for v in values for x in S(v).atoms(Rational)), default=0)


@lru_cache(maxsize=4096)
def sign(value: Expr) -> int:
    """Return the sign of a real number. One that is lost far below the length of its input counts as 0."""
    if value.is_Rational or value.is_infinite:
        return int(bool(value > 0)) - int(bool(value < 0))
    if value.free_symbols:
        value = value.expand()
        if not (value.is_zero or value.is_extended_positive or value.is_extended_negative):
            raise BeyondReference(f"The reference cannot tell the sign of {value}.")
        return int(bool(value.is_extended_positive)) - int(bool(value.is_extended_negative))
    with ctx.workprec(4 * length([value]) + 1000):
        number = ball(value).real
        return (number > 0) - (number < 0)


def in_digits(compute: Callable[[], Any], digits: int, depth: int, zero_below: int | None = None) -> Any:
    """Return an mpmath number with so many right digits.

    ``depth`` is the number of bits that cancellation is likely to cost. No ball can show that a difference is
    0, so one that holds 0 and is smaller than 2^-``zero_below`` is taken for it.
    """
    wanted = 4 * digits
    bits = wanted + 64 + depth
    while bits < _MOST_BITS:
        with ctx.workprec(bits):
            value = acb(compute())
            if value.real.mid() == arb.pos_inf():
                return mpmath.inf
            if value.is_finite() and value.rel_accuracy_bits() >= wanted:
                real, imaginary = (
                    mpmath.libmp.from_man_exp(*map(int, part.mid().man_exp()))
                    for part in (value.real, value.imag)
                )
                return (
                    mpmath.mp.make_mpf(real)
                    if value.imag.contains(0)
                    else mpmath.mp.make_mpc((real, imaginary))
                )
            is_tiny = zero_below is not None and value.contains(0) and abs(value) < arb(2) ** -zero_below
            if value.is_zero() or is_tiny:
                return mpmath.mpf(0)
        bits *= 3
    raise BeyondReference("The reference could not find the digits of this number.")


def limit_at_zero(function: Callable[[arb], Any], smallness: int, lost: int) -> Any:
    """Return the limit of a function at 0, from its value at 2^-smallness, where it loses ``lost`` bits.

    The error is estimated from how much the value moves when the argument is doubled.
    """
    with ctx.workprec(ctx.prec + lost):
        near, far = (function(arb(2) ** (k - smallness)) for k in (0, 1))
        return near + acb(arb(0, 4 * abs(far - near).upper()))


def derivative(function: Callable[[list[Any]], Any], orders: Sequence[int], depth: int) -> Any:
    """Return a mixed derivative at 0, as the limit of central differences."""

    def difference(step: arb) -> Any:
        total = acb(0)
        for point in product(*(range(order + 1) for order in orders)):
            weight = prod((-1) ** j * comb(k, j) for k, j in zip(orders, point, strict=True))
            total += weight * function([acb(step * (k - 2 * j)) for k, j in zip(orders, point, strict=True)])
        return total / (2 * step) ** sum(orders)

    smallness = depth + ctx.prec // 2
    return limit_at_zero(difference, smallness, sum(orders) * smallness)
