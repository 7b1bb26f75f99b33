"""A sum of binomials, which is added up term by term."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Add, Expr, Integer

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.numeric.balls import has_zero_binomial, summed_range
from exactld.progress import with_progress

__all__ = ["Sum", "binomial"]


class Sum(CertifiedEvalf, sympy.Sum):
    """SymPy's own looks for a closed form past 100 terms, and there misreads binomials that vanish."""

    def doit(self, **hints: Any) -> Expr:
        *inner, (index, low, high) = self.limits
        if not (low.is_Integer and high.is_Integer):
            return self
        term = Sum(self.function, *inner) if inner else self.function
        steps, sign = summed_range(low, high)
        points = ({index: Integer(k)} for k in with_progress(steps, "Terms"))
        return sign * Add(*(term.xreplace(at).doit() for at in points if not has_zero_binomial(term, at)))


class binomial(sympy.binomial):
    """SymPy's own is infinite once the upper entry is a negative whole number and the lower is a symbol."""

    outweighs_poles = True

    @classmethod
    def eval(cls, n: Expr, k: Expr) -> Expr | None:
        return None if n.is_Integer and n < 0 and not k.is_number else sympy.binomial.eval(n, k)

    def _pythoncode(self, printer: Any) -> str:
        """Return code in whole numbers. SymPy's divides gamma functions, which have poles here."""
        comb, (upper, lower) = printer._module_format("math.comb"), map(printer._print, self.args)
        rule = f"lambda a, b: 0 if b < 0 else {comb}(a, b) if a >= 0 else (-1)**b*{comb}(b - a - 1, b)"
        return f"({rule})(int(round({upper})), int(round({lower})))"

    _numpycode = _mpmathcode = _pythoncode
