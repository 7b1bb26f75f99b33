"""Variants of SymPy functions that print like their namesakes, and evaluate where those do not."""

from __future__ import annotations

from typing import Any

import sympy
from flint import acb
from sympy import Expr, Function

from exactld.algebra.numeric.balls import Evaluator

__all__ = ["ComplexSqrt", "KroneckerDelta"]


class KroneckerDelta(sympy.KroneckerDelta):
    """Equal to SymPy's delta, whose generated code fails on an array."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.KroneckerDelta) and self.args == other.args

    def __hash__(self) -> int:
        return super().__hash__()

    def _numpycode(self, printer: Any) -> str:
        left, right = map(printer._print, self.args)
        return f"(1.0*{printer._module_format('numpy.equal')}({left}, {right}))"


class ComplexSqrt(Function):
    """The square root of a quantity that may be negative, where NumPy's ``sqrt`` would give nan.

    ``doit()`` turns it into SymPy's own square root.

    Parameters
    ----------
    radicand : Expr
        The quantity.

    Examples
    --------
    >>> from sympy.abc import x
    >>> ComplexSqrt(x).subs(x, -4)
    2*I
    """

    nargs = 1

    @classmethod
    def eval(cls, radicand: Expr) -> Expr | None:
        return sympy.sqrt(radicand) if radicand.is_number or radicand.is_nonnegative else None

    def doit(self, **hints: Any) -> Expr:
        return sympy.sqrt(self.args[0].doit(**hints))

    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / (2 * self)

    def _eval_power(self, exponent: Expr) -> Expr | None:
        return self.args[0] ** (exponent / 2) if exponent.is_Integer and exponent.is_even else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _ball(self, evaluate: Evaluator) -> acb:
        return evaluate(self.args[0]).sqrt()

    def _sympystr(self, printer: Any) -> str:
        return f"sqrt({printer._print(self.args[0])})"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.sqrt(self.args[0], evaluate=False))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        root = rf"\sqrt{{{printer._print(self.args[0])}}}"
        return root if exp is None else rf"\left({root}\right)^{{{exp}}}"

    def _numpycode(self, printer: Any) -> str:
        return f"{printer._module_format('numpy.sqrt')}({printer._print(self.args[0])} + 0j)"

    def _mpmathcode(self, printer: Any) -> str:
        return f"{printer._module_format('mpmath.sqrt')}({printer._print(self.args[0])})"

    def _pythoncode(self, printer: Any) -> str:
        return f"(({printer._print(self.args[0])} + 0j)**0.5)"
