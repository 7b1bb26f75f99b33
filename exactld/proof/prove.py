"""Deciding whether two formulas agree for every n."""

from __future__ import annotations

import sympy
from sympy import Expr, Integer, Symbol

from exactld import symbols
from exactld.algebra.fields.field import Field
from exactld.model.input.types import Value
from exactld.progress import with_progress
from exactld.proof.counterexample import refutation
from exactld.proof.exceptional import at_exception, split_off_exceptions
from exactld.proof.recurrence import Analytic, Quotient, Recurrent
from exactld.proof.result import OutsideMethod, Proof
from exactld.proof.sides import Sides, in_plain_functions, where_defined, with_related_logarithms

__all__ = ["prove"]

LARGEST_ORDER = 5000
_STEPS_SEARCHED = 12


def prove(lhs: Value, rhs: Value, n: Symbol | str = symbols.n, *, t: Symbol | str | None = None) -> Proof:
    """Prove that two sides agree for every whole number n ≥ 0, or find a point where they differ.

    The method decides sums, products and quotients of polynomials in n, powers base**n, Kronecker deltas
    and sums over roots; and identities with no n in them. A proof holds wherever both sides are defined.

    Parameters
    ----------
    lhs, rhs : value
        The two sides. Symbols of one name are one real number, and carry all the assumptions that either side
        makes.
    n : Symbol
        What counts the steps.
    t : Symbol, optional
        A time. For sums of (polynomial in t)·exp(rate·t), the proof is for every real t. A symbol called t is
        taken for the time unless it is declared an integer.

    Returns
    -------
    Proof
        It is true only if its status is "proved".

    Raises
    ------
    InputError
        If a side is not a defined formula, or its symbols have contradictory assumptions.

    References
    ----------
    M. Petkovšek, H. Wilf and D. Zeilberger, "A = B" (1996), for proof by recurrence.

    Examples
    --------
    >>> from exactld import prove
    >>> from sympy import sqrt
    >>> from sympy.abc import n, x
    >>> prove((1 + sqrt(2)) ** n * (1 - sqrt(2)) ** n, (-1) ** n).status
    'proved'
    >>> prove(2**n, (n**2 + n + 2) / 2).counterexample
    {n: 3}
    >>> prove(sqrt(x**2), x).status
    'refuted'
    """
    sides = Sides.of(lhs, rhs, n if t is None else t)
    names = {str(symbol) for symbol in sides.left.free_symbols | sides.right.free_symbols}
    if str(sides.variable) not in names and "t" in names:
        sides = Sides.of(lhs, rhs, symbols.t)
    continuous = t is not None or (str(sides.variable) == "t" and not sides.declared.is_integer)
    if sides.left == sides.right:
        return Proof("proved", "the two sides are the same expression")
    has_steps = str(sides.variable) in names and not continuous
    try:
        if sides.can_be_infinite:
            raise OutsideMethod("a side can be infinite")
        difference = where_defined(sides.left - sides.right)
        difference = with_related_logarithms(in_plain_functions(difference, sides.variable))
        if has_steps:
            return _for_every_step(sides, difference)
        if continuous and str(sides.variable) in names:
            return _for_every_time(sides, difference)
        _require_zero(sides, difference, {})
        return Proof("proved", "the difference is exactly zero")
    except _Refuted as found:
        return found.proof
    except (OutsideMethod, ZeroDivisionError) as obstacle:
        reason = (
            str(obstacle) if isinstance(obstacle, OutsideMethod) else "a denominator may be zero identically"
        )
    for fixed in [{sides.variable: Integer(k)} for k in range(_STEPS_SEARCHED)] if has_steps else [{}]:
        if (refuted := refutation(sides, sides.left - sides.right, fixed)) is not None:
            return refuted
    return Proof("undecided", f"{reason}, and no counterexample turned up")


class _Refuted(Exception):
    def __init__(self, proof: Proof) -> None:
        self.proof = proof


def _require_zero(sides: Sides, difference: Expr, fixed: dict[Symbol, Expr]) -> None:
    """Return only if ``difference`` is exactly zero at the fixed values."""
    if fixed and (refuted := refutation(sides, difference, fixed, attempts=1)) is not None:
        raise _Refuted(refuted)  # before a power with a huge exponent is written out
    difference = difference.subs(fixed)
    if difference.has(sympy.nan, sympy.zoo):
        raise OutsideMethod(f"a side is not defined at {fixed}")
    if fixed:
        difference = in_plain_functions(difference, sides.variable)
    field = Field([difference])
    if value := field(difference):
        rest = field.to_sympy(value)
        if (refuted := refutation(sides, rest, fixed)) is not None:
            raise _Refuted(refuted)
        raise OutsideMethod(_unexplained(rest))


