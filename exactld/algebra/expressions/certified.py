"""Formulas whose ``evalf`` gives certified digits, and nan at a singular point.

SymPy's ``(1/(p - q)).evalf(subs={p: 1, q: 1})`` is a huge finite number, not an error.
"""

from __future__ import annotations

from typing import Any

import sympy
from mpmath.libmp import dps_to_prec
from sympy import Expr, Pow

from exactld.algebra.expressions.binder import RootBinder
from exactld.algebra.numeric.balls import to_float

__all__ = ["CertifiedEvalf", "certified"]


class CertifiedEvalf:
    """Mixin that hands ``evalf(subs=...)`` its point unrounded, without building the substituted formula."""

    __slots__ = ()

    def evalf(self: Any, n: int = 15, subs: Any = None, *args: Any, **options: Any) -> Expr:
        value = self
        if isinstance(subs, dict):
            point = {old: sympy.sympify(new, strict=True) for old, new in subs.items()}
            complete = set(point) >= self.free_symbols and all(new.is_number for new in point.values())
            value, subs = to_float(self, dps_to_prec(n), point) if complete else self.subs(subs), None
        return Expr.evalf(value, n, subs, *args, **options)

    n = evalf


class Add(CertifiedEvalf, sympy.Add):
    """A sum with certified digits.

    It equals SymPy's of the same terms, and is named like it to hash alike.
    """

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.Add) and self.args == other.args

    def __hash__(self) -> int:
        return super().__hash__()

    def _eval_evalf(self, prec: int) -> Expr:
        return to_float(self, prec) if self.is_number else sympy.Add._from_args(self.args)._eval_evalf(prec)


def certified(formula: Expr) -> Expr:
    """The same formula, guarded if it is a sum whose terms can be singular."""
    if formula.is_Add and (
        formula.has(RootBinder)
        or any(power.exp.is_negative and power.base.free_symbols for power in formula.atoms(Pow))
    ):
        return Add._from_args(formula.args)
    return formula
