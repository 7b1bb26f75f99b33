"""Where a formula's denominators vanish."""

from __future__ import annotations

import sympy
from sympy import Expr, Pow

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.tower import X

__all__ = ["nonzero_quantities"]


def nonzero_quantities(formula: Expr, leading: set[Expr]) -> list[Expr]:
    """Return the irreducible quantities that must not be zero for ``formula`` to be defined."""
    divisors = [p.base for p in formula.atoms(Pow) if p.exp.is_negative and ROOT not in p.free_symbols]
    divisors = [divisor.args[0] if isinstance(divisor, ComplexSqrt) else divisor for divisor in divisors]
    sums = [total for total in formula.atoms(ResidueSum) if total.divisor != 1]
    field = Field.of_formulas(
        [*divisors, *(part for total in sums for part in (total.polynomial, total.divisor))], leading
    )
    polynomials = [field(divisor).num for divisor in divisors]
    for total in sums:
        modulus = field(total.polynomial.as_base_exp()[0]).num
        factors = (factor for factor, _ in field(total.divisor).num.factor()[1])
        polynomials += [field.tower.reduced(modulus.resultant(factor, X)) for factor in factors]
    found = {
        part.as_base_exp()[0] if part.is_Pow and part.exp.is_Integer else part
        for polynomial in polynomials
        for part in field.formatter.factors(field.element(polynomial))
    }
    return [
        part for part in sympy.ordered(found) if not (part.is_number or with_real_symbols(part).is_nonzero)
    ]
