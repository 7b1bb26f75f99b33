"""Linear relations among the logarithms of positive quantities."""

from __future__ import annotations

from collections.abc import Iterable

from sympy import Add, Expr, Matrix, count_ops, exp, log

from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import to_rational
from exactld.algebra.fields.tower import Polynomial

__all__ = ["independent_logarithms"]


def independent_logarithms(positives: Iterable[Expr]) -> dict[Expr, Expr]:
    """Return each log(a) as a combination of independent logarithms, given that every a is positive.

    Only logarithms of numbers, and of the given quantities up to a positive factor, are used. Splitting
    further would assume signs: p/q > 0 does not make log(p) real.

    >>> from sympy.abc import p, q
    >>> independent_logarithms([p / q, 2 * q / p])
    {log(p/q): log(p/q), log(2*q/p): -log(p/q) + log(2)}
    """
    arguments = sorted(dict.fromkeys(a for a in positives if not a.is_Rational), key=count_ops)
    field = Field(arguments)
    irreducibles: list[Polynomial] = []
    columns, known_parts, cores = [], [], []
    for argument in arguments:
        value, core = field(argument), field.one
        (top, upper), (bottom, lower) = value.num.factor(), value.den.factor()
        known = log(abs(to_rational(top / bottom)))
        column: dict[int, int] = {}
        for factor, times in [*upper, *((factor, -times) for factor, times in lower)]:
            written = field.to_sympy(field.element(factor))
            if isinstance(written, exp):
                known += int(times) * written.exp
                continue
            if factor not in irreducibles:
                irreducibles.append(factor)
            column[irreducibles.index(factor)] = int(times)
            core *= field.element(factor) ** int(times)
        columns.append(column)
        known_parts.append(known)
        cores.append(field.to_sympy(core if top / bottom > 0 else -core))
    exponents = Matrix(len(irreducibles), len(columns), lambda i, j: columns[j].get(i, 0))
    combinations, basis = exponents.rref()
    return {
        log(argument): known_parts[j]
        + Add(*(combinations[i, j] * log(cores[k]) for i, k in enumerate(basis)))
        for j, argument in enumerate(arguments)
    }
