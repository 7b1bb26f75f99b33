"""From a float to the rational number that its author meant."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from sympy import Expr, Float, Rational

__all__ = ["PrintedFloat", "meant_rational", "rounding_error", "without_floats"]

# A short fraction is believed only if one so short would lie this near by chance less often than this.
_COINCIDENCE = Fraction(1, 2000)


class PrintedFloat(float):
    """A float that some program wrote out, perhaps rounded to as few as 15 digits."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def rounding_error(number: Any) -> Fraction:
    """The relative error that a few operations leave in a float of this type."""
    if isinstance(number, PrintedFloat):
        bits = 49
    elif isinstance(number, Float):
        bits = number._prec
    else:
        bits = {2: 11, 4: 24}.get(getattr(number, "itemsize", 8), 53)
    return Fraction(5, 2**bits)


def meant_rational(number: Any) -> Rational:
    """The short decimal or fraction within rounding error of a finite float, or else its printed digits.

    >>> [meant_rational(x) for x in (0.1, 1 / 3, 1 - 0.9, 1 - 0.9 - 0.1, 2e-30)]
    [1/10, 1/3, 1/10, 0, 1/500000000000000000000000000000]
    """
    error = rounding_error(number)
    if isinstance(number, Float) and number._prec == 53 and abs(number) < 1e300 and float(number) == number:
        number = float(number)
    if isinstance(number, Float):
        binary = Rational(number)
        value = Fraction(binary.p, binary.q)
    else:
        value = Fraction(float(number))
    if value.denominator == 1 and abs(value) * error < 1:
        return Rational(value.numerator)
    tolerances = [abs(value) * error]
    # A difference such as 1 - 0.999999 carries the error of its operands, and shows it in a short mantissa.
    if abs(value) < 1 and value.denominator * error < 2**7:
        tolerances.append(error)
    for tolerance in tolerances:
        found = _short_number_near(value, tolerance)
        if found is not None:
            return Rational(found.numerator, found.denominator)
    printed = Fraction(str(number))
    return Rational(printed.numerator, printed.denominator)


def without_floats(expr: Expr) -> Expr:
    """``expr`` with each Float replaced by the rational that it stands for."""
    return expr.xreplace({number: meant_rational(number) for number in expr.atoms(Float)})


def _short_number_near(value: Fraction, tolerance: Fraction) -> Fraction | None:
    budget = _COINCIDENCE / tolerance  # how many candidates per unit length we may try
    candidates = []
    places = math.floor(math.log10(budget.numerator) - math.log10(budget.denominator))
    decimal = round(value, places)
    if abs(decimal - value) <= tolerance:
        while decimal and round(decimal, places - 1) == decimal:
            places -= 1
        candidates.append((Fraction(10) ** places, decimal))
    if budget >= 1:
        fraction = value.limit_denominator(math.isqrt(int(budget)))
        if abs(fraction - value) <= tolerance:
            candidates.append((Fraction(fraction.denominator**2), fraction))
    return min(candidates)[1] if candidates else None
