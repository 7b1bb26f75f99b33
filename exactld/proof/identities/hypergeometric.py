"""Terms made of factorials and powers, as functions of n and of an index k, for all large n.

Every argument of a factorial is linear in n and k. Between the lines on which one changes sign, a binomial is
either zero or a ratio of factorials of whole numbers, and there the shift rules of factorials are safe.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import sympy
from sympy import Expr, Mul, Pow, S, Symbol, binomial, exp, factorial, floor
from sympy.core.function import AppliedUndef

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial
from exactld.proof.result import OutsideMethod

__all__ = ["Form", "Hypergeometric", "Line", "Terms", "products_in"]

Line = tuple[int, int]
"""(a, b) for k = a·n + b."""


class Form(NamedTuple):
    """The linear form in_n·n + in_k·k + whole + rest, taken never to be whole unless ``rest`` is 0."""

    in_n: int
    in_k: int
    whole: int
    rest: Expr = S.Zero

    def on(self, line: Line) -> Form:
        return Form(self.in_n + self.in_k * line[0], 0, self.whole + self.in_k * line[1], self.rest)


@dataclass(frozen=True)
class Hypergeometric:
    """The term coefficient·base^n·step^k·Π form!^power, or the sum of its residues over ``modulus``."""

    coefficient: Element
    base: Element
    step: Element
    factorials: tuple[tuple[Form, int], ...] = ()
    modulus: Polynomial | None = None

    @property
    def kind(self) -> Hashable:
        """Return a key that is equal for terms that differ only in their coefficients."""
        return repr(self.base), frozenset(self.factorials), str(self.modulus)


def products_in(expr: Expr, symbols: set[Symbol]) -> list[Expr]:
    """Return terms that add up to ``expr``, whose only sums are rational functions of the symbols."""
    if expr.is_rational_function(*symbols, ROOT) and not expr.has(ResidueSum, sympy.Sum):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in products_in(part, symbols)]
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp < 9):
        factors = expr.args if expr.is_Mul else [expr.base] * int(expr.exp)
        found = [S.One]
        for factor in factors:
            found = [Mul(a, b) for a in found for b in products_in(factor, symbols)]
        return found
    if isinstance(expr, ResidueSum) and len(parts := products_in(expr.numerator, symbols)) > 1:
        return [ResidueSum.as_given(part, expr.polynomial, expr.divisor) for part in parts]
    return [expr]


class Terms:
    """A reader of hypergeometric terms into one field. It keeps the n from which its claims hold."""

    def __init__(self, expressions: Iterable[Expr], n: Symbol, k: Symbol) -> None:
        self._symbols, self.start = (n, k), 0
        self.field = field = Field([n, k, *(piece for expr in expressions for piece in self._pieces(expr))])
        self.n, self.k = field(n), field(k)
        self.n_index, self.k_index = field.values.index(n), field.values.index(k)

    def _pieces(self, expr: Expr) -> Iterable[Expr]:
        """Yield the parts of ``expr`` that the field must hold."""
        if not expr.has(*self._symbols):
            yield expr
        elif isinstance(expr, Pow | exp) and not expr.exp.is_Integer:
            yield from self._bases(expr)
        elif isinstance(expr, binomial | factorial):
            yield from expr.args
        elif isinstance(expr, ResidueSum):
            yield from (expr.polynomial, expr.divisor, *self._pieces(expr.numerator))
        else:
            yield from (piece for arg in expr.args for piece in self._pieces(arg))

    def _bases(self, power: Expr) -> list[Expr]:
        line = power.exp.as_poly(*self._symbols)
        if power.base.has(*self._symbols) or line is None or line.total_degree() > 1:
            raise OutsideMethod(f"{power} is not a power with an exponent linear in {self._symbols[0]}")
        return [power.base ** line.coeff_monomial(monomial) for monomial in (1, *self._symbols)]

    def form(self, argument: Expr) -> Form:
        line = argument.as_poly(*self._symbols)
        slopes = (
            [] if line is None or line.total_degree() > 1 else [line.coeff_monomial(s) for s in self._symbols]
        )
        if not slopes or not all(slope.is_Integer for slope in slopes):
            raise OutsideMethod(
                f"{argument}, in a factorial or a limit, is not linear with whole coefficients"
            )
        number, rest = line.coeff_monomial(1).as_coeff_Add()
        return Form(int(slopes[0]), int(slopes[1]), int(sympy.floor(number)), rest + number % 1)

    def forms(self, term: Expr) -> list[Form]:
        """Return the linear forms on whose signs the term's formula depends."""
        arguments = [atom.args[0] for atom in term.atoms(factorial)]
        arguments += [
            own for atom in term.atoms(binomial) for own in (*atom.args, atom.args[0] - atom.args[1])
        ]
        return [self.form(argument) for argument in arguments if argument.has(*self._symbols)]

    def is_nonnegative(self, slope: int, constant: int) -> bool:
        """Return whether slope·n + constant ≥ 0 for large n, and move ``start`` to where that is settled."""
        if slope:
            self.start = max(self.start, -constant // slope + 1)
        return (slope, constant) >= (0, 0)

    def read(self, term: Expr, line: Line) -> Hypergeometric | None:
        """Return a product as a term in the strip of k that holds this line, or None if it is 0 there."""
        field, powers = self.field, Counter[Form]()
        coefficient, base, step, modulus, is_zero = field.one, field.one, field.one, None, False

        def is_whole(form: Form) -> bool:
            return bool(form.rest != 0) or self.is_nonnegative(*form.on(line)[::2])

        pending = list(Mul.make_args(term))
        for factor in pending:
            inner, times = factor.as_base_exp()
            if not factor.has(*self._symbols) or (
                factor.is_rational_function(*self._symbols, ROOT) and not factor.has(ResidueSum)
            ):
                coefficient *= field(factor)
            elif isinstance(factor, ResidueSum) and modulus is None:
                modulus = field(factor.polynomial).num
                coefficient *= field.element(field(factor.polynomial).den) / field(factor.divisor)
                pending += Mul.make_args(factor.numerator)
            elif isinstance(inner, factorial) and times.is_Integer:
                if is_whole(form := self.form(inner.args[0])):
                    powers[form] += int(times)
                elif times > 0:
                    raise OutsideMethod(f"{inner} has a negative argument within the sum")
                else:
                    is_zero = True
            elif isinstance(inner, binomial) and times.is_Integer:
                top, bottom = inner.args
                self._require_continuous(inner, line)
                if not is_whole(self.form(top)) and self.form(bottom).rest == 0:
                    signs = self.form(bottom * times)
                    base, step = base * (-1) ** (signs.in_n % 2), step * (-1) ** (signs.in_k % 2)
                    coefficient, top = coefficient * (-1) ** (signs.whole % 2), bottom - top - 1
                forms = [self.form(own) for own in (top, bottom, top - bottom)]
                if all(map(is_whole, forms)):
                    for form, way in zip(forms, (1, -1, -1), strict=True):
                        powers[form] += way * int(times)
                elif times < 0 or forms[1].rest != 0:
                    raise OutsideMethod(f"{factor} may be undefined within the sum")
                else:
                    is_zero = True
            elif isinstance(factor, Pow | exp) and not factor.exp.is_Integer:
                constant, along_n, along_k = map(field, self._bases(factor))
                coefficient, base, step = coefficient * constant, base * along_n, step * along_k
            else:
                raise OutsideMethod(f"{factor} is not made of factorials, powers and rational functions")
        if not base or not step:
            raise OutsideMethod("a power has the base 0")
        factorials = tuple((form, power) for form, power in powers.items() if power)
        return None if is_zero else Hypergeometric(coefficient, base, step, factorials, modulus)

    def _require_continuous(self, atom: Expr, line: Line) -> None:
        """Refuse a binomial with a symbol below where a factorial may have a pole, since it jumps there."""
        top, bottom = atom.args
        if self.form(bottom).rest.is_number:
            return
        for form in map(self.form, (bottom, top - bottom)):
            is_rising = form.in_k >= 0 and self.is_nonnegative(*form.on(line)[::2])
            if not (is_rising and form.rest.is_nonnegative):
                raise OutsideMethod(f"{atom} has another symbol below, and may have a negative argument")

    def value(self, form: Form) -> Element:
        return self.n * form.in_n + self.k * form.in_k + form.whole + self.field(form.rest)

    def _rise(self, form: Form, by: int) -> Element:
        """Return (form + by)!/form!."""
        value = self.value(form)
        product = reduce(
            Element.__mul__, (value + j for j in range(min(by, 0) + 1, max(by, 0) + 1)), self.field.one
        )
        return product if by >= 0 else 1 / product

    def moved(self, value: Element, along_n: int, along_k: int = 0) -> Element:
        value = value.composed(self.n_index, (self.n + along_n).num) if along_n else value
        return value.composed(self.k_index, (self.k + along_k).num) if along_k else value

    def ratio(self, term: Hypergeometric, along_n: int, along_k: int) -> Element:
        """Return the factor by which a shift multiplies the term without its coefficient."""
        ratio = term.base**along_n * term.step**along_k
        for form, power in term.factorials:
            ratio *= self._rise(form, form.in_n * along_n + form.in_k * along_k) ** power
        return ratio

    def shifted(self, term: Hypergeometric, along_n: int) -> Hypergeometric:
        """Return the term at n + along_n."""
        factorials = tuple(
            (form._replace(whole=form.whole + form.in_n * along_n), k) for form, k in term.factorials
        )
        return replace(
            term,
            coefficient=self.moved(term.coefficient, along_n) * term.base**along_n,
            factorials=factorials,
        )

    def on_line(self, term: Hypergeometric, line: Line) -> Hypergeometric:
        """Return the term on a line, in n alone, with no whole number left in its factorials."""
        self.require_finite(term.coefficient.den, line, line)
        coefficient = (
            term.coefficient.composed(self.k_index, (self.n * line[0] + line[1]).num) * term.step ** line[1]
        )
        powers = Counter[Form]()
        for form, power in term.factorials:
            form = form.on(line)
            if form.rest == 0 and not self.is_nonnegative(form.in_n, form.whole):
                raise OutsideMethod("a factorial has a negative argument at the edge of the sum")
            coefficient *= self._rise(form._replace(whole=0), form.whole) ** power
            powers[form._replace(whole=0)] += power * bool(form.in_n or form.rest)
        self.require_finite(coefficient.den)
        factorials = tuple((form, power) for form, power in powers.items() if power)
        return Hypergeometric(
            coefficient, term.base * term.step ** line[0], self.field.one, factorials, term.modulus
        )

    def require_finite(self, denominator: Polynomial, low: Line = (0, 0), high: Line | None = (0, 0)) -> None:
        """Refuse a denominator that may be 0 for k between two lines. ``high`` is None for no end."""
        moving = (self.n_index, self.k_index)
        for factor, _ in denominator.factor()[1]:
            degrees = factor.degrees()
            fixed = (*moving, *self.field.tower.relations)
            others = [self.field.values[v] for v, k in enumerate(degrees) if k > 0 and v not in fixed]
            # A real parameter is taken to be generic, and continuity gives its other values.
            is_generic = any(not own.has(floor, AppliedUndef) and not _holds_whole(own) for own in others)
            if is_generic or not any(degrees[v] > 0 for v in moving):
                continue
            if others:
                raise OutsideMethod(f"a denominator may vanish at some whole value of {others[0]}")
            if any(degrees[v] > 0 for v in self.field.tower.relations):
                raise OutsideMethod("a denominator holds both a root and the index")
            if factor.total_degree() > 1:
                if all(degrees[v] > 0 for v in moving) and not self._is_positive(factor, low):
                    raise OutsideMethod("a denominator may vanish within the sum")
                continue  # in one variable it is irreducible, and so has no whole root
            terms, size = factor.to_dict(), len(degrees)
            in_n, in_k, whole = (
                int(terms.get(tuple(int(v == own) for v in range(size)), 0)) for own in (*moving, -1)
            )
            ends = [(in_n + in_k * a, whole + in_k * b) for a, b in ([low] if high is None else [low, high])]
            ways = {0 if end == (0, 0) else 1 if self.is_nonnegative(*end) else -1 for end in ends}
            if len(ways | ({1 if in_k > 0 else -1} if high is None and in_k else set())) > 1 or 0 in ways:
                raise OutsideMethod("a denominator may vanish within the sum")

    def _is_positive(self, factor: Polynomial, low: Line) -> bool:
        self.start = max(self.start, 1)
        is_whole_term = any(not powers[self.k_index] for powers in factor.monoms())
        return is_whole_term and self.is_nonnegative(*low) and all(c > 0 for c in factor.coeffs())


def _holds_whole(value: Expr) -> bool:
    return any(symbol.is_integer for symbol in value.free_symbols)
