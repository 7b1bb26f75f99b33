"""Showing that a difference with no branches in it is zero: outright, for every step, or for every time."""

from __future__ import annotations

import sympy
from sympy import Expr, Integer, Symbol

from exactld.algebra.fields.field import Field
from exactld.progress import with_progress
from exactld.proof.identities.exceptional import at_exception, split_off_exceptions
from exactld.proof.identities.recurrence import Analytic, Quotient, Recurrent
from exactld.proof.identities.sides import in_plain_functions
from exactld.proof.result import OutsideMethod

__all__ = ["NotZero", "for_every_step", "for_every_time", "require_zero"]

LARGEST_ORDER = 5000
_STEPS_TRIED = 12


class NotZero(OutsideMethod):
    """Raised with the ``remainders`` of the difference, each with its step or with None."""

    def __init__(self, remainders: list[tuple[int | None, Expr]], reason: str | None = None) -> None:
        super().__init__(reason or _unexplained(remainders[0][1]))
        self.remainders = remainders


def require_zero(difference: Expr, step: int | None = None) -> str:
    """Return how the difference was shown to be zero, or raise NotZero."""
    field = Field.of_formulas([difference])
    # Powers that the field keeps apart, as their relation is long, may still cancel when written out.
    if (rest := field.to_sympy(field(difference))) != 0:
        raise NotZero([(step, rest)])
    return "the difference is exactly zero"


def _unexplained(rest: Expr) -> str:
    if rest.has(sympy.pi) and rest.has(sympy.I) and (rest / sympy.pi / sympy.I).is_Rational:
        return "where a logarithm is not real, the sides differ by its branch"
    if rest.is_Rational:
        return f"the sides differ by {rest} in a case that could not be ruled out"
    parts = rest.atoms(sympy.Function) - rest.atoms(sympy.exp)
    parts |= {power for power in rest.atoms(sympy.Pow) if not power.exp.is_Integer}
    shown = ", ".join(_brief(part) for part in list(sympy.ordered(parts or [rest]))[:3])
    return f"the difference does not reduce to zero; that may rest on a sign or a relation of {shown}"


def _brief(expr: Expr) -> str:
    text = str(expr)
    return text if len(text) <= 80 else text[:77] + "..."


def for_every_step(difference: Expr, n: Symbol) -> str:
    generic, special = split_off_exceptions(difference, n)
    quotient = Quotient(generic, n, Recurrent)
    sequence, below = quotient.numerator, quotient.denominator
    if _first_nonzero(below, below.transient) is None:
        raise ZeroDivisionError
    settled = max(sequence.transient, below.transient)
    if (first := _first_nonzero(sequence, settled)) is not None:
        if quotient.unsupported:
            raise OutsideMethod(
                f"{_brief(quotient.unsupported[0])} is not a sum of (polynomial in {n})*base**{n}"
            )
        remainders: list[tuple[int | None, Expr]] = []
        for step in range(first, first + _STEPS_TRIED + len(special)):
            if (
                step not in special
                and len(remainders) < 3
                and (above := sequence.at(step))
                and (scale := below.at(step))
            ):
                remainders.append((step, sequence.field.to_sympy(above / scale)))
        raise NotZero(remainders, _unexplained(sequence.field.to_sympy(sequence.at(first))))
    for step in sorted({*special, *range(settled)}):
        here = at_exception(difference, n, step)
        if step > settled + _STEPS_TRIED:  # the generic part is zero, and costly, out there
            here -= generic
            if step > LARGEST_ORDER and any(n in power.exp.free_symbols for power in here.atoms(sympy.Pow)):
                raise NotZero([(step, here)])
        here = here.subs(n, Integer(step))
        if here.has(sympy.nan, sympy.zoo):
            raise OutsideMethod(f"a side is not defined at {n} = {step}")
        require_zero(in_plain_functions(here, None), step)
    if not sequence.order:
        return "the terms of the difference cancel exactly"
    return (
        f"the difference obeys a linear recurrence of order {sequence.order}, and that many successive "
        "terms are exactly zero"
    )


def for_every_time(difference: Expr, t: Symbol) -> str:
    quotient = Quotient(difference, t, Analytic)
    sequence = quotient.numerator
    if _first_nonzero(quotient.denominator, 0) is None:
        raise ZeroDivisionError
    if (order := _first_nonzero(sequence, 0)) is not None:
        if quotient.unsupported:
            raise OutsideMethod(
                f"{_brief(quotient.unsupported[0])} is not a sum of (polynomial in {t})*exp(rate*{t}) "
                f"(if {t} counts steps, declare it an integer)"
            )
        raise OutsideMethod(_unexplained(sequence.field.to_sympy(sequence.at(order))))
    if not sequence.order:
        return "the terms of the difference cancel exactly"
    return (
        f"the difference obeys a linear differential equation of order {sequence.order}, and that many of "
        f"its Taylor coefficients are exactly zero"
    )


def _first_nonzero(sequence: Recurrent, start: int) -> int | None:
    for step in with_progress(range(start, start + sequence.order), "Terms of the recurrence"):
        if step > start + LARGEST_ORDER:
            raise OutsideMethod(f"the recurrence has order {sequence.order}, which is past {LARGEST_ORDER}")
        if sequence.at(step):
            return step
    return None
