"""From a float to the rational number that its author meant. Its sign and relative precision are kept."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import reduce
from itertools import permutations
from operator import sub
from typing import Any

from gmpy2 import mpq, remove
from sympy import Expr, Float, Rational

__all__ = [
    "TWELVE_DIGITS",
    "PrintedFloat",
    "as_rational",
    "is_remainder",
    "meant_rational",
    "rounding_error",
    "typed_rational",
    "without_floats",
]

TWELVE_DIGITS = Rational(5, 10**13)
"""The relative error that we put down to the rounding of doubles, however they were computed."""
# A short fraction is believed only if one so short would lie this near by chance less often than this.
_COINCIDENCE = mpq(1, 2000)
# A subtraction may have magnified the relative error by this much.
_CANCELLATION = 1000


class PrintedFloat(float):
    """A float that some program wrote out, perhaps rounded to as few as 15 digits."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def rounding_error(number: Any) -> mpq:
    """Return the relative error that a few operations leave in a float of this type."""
    if isinstance(number, PrintedFloat):
        bits = 49
    elif isinstance(number, Float):
        bits = number._prec
    elif hasattr(number, "_mpf_"):
        bits = max(number.context.prec, number._mpf_[3])
    else:
        bits = {2: 11, 4: 24}.get(getattr(number, "itemsize", 8), 53)
    return mpq(5, 2**bits)


def meant_rational(number: Any) -> Rational:
    """Return the short decimal or fraction within rounding error of a finite float, or else its digits.

    >>> [meant_rational(x) for x in (0.1, 1 / 3, 1 - 0.9, 2e-30)]
    [1/10, 1/3, 1/10, 1/500000000000000000000000000000]
    """
    error = rounding_error(number)
    if hasattr(number, "_mpf_"):  # of mpmath or SymPy, with an exponent of any size
        sign, mantissa, exponent, _ = number._mpf_
        value = (-1) ** sign * int(mantissa) * mpq(2) ** int(exponent)
        if error == rounding_error(1.0) and 1e-300 < abs(value) < 1e300:
            number = float(value)
        else:
            number = Float(number, precision=int(error.denominator).bit_length() - 1)
    else:
        value = mpq(*number.as_integer_ratio())
    if value.denominator == 1 and abs(value) * error < 1:
        return as_rational(value)
    tolerances = [abs(value) * error]
    # A difference such as 1 - 0.999 carries the error of its operands, and shows it in a short mantissa.
    if abs(value) < 1 and value.denominator * error < 2**7:
        cap = _CANCELLATION * (rounding_error(1.0) if isinstance(number, PrintedFloat) else error)
        tolerances.append(min(error, abs(value) * min(cap, mpq(1, 10**5))))
    for tolerance in tolerances:
        found = _short_number_near(value, tolerance)
        if found is not None:
            return as_rational(found)
    return as_rational(mpq(*Decimal(str(number)).as_integer_ratio()))


def as_rational(number: mpq) -> Rational:
    return (
        Rational.from_coprime_ints(int(number.numerator), int(number.denominator))
        if number.denominator > 1
        else Rational(int(number))
    )


def typed_rational(number: Float) -> Rational:
    """Return 1/3 for the float 1/3, but forgive no rounding error: it may be the difference in question."""
    meant = meant_rational(number)
    return meant if Float(meant, precision=number._prec) == number else Rational(number)


def is_remainder(number: Any, others: Sequence[Any]) -> bool:
    """Return whether a double is, bit for bit, what subtracting the others from 1 leaves."""
    if not isinstance(number, float):
        return False
    terms = [float(other) for other in others]
    orders = permutations(terms) if len(terms) <= 4 else (tuple(terms), tuple(reversed(terms)))
    return any(
        number in (reduce(sub, order, 1.0), 1.0 - reduce(float.__add__, order, 0.0)) for order in orders
    )


def without_floats(expr: Expr) -> Expr:
    """Return ``expr`` with each Float replaced by the rational that it stands for."""
    return expr.xreplace({number: meant_rational(number) for number in expr.atoms(Float)})


def _short_number_near(value: mpq, tolerance: mpq) -> mpq | None:
    budget = _COINCIDENCE / tolerance  # how many candidates per unit length we may try
    candidates = []
    places = math.floor(math.log10(int(budget.numerator)) - math.log10(int(budget.denominator)))
    unit = mpq(10) ** places
    digits = round(value * unit)
    if abs((decimal := digits / unit) - value) <= tolerance:
        candidates.append((unit / 10 ** remove(digits, 10)[1] if digits else unit, decimal))
    # A fraction this near, and this short, is a convergent of the continued fraction.
    longest, rest, divisor = math.isqrt(int(budget)), int(value.numerator), int(value.denominator)
    top, bottom, earlier_top, earlier_bottom = 1, 0, 0, 1
    while divisor:
        quotient, remainder = divmod(rest, divisor)
        if quotient * bottom + earlier_bottom > longest:
            break
        top, earlier_top = quotient * top + earlier_top, top
        bottom, earlier_bottom = quotient * bottom + earlier_bottom, bottom
        rest, divisor = divisor, remainder
    if bottom and abs(mpq(top, bottom) - value) <= tolerance:
        candidates.append((bottom**2, mpq(top, bottom)))
    return min(candidates)[1] if candidates else None