def _unexplained(rest: Expr) -> str:
    parts = rest.atoms(sympy.Function) - rest.atoms(sympy.exp)
    parts |= {power for power in rest.atoms(sympy.Pow) if not power.exp.is_Integer}
    shown = ", ".join(_brief(part) for part in list(sympy.ordered(parts or [rest]))[:3])
    return (
        f"the difference does not reduce to zero; that may rest on a sign or a relation of {shown} "
        "(declaring symbols positive may help)"
    )


def _brief(expr: Expr) -> str:
    text = str(expr)
    return text if len(text) <= 80 else text[:77] + "..."


def _for_every_step(sides: Sides, difference: Expr) -> Proof:
    n, first = sides.variable, int(bool(sides.declared.is_positive))
    generic, special = split_off_exceptions(difference, n)
    quotient = Quotient(generic, n, Recurrent)
    sequence = quotient.numerator
    if _first_nonzero(quotient.denominator, quotient.denominator.transient) is None:
        raise ZeroDivisionError
    settled = max(sequence.transient, quotient.denominator.transient, first)
    if (step := _first_nonzero(sequence, settled)) is not None:
        if quotient.unsupported:
            raise OutsideMethod(
                f"{_brief(quotient.unsupported[0])} is not a sum of (polynomial in {n})*base**{n}"
            )
        raise _refuted_from(sides, quotient, step, special)
    for step in sorted({*special, *range(settled)}):
        if step >= first:
            here = at_exception(difference, n, step)
            is_far = step > settled + LARGEST_ORDER  # the generic part is zero, and costly, out there
            _require_zero(sides, here - generic if is_far else here, {n: Integer(step)})
    how = (
        f"the difference obeys a linear recurrence of order {sequence.order}, and that many successive terms "
        "are exactly zero"
        if sequence.order
        else "the terms of the difference cancel exactly"
    )
    return Proof("proved", f"for every whole number {n} ≥ {first}, {how}")


def _for_every_time(sides: Sides, difference: Expr) -> Proof:
    t = sides.variable
    quotient = Quotient(difference.xreplace({t: sides.declared}), sides.declared, Analytic)
    if _first_nonzero(quotient.denominator, 0) is None:
        raise ZeroDivisionError
    if (order := _first_nonzero(quotient.numerator, 0)) is not None:
        if quotient.unsupported:
            raise OutsideMethod(
                f"{_brief(quotient.unsupported[0])} is not a sum of (polynomial in {t})*exp(rate*{t}) "
                f"(if {t} counts steps, declare it an integer)"
            )
        raise OutsideMethod(_unexplained(quotient.numerator.field.to_sympy(quotient.numerator.at(order))))
    how = (
        f"the difference obeys a linear differential equation of order {quotient.numerator.order}, and that "
        "many of its Taylor coefficients are exactly zero"
        if quotient.numerator.order
        else "the terms of the difference cancel exactly"
    )
    return Proof("proved", f"for every real {t}, {how}")


def _first_nonzero(sequence: Recurrent, start: int) -> int | None:
    for step in with_progress(range(start, start + sequence.order), "Terms of the recurrence"):
        if step > start + LARGEST_ORDER:
            raise OutsideMethod(f"the recurrence has order {sequence.order}, which is past {LARGEST_ORDER}")
        if sequence.at(step):
            return step
    return None


def _refuted_from(sides: Sides, quotient: Quotient, start: int, special: list[int]) -> Exception:
    field = quotient.numerator.field
    steps = (step for step in range(start, start + _STEPS_SEARCHED + len(special)) if step not in special)
    for step in steps:
        if (above := quotient.numerator.at(step)) and (below := quotient.denominator.at(step)):
            refuted = refutation(sides, field.to_sympy(above / below), {sides.variable: Integer(step)})
            if refuted is not None:
                return _Refuted(refuted)
    return OutsideMethod(_unexplained(field.to_sympy(quotient.numerator.at(start))))
