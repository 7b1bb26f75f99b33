"""A pair of complex roots that are numbers, written with a cosine and a sine."""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import Add, Expr, I, Mul, Pow, S, exp

from exactld.algebra.expressions.certified import cos, sin
from exactld.algebra.fields.field import Field
from exactld.algebra.sequences.kernel import Kernel

__all__ = ["in_real_form"]


def in_real_form(formula: Expr, n: Expr, kernel: Kernel) -> Expr:
    """Return the formula with a·K(Λ, n) + b·K(conj Λ, n) as a growth times (a + b)·cos + i·(a - b)·sin."""
    if not formula.has(I):
        return formula
    weights: dict[tuple[Expr, Expr], list[Expr]] = defaultdict(lambda: [S.Zero, S.Zero])
    rest = []
    for term in Add.make_args(formula):
        powers = [f for f in Mul.make_args(term) if isinstance(f, Pow | exp) and n in f.exp.free_symbols]
        roots = [kernel.root_of(power.base, power.exp / n) for power in powers]
        root = sympy.expand(Mul(*roots) if kernel.neutral_root else Add(*roots))
        real, imaginary = root.as_real_imag() if root.is_number else (root, S.Zero)
        if imaginary == 0 or not imaginary.is_comparable:
            rest.append(term)
            continue
        weight = Mul(*(factor for factor in Mul.make_args(term) if factor not in powers))
        weights[real, abs(imaginary)][bool(imaginary < 0)] += weight
    for (real, imaginary), (upper, lower) in weights.items():
        growth, angle = kernel.polar(real, imaginary)
        field = Field.of_formulas([upper, lower, I], leading=[n])
        even, odd = (
            field.formatter.factors(own) for own in (field(upper + lower), field(I) * field(upper - lower))
        )
        rest.append(kernel(growth, n) * (Mul(*even, cos(n * angle)) + Mul(*odd, sin(n * angle))))
    return Add(*rest)
