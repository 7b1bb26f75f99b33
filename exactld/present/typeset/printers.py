"""One-line text and LaTeX for an expression, in the order of ``names``."""

from __future__ import annotations

from itertools import permutations
from math import lcm
from typing import Any

import sympy
from gmpy2 import mpz
from sympy import Add, Expr, Integer, Mul, Pow, S
from sympy.logic.boolalg import BooleanFunction
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from exactld.present.typeset.escape import latex_symbol
from exactld.present.typeset.names import Name, Prefixed, Role, ordered_factors, ordered_terms

__all__ = ["TexPrinter", "TextPrinter", "above_and_below", "needs_brackets", "signed_terms"]


def signed_terms(expr: Expr) -> list[tuple[str, Expr]]:
    """Return the terms of a sum in order, each as a sign and a term with no sign of its own."""
    terms = []
    for term in ordered_terms(expr) if expr.is_Add else [expr]:
        number, factors = term.as_coeff_mul()
        if number.is_negative:
            # Built without evaluating, which would multiply the number into a bracket.
            term = Mul._from_args(factors if number == -1 else (-number, *factors))
        terms.append(("-" if number.is_negative else "+", term))
    return terms


def above_and_below(expr: Expr) -> tuple[list[Expr], list[Expr]]:
    """Return the factors of a product with no sign, above and below the fraction bar."""
    above, below = [], []
    for factor in ordered_factors(expr):
        if factor.is_Rational:
            above += [Integer(factor.p)] * (factor.p != 1)
            below += [Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(factor.base if factor.exp == -1 else Pow(factor.base, -factor.exp, evaluate=False))
        else:
            above.append(factor)
    return above, below


def _over_one_denominator(expr: Expr) -> tuple[Expr, int] | None:
    """Return a short sum such as 1 - p/2 - q/2 as the numerator and denominator of (2 - p - q)/2."""
    denominators = [int(term.as_coeff_Mul(rational=True)[0].q) for term in expr.args]
    common = lcm(*denominators)
    has_fraction = any(above_and_below(term.as_coeff_Mul()[1])[1] for term in expr.args)
    is_short = len(expr.args) <= 6 and expr.count_ops() <= 24 and common < 10**6
    if common == 1 or denominators.count(common) < 2 or has_fraction or not is_short:
        return None
    if any(not power.exp.is_number for power in expr.atoms(Pow)) or expr.has(Prefixed):
        return None
    return Add(*(common * term for term in expr.args)), common


def _interval(conjunction: Any, printer: Any, signs: tuple[str, str]) -> str | None:
    """Return a < c < b for a < c and c < b, or None. ``signs`` are those for less, and for at most."""
    if len(conjunction.args) == 2 and all(hasattr(part, "gts") for part in conjunction.args):
        for first, second in permutations(conjunction.args):
            if first.gts == second.lts:
                lower, upper = (signs["=" in part.rel_op] for part in (first, second))
                low, middle, high = map(printer._print, (first.lts, first.gts, second.gts))
                return f"{low} {lower} {middle} {upper} {high}"
    return None


def _joined_conditions(whole: Any, printer: Any, word: str, brackets: str) -> str:
    """Return the parts of an And or an Or with a word between them, and compound ones in brackets."""
    return word.join(
        brackets.format(printer._print(part)) if isinstance(part, BooleanFunction) else printer._print(part)
        for part in whole.args
    )


def needs_brackets(factor: Expr) -> bool:
    return bool(factor.is_Add)


class TextPrinter(StrPrinter):
    def _print_Unequality(self, relation: Any) -> str:
        return f"{self._print(relation.lhs)} != {self._print(relation.rhs)}"

    def _print_Name(self, name: Name) -> str:
        return name.written(self, latex=False)

    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_Integer(self, number: Expr) -> str:
        return str(mpz(number.p))  # Python's own str refuses more than 4,300 digits

    def _print_Rational(self, number: Expr) -> str:
        return f"{mpz(number.p)}/{mpz(number.q)}"

    def _print_Prefixed(self, expr: Prefixed) -> str:
        return f"[{self._print(expr.args[0])} {self._print(expr.args[1])}]"

    def _print_And(self, expr: Any) -> str:
        return _interval(expr, self, ("<", "<=")) or _joined_conditions(expr, self, " and ", "({})")

    def _print_Or(self, expr: Any) -> str:
        return _joined_conditions(expr, self, " or ", "({})")

    def _print_Not(self, expr: Any) -> str:
        return f"not ({self._print(expr.args[0])})"

    def _print_Equality(self, relation: Any) -> str:
        return f"{self._print(relation.lhs)} = {self._print(relation.rhs)}"

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        if (folded := _over_one_denominator(expr)) is not None:
            return f"({self._print(folded[0])})/{folded[1]}"
        text = " ".join(f"{sign} {self._product(term)}" for sign, term in signed_terms(expr))
        return text[2:] if text[0] == "+" else "-" + text[2:]

    def _print_Mul(self, expr: Expr) -> str:
        ((sign, term),) = signed_terms(expr)
        return sign.strip("+") + self._product(term)

    def _product(self, term: Expr) -> str:
        above, below = (
            [f"({self._print(factor)})" if needs_brackets(factor) else self._print(factor) for factor in side]
            for side in above_and_below(term)
        )
        top, bottom = "*".join(above) or "1", "*".join(below)
        return top if not below else f"{top}/{bottom}" if len(below) == 1 else f"{top}/({bottom})"


class TexPrinter(LatexPrinter):
    def _print_And(self, expr: Any) -> str:
        interval = _interval(expr, self, ("<", r"\leq"))
        return interval or _joined_conditions(expr, self, r" \text{ and } ", r"\left({}\right)")

    def _print_Or(self, expr: Any) -> str:
        return _joined_conditions(expr, self, r" \text{ or } ", r"\left({}\right)")

    def _print_Piecewise(self, expr: Any) -> str:
        rows = (
            rf"\displaystyle {self._print(value)} & "
            + (r"\text{otherwise}" if case is S.true else rf"\text{{if }} {self._print(case)}")
            for value, case in expr.args
        )
        return r"\begin{cases} " + r" \\[4pt] ".join(rows) + r" \end{cases}"

    def _print_MatrixBase(self, matrix: Any) -> str:
        rows = [" & ".join(map(self._print, row)) for row in matrix.tolist()]
        gap = r" \\[3pt] " if any(r"\frac" in row for row in rows) else r" \\ "
        return rf"\begin{{pmatrix}} {gap.join(rows)} \end{{pmatrix}}"

    def _print_Name(self, name: Name) -> str:
        return name.written(self, latex=True)

    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        return latex_symbol(symbol.name)

    def _print_RandomSymbol(self, variable: Any, style: str = "plain") -> str:
        return latex_symbol(variable.name)

    def _hprint_Function(self, func: str) -> str:
        return super()._hprint_Function(func) if func.isascii() and func.isalnum() else latex_symbol(func)

    def _print_Rational(self, number: Expr) -> str:
        top = str(mpz(abs(number.p)))
        return "-" * (number.p < 0) + (top if number.q == 1 else rf"\frac{{{top}}}{{{mpz(number.q)}}}")

    def _print_Prefixed(self, expr: Prefixed) -> str:
        return f"{self._print(expr.args[0])} {self.factor(expr.args[1])}"

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        if (folded := _over_one_denominator(expr)) is not None:
            return rf"\frac{{{self._print(folded[0])}}}{{{folded[1]}}}"
        text = " ".join(f"{sign} {self.product(term)}" for sign, term in signed_terms(expr))
        return text.removeprefix("+ ")

    def _print_Mul(self, expr: Expr) -> str:
        ((sign, term),) = signed_terms(expr)
        return sign.strip("+") + self.product(term)

    def _print_Pow(self, expr: Expr) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self.product(expr)
        if expr.exp == S.Half:
            return rf"\sqrt{{{self._print(expr.base)}}}"
        if isinstance(expr.base, sympy.Function) and not isinstance(expr.base, sympy.exp):
            return rf"\left({self._print(expr.base)}\right)^{{{self.exponent(expr.exp)}}}"
        base = self._print(expr.base)
        is_bare = (expr.base.is_Symbol and not {"^", "'"} & set(base)) or (
            expr.base.is_Integer and expr.base >= 0
        )
        return (base if is_bare else rf"\left({base}\right)") + f"^{{{self.exponent(expr.exp)}}}"

    def _print_ExpBase(self, expr: Expr, exp: str | None = None) -> str:
        return self._do_exponent(f"e^{{{self.exponent(expr.args[0])}}}", exp)

    def _print_log(self, expr: Expr, exp: str | None = None) -> str:
        argument = expr.args[0]
        # Only one symbol or one fraction may go without brackets, or a factor would seem to be outside.
        above, below = above_and_below(argument)
        is_fraction = (
            bool(below) and not any(map(_stands_beside, above)) and signed_terms(argument)[0][0] == "+"
        )
        is_bare = (
            argument.is_Symbol
            or (argument.is_Integer and argument > 0)
            or is_fraction
            or self._is_fraction(argument)
        )
        return r"\log " + (self._print(argument) if is_bare else rf"\left({self._print(argument)}\right)")

    def _print_atan(self, expr: Expr) -> str:
        return rf"\arctan\left({self._print(expr.args[0])}\right)"

    def _print_KroneckerDelta(self, expr: Expr, exp: str | None = None) -> str:
        first, second = sorted(expr.args, key=lambda arg: arg.is_number)
        return rf"\delta_{{{self._print(first)},\,{self._print(second)}}}"

    def exponent(self, expr: Expr) -> str:
        """Return an exponent with a slash, since a stacked fraction is too small up there."""
        if not expr.is_Add:
            ((sign, term),) = signed_terms(expr)
            above, below = above_and_below(term)
            if len(below) == 1 and below[0].is_Atom:
                return f"{sign.strip('+')}{self.joined(above, alone=False)}/{self._print(below[0])}"
        return self._print(expr)

    def factor(self, expr: Expr) -> str:
        text = self._print(expr)
        return rf"\left({text}\right)" if needs_brackets(expr) and not self._is_fraction(expr) else text

    def _is_fraction(self, expr: Expr) -> bool:
        return bool(expr.is_Add) and _over_one_denominator(expr) is not None

    def joined(self, factors: list[Expr], alone: bool = True) -> str:
        """Return a product on one level. One that stands ``alone`` above or below a bar needs no brackets."""
        if len(factors) == 1 and alone:
            return self._print(factors[0])
        text, previous = "", None
        for factor in factors:
            piece = self.factor(factor)
            if isinstance(previous, sympy.log | sympy.factorial):
                text += r"\," if isinstance(previous, sympy.factorial) else r" \cdot"
            elif previous is not None and (
                piece[0].isdigit() or (previous.is_Integer and piece.startswith(r"\frac"))
            ):
                text += r" \cdot"
            text, previous = f"{text} {piece}", factor
        return text.strip() or "1"

    def product(self, term: Expr) -> str:
        above, below = above_and_below(term)
        if not below:
            return self.joined(above, alone=False)
        # Powers of eigenvalues and sum signs read better beside the fraction than on top of it.
        beside = [factor for factor in above if _stands_beside(factor)]
        above = [factor for factor in above if factor not in beside]
        fraction = rf"\frac{{{self.joined(above)}}}{{{self.joined(below)}}}"
        return rf"{fraction}\, {self.joined(beside, alone=False)}" if beside else fraction


_CIRCULAR_OR_HYPERBOLIC = sympy.cos | sympy.sin | sympy.cosh | sympy.sinh


def _stands_beside(factor: Expr) -> bool:
    is_power = factor.is_Pow and not factor.exp.is_number and not factor.base.is_Integer
    is_stacked = factor.is_Add and any(above_and_below(term)[1] for term in factor.args)
    is_power |= isinstance(factor, sympy.exp) and any(name.role == Role.ROOT for name in factor.atoms(Name))
    return bool(
        is_power
        or is_stacked
        or isinstance(factor, Prefixed | sympy.KroneckerDelta | _CIRCULAR_OR_HYPERBOLIC | sympy.binomial)
    )
