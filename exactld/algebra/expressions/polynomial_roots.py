"""Base classes for expressions that are defined by the roots of a polynomial."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import sympy
from sympy import Add, Basic, Dummy, Expr, Order, S, Symbol
from sympy.polys.rootoftools import RootOf

from exactld.errors import ExactLDError

__all__ = ["ROOT", "TILT", "AlgebraicRoot", "RootBinder", "is_undefined", "unused_symbol"]

ROOT = Dummy("Lambda", dummy_index=0)
"""The bound variable of polynomials. Sharing it makes equal formulas compare equal, in any process."""
TILT = Dummy("s", dummy_index=1)
"""The bound variable of a Legendre transform."""


_HIGHEST_LEADING_ORDER = 8


def unused_symbol(expr: Basic, stem: str) -> Symbol:
    """Return a symbol called ``stem``, with a number added if ``expr`` uses that name."""
    taken = {str(symbol) for symbol in expr.free_symbols}
    names = (stem, *(f"{stem}_{k}" for k in range(1, len(taken) + 1)))
    return Symbol(next(name for name in names if name not in taken))


def is_undefined(expr: Basic) -> bool:
    """Return whether nan or an infinity stands in ``expr``. In a binder an infinity may be a mere bound."""
    if expr.is_Atom or isinstance(expr, RootBinder):
        return expr in (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)
    return any(map(is_undefined, expr.args))


# RootOf is the one class from which sympy.cse does not lift subexpressions, bound variable and all.
class RootBinder(RootOf):
    """An expression whose arguments are functions of the variable ``bound``."""

    is_commutative = True
    is_Function = True  # or solve takes it for a constant, and reports that there is no solution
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

    def _eval_nseries(self, x: Symbol, n: int, logx: Any = None, cdir: int = 0) -> Expr:
        if x not in self.free_symbols:
            return self
        orders = range(max(int(sympy.ceiling(n)), 1))
        return Add(
            *(part * x**k for k, part in zip(orders, self._taylor_coefficients(x), strict=False)),
            Order(x**n, x),
        )

    def _eval_as_leading_term(self, x: Symbol, logx: Any = None, cdir: int = 0) -> Expr:
        for k, part in zip(range(_HIGHEST_LEADING_ORDER), self._taylor_coefficients(x), strict=False):
            if part != 0:
                return part * x**k
        raise ExactLDError(f"The first {_HIGHEST_LEADING_ORDER} terms of this series are zero.")

    def _taylor_coefficients(self, x: Symbol) -> Iterator[Expr]:
        derivative: Expr = self
        for k in count():
            value = derivative.subs(x, 0) / sympy.factorial(k)
            if (
                is_undefined(value)
                or value.has(sympy.Derivative, sympy.Subs)
                or (value.is_number and value.evalf() is S.NaN)
            ):
                raise ExactLDError(
                    f"This {type(self).__name__} is not analytic at that point, so it has no Taylor series."
                )
            yield sympy.factor(value) if value.is_rational_function() and not value.has(RootBinder) else value
            derivative = derivative.diff(x, simplify=False)

    def _with_symbol(self, stem: str) -> tuple[Symbol, list[Expr]]:
        """Return the arguments in a variable that prints well."""
        symbol = unused_symbol(self, stem)
        return symbol, [arg.xreplace({self.bound: symbol}) for arg in self.args]


class AlgebraicRoot(RootBinder):
    """One root of its first argument. A subclass says which."""

    @property
    def polynomial(self) -> Expr:
        return self.args[0]
