"""The Perron root of a matrix of numbers, as an expression with certified digits and no polynomial."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from flint import acb
from sympy import Expr, Integer, Tuple
from sympy.core.symbol import Str
from sympy.polys.rootoftools import RootOf

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.numeric.perron import Perron

__all__ = ["SpectralRadius"]


# RootOf is the one class from which sympy.cse does not lift the tuples.
class SpectralRadius(CertifiedEvalf, Lambdifiable, RootOf):
    """The largest eigenvalue of an irreducible matrix of non-negative numbers. ``scgf`` makes one.

    Parameters
    ----------
    size : Integer
        The number of rows.
    entries : Tuple
        The (row, column, value) of each positive entry.

    References
    ----------
    T. Noda, "Note on the computation of the maximal eigenvalue of a non-negative irreducible matrix", Numer.
    Math. 17 (1971) 382.

    Examples
    --------
    >>> from sympy import Tuple
    >>> SpectralRadius(2, Tuple((0, 0, 1), (0, 1, 1), (1, 0, 1))).evalf(10)
    1.618033989
    """

    is_commutative = True
    is_positive = True

    def __new__(cls, *args: Any) -> SpectralRadius:
        return Expr.__new__(cls, *(Integer(arg) if isinstance(arg, int) else arg for arg in args))

    @cached_property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _input(self) -> tuple[list[Expr], list[Expr], int]:
        """Return the entries and their number of rows, since a path may repeat a small one so often."""
        return list({value for _, _, value in self.args[1]}), [], int(self.args[0])

    @classmethod
    def of(cls, rows: Sequence[Mapping[int, Expr]]) -> SpectralRadius:
        entries = (Tuple(i, j, value) for i, row in enumerate(rows) for j, value in row.items())
        return cls(Integer(len(rows)), Tuple(*entries))

    def _eval_subs(self, old: Any, new: Any) -> Expr | None:
        # The integers among the arguments are row numbers. Only cse puts a symbol among them.
        return self if old.is_number or self.is_number else None

    def _ball(self, evaluate: Evaluator) -> acb:
        rows: list[dict[int, Any]] = [{} for _ in range(self.args[0])]
        for i, j, value in self.args[1]:
            rows[i][int(j)] = evaluate.real(value)
        return acb(Perron(rows).root)

    def _sympystr(self, printer: Any) -> str:
        return f"SpectralRadius(<{self.args[0]} x {self.args[0]} matrix>)"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(Str(self._sympystr(printer)))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\rho\left(W_{{{self.args[0]} \times {self.args[0]}}}\right)" + (
            f"^{{{exp}}}" if exp else ""
        )
