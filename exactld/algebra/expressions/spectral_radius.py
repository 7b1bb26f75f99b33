"""The Perron root of a large matrix of numbers, with certified digits and no characteristic polynomial.

For any positive vector r, the root lies between the least and the greatest of (M·r)_i/r_i (Collatz and
Wielandt). Noda's inverse iteration makes those two meet.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import gmpy2
from flint import acb, arb, ctx
from gmpy2 import mpfr
from sympy import Expr, Integer, Tuple
from sympy.core.symbol import Str

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.numeric.balls import Evaluator, to_float
from exactld.progress import with_progress

__all__ = ["SpectralRadius"]

_MOST_FACTORIZATIONS = 300
_SOLVES_PER_FACTORIZATION = 12

Rows = list[dict[int, Any]]


class SpectralRadius(CertifiedEvalf, Lambdifiable, Expr):
    """The largest eigenvalue of a large, irreducible matrix of non-negative numbers. ``scgf`` makes one.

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
    is_number = True

    @classmethod
    def of(cls, rows: Sequence[Mapping[int, Expr]]) -> SpectralRadius:
        entries = (Tuple(i, j, value) for i, row in enumerate(rows) for j, value in row.items())
        return cls(Integer(len(rows)), Tuple(*entries))

    def _eval_subs(self, old: Any, new: Any) -> Expr:
        return self

    def _eval_evalf(self, prec: int) -> Expr:
        return to_float(self, prec)

    def _ball(self, evaluate: Evaluator) -> acb:
        rows: Rows = [{} for _ in range(self.args[0])]
        for i, j, value in self.args[1]:
            rows[i][int(j)] = evaluate(value).real
        with gmpy2.context(precision=ctx.prec + 20):
            rounded = [{j: _to_mpfr(value) for j, value in row.items()} for row in rows]
            vector = [
                arb((int(m), int(e))) for m, e in map(mpfr.as_mantissa_exp, _perron_vector(rounded, ctx.prec))
            ]
        if not all(x > 0 for x in vector):
            return acb("nan")
        ratios = [
            sum((w * vector[j] for j, w in row.items()), arb(0)) / vector[i] for i, row in enumerate(rows)
        ]
        return acb(reduce(arb.union, ratios))

    def _sympystr(self, printer: Any) -> str:
        return f"SpectralRadius(<{self.args[0]} x {self.args[0]} matrix>)"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(Str(self._sympystr(printer)))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\rho\left(W_{{{self.args[0]} \times {self.args[0]}}}\right)" + (
            f"^{{{exp}}}" if exp else ""
        )


def _to_mpfr(value: arb) -> Any:
    mantissa, exponent = value.mid().man_exp()
    return mpfr(int(mantissa)) * mpfr(2) ** int(exponent)


def _perron_vector(rows: Rows, bits: int) -> list[Any]:
    vector = [mpfr(1)] * len(rows)
    for _ in with_progress(iter(range(_MOST_FACTORIZATIONS)), "Perron root"):
        ratios = [sum(w * vector[j] for j, w in row.items()) / vector[i] for i, row in enumerate(rows)]
        if max(ratios) - min(ratios) <= max(ratios) * mpfr(2) ** -bits:
            break
        steps = _eliminated(rows, max(ratios) * (1 + mpfr(2) ** -bits))
        for _ in range(_SOLVES_PER_FACTORIZATION):
            vector = _solved(steps, vector)
    return vector


def _eliminated(rows: Rows, shift: Any) -> list[tuple[int, Any, dict[int, Any], dict[int, Any]]]:
    """Sparse LU factors of shift - M as (state, pivot, column, row), taking the state of least fill next."""
    left = {i: dict(row) for i, row in enumerate(rows)}
    sources: dict[int, set[int]] = {i: set() for i in left}
    for i, row in left.items():
        for j in row:
            sources[j].add(i)
    steps = []
    while left:
        k = min(left, key=lambda i: len(left[i]) * len(sources[i]))
        onward = left.pop(k)
        pivot = shift - onward.pop(k, 0)
        inward = {i: left[i].pop(k) / pivot for i in sources.pop(k) if i in left}
        for i, factor in inward.items():
            row = left[i]
            row.update({j: row.get(j, 0) + factor * weight for j, weight in onward.items()})
        for j in onward:
            sources[j].discard(k)
            sources[j].update(inward)
        steps.append((k, pivot, inward, onward))
    return steps


def _solved(steps: list[tuple[int, Any, dict[int, Any], dict[int, Any]]], right: list[Any]) -> list[Any]:
    vector = list(right)
    for k, _, inward, _ in steps:
        for i, factor in inward.items():
            vector[i] += factor * vector[k]
    for k, pivot, _, onward in reversed(steps):
        vector[k] = (vector[k] + sum(weight * vector[j] for j, weight in onward.items())) / pivot
    largest = max(vector, key=abs)
    return [x / largest for x in vector]
