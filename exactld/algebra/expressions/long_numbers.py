"""Numbers that print however long they are. Python's own ``str`` refuses more than 4,300 digits."""

from __future__ import annotations

from typing import Any

import sympy
from gmpy2 import mpz

__all__ = ["printable_integer", "printable_rational"]

_PRINTABLE_BITS = 14_000


class LongInteger(int):
    """An ``int`` that prints at any length."""

    def __repr__(self) -> str:
        return str(mpz(self))


class Rational(sympy.Rational):
    """A fraction that prints at any length. It is named like SymPy's class, to hash and sort alike."""

    __slots__ = ()

    def _sympystr(self, printer: Any) -> str:
        return f"{mpz(self.p)}/{mpz(self.q)}"

    def _sympyrepr(self, printer: Any) -> str:
        return f"Rational({mpz(self.p)}, {mpz(self.q)})"

    def _latex(self, printer: Any) -> str:
        return "-" * (self.p < 0) + rf"\frac{{{mpz(abs(self.p))}}}{{{mpz(self.q)}}}"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.core.symbol.Str(self._sympystr(printer)))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Rational.from_coprime_ints, (self.p, self.q)  # without reducing the fraction again


def printable_integer(number: int) -> int:
    return LongInteger(number) if number.bit_length() > _PRINTABLE_BITS else number


def printable_rational(numerator: int, denominator: int) -> sympy.Rational:
    """Return the fraction of two coprime integers, of which the denominator is positive."""
    is_long = denominator > 1 and max(numerator.bit_length(), denominator.bit_length()) > _PRINTABLE_BITS
    return (Rational if is_long else sympy.Rational).from_coprime_ints(numerator, denominator)
