"""Choosing between the two engines. A question about numbers never waits for a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from sympy import Expr, S

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.on_demand import OnDemand
from exactld.errors import ExactLDError, InputError, LimitError
from exactld.limit import limits
from exactld.model.input.values import listed, whole_number

__all__ = ["FOR_FRACTIONS", "FOR_ROOTS", "Answering", "in_digits"]

Result = TypeVar("Result")

FOR_FRACTIONS = 1 / 5
"""The share of ``limits.operations`` that an exact answer is worth, if it is a fraction or a finite sum."""
FOR_ROOTS = 1 / 100
"""The same if it holds the root of a long polynomial, which says no more than its digits."""


def in_digits(value: Expr, digits: int | None) -> Expr:
    """The certified formula, or its digits."""
    if digits is None:
        return certified(value)
    number = certified(value).evalf(digits)
    if number is S.NaN and value is not S.NaN:
        raise ExactLDError("The value is undefined here, or its digits could not be certified.")
    return number


class Answering:
    """One call of a public function.

    ``inputs`` are the expressions that must be numbers for it to give one.
    """

    def __init__(self, inputs: Iterable[Expr], digits: Any) -> None:
        symbols = sorted({symbol for value in inputs for symbol in value.free_symbols}, key=str)
        self.is_numeric = not symbols
        self.digits = None if digits is None else whole_number(digits, "digits", least=1)
        if symbols and self.digits:
            raise InputError(
                f"digits needs numbers for {listed(symbols)}. Pass them as arguments, or give them with subs."
            )
        limits.check("digits", 1000 * (self.digits or 0), "A number this long", "Ask for fewer.")

    def __call__(self, value: Expr) -> Expr:
        return in_digits(value, self.digits)

    def choose(self, exact: Callable[[], Result], on_demand: Callable[[], Result], share: float) -> Result:
        """The exact engine, unless the input is numbers and either digits are wanted or it is too costly."""
        if not self.is_numeric:
            return exact()
        if self.digits is None:
            try:
                with limits.set_to(operations=limits.operations * share):
                    return exact()
            except LimitError:
                pass
        return on_demand()

    def number(self, exact: Callable[[], Expr], name: str, arguments: tuple[Any, ...], share: float) -> Expr:
        """The same for a single number, which the question of this name defines."""
        return self(self.choose(exact, lambda: OnDemand(name, arguments).posed(), share))
