"""A determinant that stays unexpanded."""

from __future__ import annotations

import sympy
from sympy import Expr

from exactld.algebra.expressions.lambdifying import Lambdifiable

__all__ = ["Determinant"]


class Determinant(Lambdifiable, sympy.Determinant):
    """A determinant that stays unexpanded until all its entries are numbers."""

    def __new__(cls, matrix: sympy.ImmutableMatrix) -> Expr:
        return Expr.__new__(cls, matrix) if matrix.free_symbols else matrix.det()
