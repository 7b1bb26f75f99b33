"""Base classes for expressions that are defined by the roots of a polynomial."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sympy import Basic, Dummy, Expr, S, Symbol
from sympy.polys.rootoftools import RootOf

__all__ = ["ROOT", "TILT", "AlgebraicRoot", "RootBinder", "is_undefined", "unused_symbol"]

ROOT = Dummy("Lambda", dummy_index=0)
"""The bound variable of polynomials. Sharing it makes equal formulas compare equal, in any process."""
TILT = Dummy("s", dummy_index=1)
"""The bound variable of a Legendre transform."""


def unused_symbol(expr: Basic, stem: str) -> Symbol:
    """A symbol called ``stem``, with a number added if ``expr`` uses that name."""
    taken = {str(symbol) for symbol in expr.free_symbols}
    names = (stem, *(f"{stem}_{k}" for k in range(1, len(taken) + 1)))
    return Symbol(next(name for name in names if name not in taken))


def is_undefined(expr: Basic) -> bool:
    """Whether nan or an infinity stands in ``expr``. Inside a binder, an infinity may be a mere bound."""
    if expr.is_Atom or isinstance(expr, RootBinder):
        return expr in (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)
    return any(map(is_undefined, expr.args))


# RootOf is the one class from which sympy.cse does not lift subexpressions, bound variable and all.
class RootBinder(RootOf):
    """An expression whose arguments are functions of the variable ``bound``."""

    is_commutative = True
    bound = ROOT

    @classmethod
    def _unevaluated(cls, *args: Expr) -> Expr:
        return Expr.__new__(cls, *args)

    @cached_property
    def _free_symbols(self) -> frozenset[Basic]:
        return frozenset().union(*(arg.free_symbols for arg in self.args)) - {self.bound}

    @property
    def free_symbols(self) -> set[Basic]:
        return set(self._free_symbols)

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_subs(self, old: Basic, new: Basic) -> Basic | None:
        return self if self.bound in old.free_symbols else None

    def _xreplace(self, rule: Any) -> tuple[Basic, bool]:
        if isinstance(rule, dict) and self.bound in rule:
            rule = {old: new for old, new in rule.items() if old != self.bound}
        return super()._xreplace(rule)

    def _with_symbol(self, stem: str) -> tuple[Symbol, list[Expr]]:
        """The arguments in a variable that prints well."""
        symbol = unused_symbol(self, stem)
        return symbol, [arg.xreplace({self.bound: symbol}) for arg in self.args]


class AlgebraicRoot(RootBinder):
    """One root of its first argument. A subclass says which."""

    @property
    def polynomial(self) -> Expr:
        return self.args[0]
