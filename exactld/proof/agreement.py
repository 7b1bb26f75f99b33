"""Whether a result agrees with a number of the reference, in each way that a user gets digits from it."""

from __future__ import annotations

from typing import Any

import mpmath
from sympy import Expr, S, Symbol

from exactld.algebra.expressions.lambdifying import lambdify

__all__ = [
    "NO_VALUE",
    "Disagreement",
    "DoubtfulZero",
    "Point",
    "as_number",
    "by_evalf",
    "by_lambdify",
    "by_subs",
    "fits_floats",
    "require_agreement",
]

NO_VALUE = "no value"
"""What the reference expects of a quantity that diverges, or is not defined."""

Point = dict[Symbol, Expr]
_TAKEN_FOR_ZERO = 2.0**-200


class Disagreement(Exception):
    """A result differs from the reference."""


class DoubtfulZero(Disagreement):
    """A result is tiny where the reference has 0, which it gives for what its balls cannot tell from 0."""


def as_number(value: Any) -> Any:
    """Return an evaluated result, or an exact one of the reference, as an mpmath number."""
    if not isinstance(value, Expr):
        return mpmath.mpmathify(value)
    if value in (S.NaN, S.ComplexInfinity):
        return mpmath.nan
    if value.is_infinite and value.is_extended_real:
        return mpmath.inf if value > 0 else -mpmath.inf
    parts = value.as_real_imag()
    if not all(part.is_Number for part in parts):
        raise Disagreement(f"gave {str(value)[:80]}, which is no number")
    real, imaginary = (mpmath.mp.make_mpf(part._as_mpf_val(200)) for part in parts)
    return mpmath.mp.make_mpc((real._mpf_, imaginary._mpf_)) if imaginary else real


def require_agreement(found: Any, expected: Any, digits: int) -> None:
    """Raise ``Disagreement`` unless the two have so many digits in common, however small they are."""
    found = as_number(found)
    if expected is NO_VALUE:
        agrees = not mpmath.isfinite(found)
    elif mpmath.isinf(expected):
        agrees = found == expected
    else:
        # A difference is rounded only after it is taken, so the working precision does not matter.
        agrees = abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** (1 - digits)
    if not agrees:
        is_doubtful = expected is not NO_VALUE and expected == 0 and abs(found) < _TAKEN_FOR_ZERO
        raise (DoubtfulZero if is_doubtful else Disagreement)(
            f"gave {mpmath.nstr(found, digits)}, and the reference {mpmath.nstr(expected, digits)}"
        )


def by_evalf(formula: Expr, point: Point, expected: Any) -> None:
    """Compare the digits of ``evalf`` with ``subs=``."""
    require_agreement(formula.evalf(15, subs=point or None), expected, 15)


def by_subs(formula: Expr, point: Point, expected: Any) -> None:
    """Compare the digits of the formula after ``subs``."""
    require_agreement(S(formula.subs(point)).evalf(18), expected, 18)


def by_lambdify(formula: Expr, point: Point, expected: Any) -> None:
    """Compare the float that ``lambdify`` gives."""
    require_agreement(lambdify(list(point), formula)(*map(float, point.values())), expected, 10)


def fits_floats(point: Point, expected: Any) -> bool:
    """Return whether the point is one of short decimals, and the value one that a float can hold."""
    is_real = expected is not NO_VALUE and expected.imag == 0 and all(x.is_Rational for x in point.values())
    return (
        is_real
        and (expected == 0 or 1e-290 < abs(expected) < 1e290)
        and all(10**9 % x.q == 0 for x in point.values())
    )
