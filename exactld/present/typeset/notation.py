"""Giving names to the parts of formulas that are long or repeated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Mul, Pow, S, count_ops

from exactld.algebra.expressions.certified import note_on
from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.legendre_transform import Curvature, LegendreTransform, Maximizer
from exactld.algebra.expressions.polynomial_roots import ROOT, TILT, RootBinder
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.expressions.residue_values import is_rational_in_root
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.fields.tower import degree
from exactld.finite.theta_sum import ThetaSum
from exactld.present.typeset.escape import latex_symbol
from exactld.present.typeset.names import Name, Prefixed, Role
from exactld.present.typeset.printers import TexPrinter
from exactld.present.typeset.width import width

__all__ = ["Line", "Notation"]

# The next letter is taken when the user has a symbol of that name.
_LETTERS = {
    "radical": ["Delta", "Gamma", "Upsilon"],
    "root": ["Lambda", "Xi", "Omega"],
    "polynomial": ["chi", "Phi", "Psi"],
    "numerator": ["N", "M", "K"],
    "denominator": ["D", "F", "B"],
    "tilt": ["s", "sigma", "kappa"],
    "maximizer": ["theta", "vartheta", "xi"],
    "curvature": ["V", "U", "Y"],
    "part": ["u", "v", "y"],
    "branch": ["F", "H", "K"],
    "cumulant": ["c", "kappa", "C"],
    "mode": ["omega", "zeta", "xi"],
}
_SHORT = 6
_WIDEST_CASE = 230


@dataclass(frozen=True)
class Line:
    """One displayed relation. ``left`` may be None for a bare formula. One with a ``label`` is numbered."""

    left: Expr | None
    right: Basic
    relation: str = "="
    label: str | None = None


class Notation:
    """The names in one document. Each is defined once, in the order of ``take_definitions``."""

    def __init__(self, symbols: Iterable[Any]) -> None:
        self.taken = {latex_symbol(str(symbol)).split("_")[0] for symbol in symbols}
        self._families: dict[str, list[Name]] = {}
        self._known: dict[Basic, Expr] = {}
        self._polynomials: list[tuple[Expr, Name]] = []
        self._definitions: list[Line] = []
        self._cumulants: dict[tuple[int, ...], Name] = {}
        self.root = Name(*self._letter("root"), role=Role.ROOT)
        self._known[ROOT] = self.root

    def _letter(self, kind: str) -> tuple[str, str]:
        free = (letter for letter in _LETTERS[kind] if latex_symbol(letter) not in self.taken)
        letter = next(free, None)
        first = _LETTERS[kind][0]
        return (
            (letter, latex_symbol(letter)) if letter else (f"{first}~", rf"\tilde{{{latex_symbol(first)}}}")
        )

    def _new(self, kind: str, role: Role, family: str | None = None) -> Name:
        """Return a new name: the letter alone while it is the only one of its family, and then numbered."""
        text, tex = self._letter(kind)
        members = self._families.setdefault(family or kind, [])
        members.append(Name(text, tex, role=role))
        if len(members) > 1 or family == "eigenvalue":
            for k, member in enumerate(members, 1):
                member.forms = f"{text}_{k}", f"{tex}_{{{k}}}"
        return members[-1]

    def take_definitions(self) -> list[Line]:
        """Return the definitions that have not been shown yet."""
        definitions, self._definitions = self._definitions, []
        return definitions

    def alias(self, symbol: Expr, name: Expr) -> None:
        self._known[symbol] = name

    def shorten(self, expr: Basic) -> Basic:
        """Return ``expr`` in names, which are defined as needed."""
        if (stages := note_on(expr, "stages")) is not None:
            for symbol, order, value in stages.lower:
                is_new = order not in self._cumulants
                self._known[symbol] = self.cumulant(order)
                if is_new:
                    self._definitions.append(Line(self._known[symbol], self.shorten(value)))
            expr = stages.formula
        self.name_repeated(expr)
        return self._visit(expr)

    def cumulant(self, order: tuple[int, ...]) -> Name:
        """Return the name of a scaled cumulant."""
        (text, tex), index = self._letter("cumulant"), ",".join(map(str, order))
        return self._cumulants.setdefault(
            order, Name(f"{text}_{index}", f"{tex}_{{{index}}}", role=Role.COEFFICIENT)
        )

    def _visit(self, expr: Basic) -> Basic:
        if expr in self._known:
            return self._known[expr]
        if isinstance(expr, RootBinder):
            return self._known.setdefault(expr, self._over_roots(expr))
        if isinstance(expr, ThetaSum):
            return self._theta_sum(expr)
        if isinstance(expr, sympy.Piecewise):
            return self._cases(expr)
        if expr.is_Mul and (total := next((f for f in expr.args if isinstance(f, ResidueSum)), None)):
            outer = Mul(*(factor for factor in expr.args if isinstance(factor, sympy.exp)))
            if outer != 1 and (modes := self._over_modes(total, outer)) is not None:  # they may cancel inside
                return self._visit(expr / total / outer) * modes
        if isinstance(expr, sympy.Sum):
            shown = self._visit(expr.function)
            for limit in expr.limits:
                shown = Prefixed(
                    Name("sum over <0> from <1> to <2> of", r"\sum_{<0>=<1>}^{<2>}", *limit), shown
                )
            return shown
        if isinstance(expr, sympy.MatrixBase):
            return expr.applyfunc(self._visit)
        if isinstance(expr, ComplexSqrt):
            return self._radical(expr.args[0])
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and not expr.base.is_Rational:
            return self._radical(expr.base) ** expr.exp.p
        if expr.is_Atom or isinstance(expr, SpectralRadius):
            return expr
        args = [self._visit(arg) for arg in expr.args]
        if all(new is old for new, old in zip(args, expr.args, strict=True)):
            return expr
        if expr.is_Mul:  # unevaluated, or a number would be multiplied into a bracket
            return Mul._from_args([factor for arg in args for factor in Mul.make_args(arg)])
        return (
            expr.func(*args, evaluate=False) if isinstance(expr, sympy.Max | sympy.Min) else expr.func(*args)
        )

    def _cases(self, branches: Expr) -> Expr:
        """Return a Piecewise in which each value that would make the block too wide has a name."""
        (value, case), *others = branches.args
        if others == [(0, True)] and any(case == sympy.Eq(k % 1, 0) for k in case.free_symbols):
            return self._visit(value)  # that a count is whole goes without saying
        cases = [(self._visit(value), self._visit(case)) for value, case in branches.args]
        room = _WIDEST_CASE - max(width(TexPrinter().doprint(case)) for _, case in cases)
        for k, (value, case) in enumerate(cases):
            if width(TexPrinter().doprint(value)) > max(room, 30):
                cases[k] = self._new("branch", Role.COEFFICIENT), case
                self._definitions.append(Line(cases[k][0], value))
        return sympy.Piecewise(*cases, evaluate=False)

    def nonzero(self, quantity: Expr) -> Line:
        """Return the condition that ``quantity`` is not zero, on the name of its square root, if any."""
        shown = self._known.get(Pow(quantity, S.Half, evaluate=False))
        shown = self.shorten(quantity) if shown is None else shown
        return Line(shown, S.Zero, "≠") if count_ops(shown) <= _SHORT else Line(S.Zero, shown, "≠")

    def _radical(self, radicand: Expr) -> Expr:
        key = Pow(radicand, S.Half, evaluate=False)
        if key not in self._known:
            shown = Pow(self._visit(radicand), S.Half, evaluate=False)
            if count_ops(shown.base) < 3:
                return shown
            self._known[key] = self._new("radical", Role.COEFFICIENT)
            self._definitions.append(Line(self._known[key], shown))
        return self._known[key]

    def name_roots(self, roots: Iterable[Expr]) -> None:
        """Name eigenvalues: a pair a ± b as Λ±, and a long single one by a number."""
        pending = [
            root for root in dict.fromkeys(roots) if root not in self._known and ROOT not in root.free_symbols
        ]
        while pending:
            root = pending.pop(0)
            partner = next((other for other in pending if _are_sum_and_difference(root, other)), None)
            if partner is not None and count_ops(root) > 3:
                pending.remove(partner)
                self._name_pair(root, partner)
            elif count_ops(root) > _SHORT:
                shown = self._visit(root)
                self._known[root] = self._new("root", Role.ROOT, "eigenvalue")
                self._definitions.append(Line(self._known[root], shown))

    def _name_pair(self, first: Expr, second: Expr) -> None:
        if Add(*(term for term in first.args if term not in second.args)).could_extract_minus_sign():
            first, second = second, first
        shown = [self._visit(root) for root in (first, second)]
        text, tex = self._letter("root")
        pairs = self._families.setdefault("pair", [])
        pairs += [Name(text, role=Role.ROOT), Name(text, role=Role.ROOT)]
        for k, name in enumerate(pairs):
            number = f"{k // 2 + 1}" if len(pairs) > 2 else ""
            name.forms = f"{text}_{number}{('plus', 'minus')[k % 2]}", f"{tex}_{{{number}{'+-'[k % 2]}}}"
        for root, name, value in zip((first, second), pairs[-2:], shown, strict=True):
            self._known[root] = name
            self._definitions.append(Line(name, value))

    def name_repeated(self, expr: Basic) -> None:
        """Name the eigenvalues, and the sums that would be written out three times or more."""
        if expr.has(sympy.Sum):  # a name would hide what depends on an index
            return
        self.name_roots(
            p.base for p in sympy.ordered(expr.atoms(Pow)) if not p.exp.is_number and p.base.is_Add
        )
        rates = (
            f for e in sympy.ordered(expr.atoms(sympy.exp)) if e.exp.is_Mul for f in e.exp.args if f.is_Add
        )
        self.name_roots(rate for rate in rates if _holds_a_radical(rate))
        uses: Counter[Basic] = Counter()
        pending = [expr]
        binders = expr.atoms(ResidueSum, LargestRoot)
        polynomials = {own.polynomial.as_base_exp()[0] for own in binders}  # which get a name of their own
        while pending:
            for part in pending.pop().args:
                part = part.base if part.is_Pow and part.exp.is_Integer else part
                uses[part] += 1
                if uses[part] == 1 and part not in self._known and part not in dict(self._polynomials):
                    pending.append(part)
        for part in sympy.ordered(part for part, count in uses.items() if count >= 3 and part.is_Add):
            is_new = (
                part not in polynomials and not {part, Pow(part, S.Half, evaluate=False)} & self._known.keys()
            )
            if is_new and count_ops(part) >= (3 if part.free_symbols & self._known.keys() else 5):
                shown = self._visit(part)
                variables = part.free_symbols & self._known.keys()
                self._known[part] = self._new("part", Role.ROOT if variables else Role.COEFFICIENT)
                self._definitions.append(Line(self._known[part], shown))

    def function(self, kind: str, value: Expr, variable: Expr) -> Expr:
        """Return a name such as N(Λ) for ``value``, unless that is short."""
        if value not in self._known:
            shown = self._visit(value)
            if count_ops(shown) <= _SHORT:
                return shown
            self._known[value] = _applied(self._new(kind, Role.FUNCTION), variable)
            self._definitions.append(Line(self._known[value], shown))
        return self._known[value]

    def polynomial(self, polynomial: Expr) -> tuple[Name, Expr]:
        """Return the name χ of a polynomial in the root, and the factor by which it is a multiple of χ."""
        for known, name in self._polynomials:
            if known == polynomial:
                return name, S.One
            field = Field.of_formulas([known, polynomial])
            ratio = field(polynomial) / field(known)
            if degree(ratio.num) == degree(ratio.den) == 0:
                return name, field.to_sympy(ratio)
        self.name_repeated(polynomial)
        shown, name = self._visit(polynomial), self._new("polynomial", Role.FUNCTION)
        self._polynomials.append((polynomial, name))
        self._definitions.append(Line(_applied(name, self.root), shown))
        return name, S.One

    def summand(self, total: ResidueSum) -> tuple[Name, Expr]:
        """Return the polynomial's name, and what each of its roots adds."""
        base, power = total.polynomial.as_base_exp()
        name, scale = self.polynomial(base)
        powers = [
            f for f in Mul.make_args(total.numerator) if ROOT in f.free_symbols and not is_rational_in_root(f)
        ]
        rest = Mul(*(factor for factor in Mul.make_args(total.numerator) if factor not in powers))
        top = Mul(*map(self._visit, powers), self.function("numerator", rest, self.root))
        bottom = self._visit(scale) ** power * self.function("denominator", total.divisor, self.root)
        if total.has_simple_roots():
            return name, top / (bottom * _applied(Name("<0>'", "<0>'", name), self.root))
        residue = Name("residue of", r"\operatorname{Res}")
        return name, Prefixed(residue, top / (bottom * _applied(name, self.root) ** power))

    def _over_roots(self, expr: RootBinder) -> Expr:
        if isinstance(expr, LargestRoot):
            return self._largest_root(expr)
        if isinstance(expr, Curvature):
            return self._curvature(expr)
        if isinstance(expr, LegendreTransform | Maximizer):
            return self._conjugate(expr)
        if (modes := self._over_modes(expr)) is not None:
            return modes
        name, summand = self.summand(expr)
        return Prefixed(Name("sum over <0>(<1>) = 0 of", r"\sum_{<0>(<1>)=0}", name, self.root), summand)

    def _over_modes(self, total: ResidueSum, outer: Expr = S.One) -> Expr | None:
        """Return a sum over the roots of x^N = τ with no derivative in it, unless x is the eigenvalue."""
        powers = [f for f in Mul.make_args(total.numerator) if not is_rational_in_root(f)]
        constant, top = total.polynomial.as_independent(ROOT, as_Add=True)
        is_eigenvalue = any(
            power.base == ROOT or power.exp.as_independent(ROOT)[1] == ROOT for power in powers
        )
        if not (powers and top.is_Pow and top.base == ROOT and total.divisor == 1) or is_eigenvalue:
            return None
        rest = Mul(outer, *(factor for factor in Mul.make_args(total.numerator) if factor not in powers))
        field, mode = Field.of_formulas([rest, constant]), Name(*self._letter("mode"), role=Role.SERIES)
        weight = field(rest) * field.x / field(-constant)
        weight = shortest(
            *(field.to_sympy(own) for own in (weight.modulo(field(total.polynomial).num), weight))
        )
        sign = Name("sum over <0>**<1> = <2> of", r"\sum_{<0>^{<1>} = <2>}", mode, top.exp, -constant)
        return Prefixed(sign, self._visit(Mul(weight, *powers).xreplace({ROOT: mode}))) / top.exp

    def _largest_root(self, expr: LargestRoot) -> Expr:
        polynomial = self.polynomial(expr.polynomial.as_base_exp()[0])[0]
        text, tex = self._letter("root")
        name = Name(f"{text}_max", rf"{tex}_{{\max}}", role=Role.ROOT)
        family = self._families.setdefault("largest", [])
        family.append(name)
        for k, member in enumerate(family if len(family) > 1 else [], 1):
            member.forms = f"{text}_max{k}", rf"{tex}_{{\max,{k}}}"
        meaning = Name("the largest real root of <0>", r"\text{the largest real root of } <0>", polynomial)
        self._definitions.append(Line(name, meaning))
        return name

    def _curvature(self, expr: Curvature) -> Expr:
        place, name = (
            self._visit(Maximizer._unevaluated(*expr.args)),
            self._new("curvature", Role.COEFFICIENT),
        )
        sign = Name(
            "the second derivative at <0> = <1> of",
            r"\partial_{<0>}^2\big|_{<0> = <1>}",
            self._known[TILT],
            place,
        )
        self._definitions.append(Line(name, Prefixed(sign, self._visit(expr.function))))
        return name

    def _conjugate(self, expr: LegendreTransform | Maximizer) -> Expr:
        if TILT not in self._known:
            self._known[TILT] = Name(*self._letter("tilt"))
        gain = Add(self._visit(expr.slope) * self._known[TILT], -self._visit(expr.function), evaluate=False)
        if isinstance(expr, LegendreTransform):
            return Prefixed(Name("maximum over <0> of", r"\max_{<0>}", self._known[TILT]), gain)
        name = self._new("maximizer", Role.PLAIN)
        sign = Name("the <0> that maximises", r"\operatorname*{arg\,max}_{<0>}", self._known[TILT])
        self._definitions.append(Line(name, Prefixed(sign, gain)))
        return name

    def _theta_sum(self, total: ThetaSum) -> Expr:
        nested = total.rewrite(sympy.Sum)
        if nested == 0:
            return nested
        top = TexPrinter().doprint(total.args[0])
        sign = Name(
            f"sum over all counts from 0 to {total.args[0]} of", rf"\sum_{{0 \leq t_{{ij}} \leq {top}}}"
        )
        return Prefixed(sign, nested.function)


def _applied(function: Name, variable: Expr) -> Name:
    return Name("<0>(<1>)", "<0>(<1>)", function, variable, role=Role.FUNCTION)


def _are_sum_and_difference(first: Expr, second: Expr) -> bool:
    """Return whether two sums are a + b and a - b."""
    own, other = set(Add.make_args(first)), set(Add.make_args(second))
    return bool(own & other) and Add(*(own - other), *(other - own)) == 0


def _holds_a_radical(rate: Expr) -> bool:
    return rate.has(ComplexSqrt) or any(not power.exp.is_Integer for power in rate.atoms(Pow))
