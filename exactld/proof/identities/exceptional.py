"""The few values of n at which Kronecker deltas and case distinctions make an expression special."""

from __future__ import annotations

import sympy
from sympy import Expr, Piecewise, Pow, S, Symbol
from sympy.core.relational import Relational

from exactld.proof.result import OutsideMethod

__all__ = ["LONGEST_SPECIAL_RANGE", "at_exception", "crossing", "split_off_exceptions"]

LONGEST_SPECIAL_RANGE = 500


def crossing(difference: Expr, n: Symbol) -> Expr | None:
    """Return the zero of a linear function of n with rational coefficients, or None for any other."""
    line = difference.as_poly(n) if difference.free_symbols == {n} else None
    if line is None or line.degree() != 1 or not all(c.is_Rational for c in line.all_coeffs()):
        return None
    return -line.TC() / line.LC()


def split_off_exceptions(expr: Expr, n: Symbol) -> tuple[Expr, list[int]]:
    """Return what ``expr`` is for all but finitely many n ≥ 0, and those n."""
    generic: dict[Expr, Expr] = {}
    special: set[int] = set()
    for delta in expr.atoms(sympy.KroneckerDelta):
        if (point := crossing(delta.args[0] - delta.args[1], n)) is not None:
            generic[delta] = S.Zero
            special |= {int(point)} if point.is_Integer and point >= 0 else set()
    for power in (own for own in expr.atoms(Pow) if own.base == 0 and own.has(n)):
        if (point := crossing(power.exp, n)) is not None and point <= 0 < power.exp.diff(n):
            generic[power] = S.Zero
            special |= {0} if point == 0 else set()
        elif power.exp.is_Add:  # It would be taken apart, into factors that are 0 and infinite.
            raise OutsideMethod(f"{power} is not defined for every {n}")
    for condition in (c for cases in expr.atoms(Piecewise) for c in cases.atoms(Relational)):
        point = crossing(condition.lhs - condition.rhs, n)
        if point is not None and point <= LONGEST_SPECIAL_RANGE:
            generic[condition] = condition.subs(n, point + 1)
            special |= set(range(int(sympy.floor(point)) + 1))
    return expr.xreplace(generic), sorted(special)


def at_exception(expr: Expr, n: Symbol, value: int) -> Expr:
    """Return ``expr`` with its deltas and cases settled for n = value, and n still a symbol elsewhere."""
    switches = [*expr.atoms(sympy.KroneckerDelta, Relational), *(p for p in expr.atoms(Pow) if p.base == 0)]
    return expr.xreplace({switch: switch.subs(n, value) for switch in switches})
