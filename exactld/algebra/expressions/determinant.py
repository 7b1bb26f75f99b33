"""A determinant that stays unexpanded."""

from __future__ import annotations

import sympy
from flint import acb, acb_mat
from sympy import Expr

from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.numeric.balls import Evaluator

__all__ = ["Determinant"]


class Determinant(Lambdifiable, sympy.Determinant):
    """A determinant that stays unexpanded until all its entries are numbers."""

    def __new__(cls, matrix: sympy.ImmutableMatrix) -> Expr:
        return Expr.__new__(cls, matrix) if matrix.free_symbols else matrix.det()

    def _ball(self, evaluate: Evaluator) -> acb:
        return acb_mat([list(map(evaluate, row)) for row in self.arg.tolist()]).det()
