"""Our sum over the roots of a polynomial."""

from __future__ import annotations

from typing import Any

import sympy
from flint import acb
from sympy import Expr, Float, S, Symbol, Tuple, sympify

from exactld.algebra.expressions import residue_values
from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.digits import to_float
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.expressions.polynomial_roots import ROOT, RootBinder, is_undefined, unused_symbol
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.sequences.closed_form import closed_form
from exactld.errors import InputError

__all__ = ["ResidueSum"]


class ResidueSum(CertifiedEvalf, Lambdifiable, RootBinder):
    r"""``ResidueSum(g, P, x)`` is the sum of g(x)/P'(x) over the roots x of the polynomial P.

    Where roots of P meet it is the limit of that sum: the sum of the residues of g/P. So it can be
    differentiated and evaluated there too. The denominator of g must share no root with P.

    Parameters
    ----------
    weight, polynomial : Expr
        g and P.
    variable : Symbol
        x.
    divisor : Expr, optional
        The denominator of g, if ``weight`` is its numerator alone.

    Raises
    ------
    InputError
        If P is not a polynomial in the symbol x.

    Examples
    --------
    >>> from sympy.abc import n, p, x
    >>> total = ResidueSum(x**n, x**3 - x - p, x)
    >>> total.subs(n, 7)
    2*p
    >>> total.diff(p)
    ResidueSum(x**n, (-p + x**3 - x)**2, x)
    >>> total.diff(p).subs(n, 7)
    2
    """

    def __new__(cls, weight: Expr, polynomial: Expr, variable: Symbol, divisor: Expr | None = None) -> Expr:
        weight, polynomial, variable = (sympify(arg, strict=True) for arg in (weight, polynomial, variable))
        if divisor is None:
            if not variable.is_Symbol or not polynomial.is_polynomial(variable):
                raise InputError(
                    f"ResidueSum(g, P, x) needs a symbol x and a polynomial P in it, not {polynomial}."
                )
            weight, divisor = _split_off_poles(weight, variable)
        weight, polynomial, divisor = (
            arg.xreplace({variable: ROOT}) for arg in (weight, polynomial, divisor)
        )
        sign, rest = polynomial.as_coeff_Mul()
        if sign == -1:  # diff leaves -(-P)**3, which would hide that the roots are those of P
            weight, polynomial = -weight, rest
        return cls.as_given(weight, polynomial, divisor)._evaluated()

    @classmethod
    def as_given(cls, numerator: Expr, polynomial: Expr, divisor: Expr = S.One) -> Expr:
        """Return the sum for g = numerator/divisor in ``ROOT``, with no checks."""
        return cls._unevaluated(numerator, polynomial, ROOT, divisor)

    # The divisor is an argument of its own, or SymPy would cancel a 0/0 in g and hide a singular point.
    numerator = property(lambda self: self.args[0])
    polynomial = property(lambda self: self.args[1])
    divisor = property(lambda self: self.args[3])

    @property
    def _parts(self) -> tuple[Expr, Expr, Expr]:
        return self.numerator, self.polynomial, self.divisor

    def _evaluated(self) -> Expr:
        if any(map(is_undefined, self.args)):
            return S.NaN
        if residue_values.is_singular(self.polynomial, self.divisor):
            return S.NaN
        if self.numerator == 0 or ROOT not in self.polynomial.free_symbols:
            return S.Zero
        if residue_values.vanishes_by_symmetry(*self._parts):
            return S.Zero
        if floats := self.atoms(Float):
            return to_float(self, max(number._prec for number in floats)) if self.is_number else self
        collapsed = residue_values.root_free(*self._parts, only_if_small=True)
        if collapsed is None and not self.polynomial.free_symbols - {ROOT}:
            collapsed = self._split()
        return self if collapsed is None else collapsed

    def _split(self) -> Expr | None:
        found = residue_values.as_exponential_sum(*self._parts)
        return None if found is None else closed_form(*found, self.as_given)

    def doit(self, **hints: Any) -> Expr:
        """Return the sum with no roots at an integer n, however large; or split, if P now factors."""
        if self.has(Float):
            exact = self.xreplace({number: sympy.Rational(number) for number in self.atoms(Float)})
            return exact.doit().evalf()
        result = residue_values.root_free(*self._parts)
        result = self._split() if result is None else result
        return self if result is None else result

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        change = self.numerator.diff(symbol)
        factors, denominators = S.One, []
        for denominator in (self.polynomial, self.divisor):
            base, power = denominator.as_base_exp()
            slope = base.diff(symbol)
            if slope != 0:
                change = change * base - power * self.numerator * factors * slope
                factors *= base
                power += 1
            denominators.append(base**power)
        return ResidueSum(sympy.factor_terms(change), denominators[0], ROOT, denominators[1])

    def _ball(self, evaluate: Evaluator) -> acb:
        return residue_values.ball_of_sum(*self._parts, evaluate)

    def has_simple_roots(self) -> bool:
        """Return whether the sum may be written with 1/P'."""
        return residue_values.is_squarefree(self.polynomial)

    def _sympystr(self, printer: Any) -> str:
        symbol, (numerator, polynomial, _, divisor) = self._with_symbol("x")
        return f"ResidueSum({printer._print(numerator / divisor)}, {printer._print(polynomial)}, {symbol})"

    def _pretty(self, printer: Any) -> Any:
        symbol, (numerator, polynomial, _, divisor) = self._with_symbol("x")
        return printer._print(sympy.Function("ResidueSum")(numerator / divisor, polynomial, symbol))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        symbol, parts = self._with_symbol("Lambda")
        root, name = printer._print(symbol), printer._print(unused_symbol(self, "chi"))
        numerator, polynomial = printer._print(parts[0]), printer._print(parts[1])
        divisor = "" if parts[3] == 1 else printer.parenthesize(parts[3], 50, strict=True) + r" \, "
        if self.has_simple_roots():
            term = rf"\frac{{{numerator}}}{{{divisor}{name}'({root})}}"
        else:
            term = rf"\operatorname{{Res}} \frac{{{numerator}}}{{{divisor}{name}({root})}}"
        whole = rf"\left[\sum_{{{name}({root}) = 0}} {term}\right]_{{{name}({root}) = {polynomial}}}"
        return whole if exp is None else f"{whole}^{{{exp}}}"


def _split_off_poles(weight: Expr, variable: Symbol) -> Tuple:
    """Return a numerator and a polynomial denominator. Powers such as x**(n - 1) stay in the numerator."""
    powers = {
        power: sympy.Dummy()
        for power in weight.atoms(sympy.Pow, sympy.exp)
        if power.has(variable) and not power.exp.is_Integer
    }
    numerator, divisor = weight.xreplace(powers).as_numer_denom()
    constant, divisor = divisor.as_independent(variable, as_Add=False)
    return Tuple(numerator / constant, divisor).xreplace({dummy: power for power, dummy in powers.items()})
