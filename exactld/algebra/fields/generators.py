"""Choosing the generators in which a set of expressions are rational functions.

exp(s), exp(-s) and exp(s/2) are powers of one generator, and 2**s, 3**s and 6**s of two.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import gcd, lcm, prod
from typing import Any

import gmpy2
import sympy
from sympy import Add, Expr, Integer, Mul, Pow, Rational, S, default_sort_key, exp, log, preorder_traversal
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.polynomial_roots import ROOT, AlgebraicRoot, RootBinder
from exactld.algebra.fields.short_basis import short_basis
from exactld.limit import limits

__all__ = ["Generators", "Monomial", "coprime_basis", "multiplicities", "rational_gcd", "with_real_symbols"]

Monomial = list[tuple[Expr, int]]
"""A product of integer powers."""
_Powers = dict[Expr, list[tuple[Expr, Rational]]]

# Up to this degree, or this times their number, related exponentials are powers of one generator.
_HIGHEST_DEGREE = 200
_DEGREE_PER_POWER = 8
# A tilt with many decimals makes roots such as 2**(1/10**20), whose powers no polynomial could hold.
_HIGHEST_INDEX = 1000


def coprime_basis(numbers: Iterable[int]) -> list[int]:
    """Return pairwise coprime integers, none a perfect power, whose powers give all the numbers.

    >>> coprime_basis([12, 18, 35])
    [2, 3, 35]
    """
    basis: list[int] = []
    pending = sorted(set(numbers))
    while pending:
        number = pending.pop()
        if number == 1:
            continue
        partner = next((known for known in basis if gcd(known, number) > 1), None)
        if partner is None:
            basis.append(number)
        else:
            basis.remove(partner)
            common = gcd(partner, number)
            pending += [common, partner // common, number // common]
    return sorted(int(sympy.perfect_power(k)[0]) if gmpy2.is_power(k) else k for k in basis)


def rational_gcd(numbers: Sequence[Rational]) -> Rational:
    """Return the largest number of which all are whole multiples. SymPy's gcd_list stops at 1."""
    return Rational(gcd(*(number.p for number in numbers)), lcm(*(number.q for number in numbers)))


def multiplicities(number: Rational, basis: list[int]) -> list[tuple[Expr, int]]:
    """Return a positive rational as a product of powers of a coprime basis."""
    powers = ((k, gmpy2.remove(number.p, k)[1] - gmpy2.remove(number.q, k)[1]) for k in basis)
    return [(Integer(k), int(power)) for k, power in powers if power]


def with_real_symbols(expr: Expr) -> Expr:
    """Return ``expr`` in symbols that SymPy knows to be real, for asking about signs."""
    vague = (symbol for symbol in expr.free_symbols if symbol.is_Symbol and symbol.is_real is None)
    return expr.xreplace({symbol: sympy.Dummy(**{**symbol.assumptions0, "real": True}) for symbol in vague})


class Generators:
    """The generators for some expressions, and how each atom in them is made of generators.

    ``free`` are taken as independent. ``algebraic`` maps each of the others to a polynomial in ``ROOT``
    that it annuls, whose coefficients need only the generators before it.
    """

    def __init__(self, expressions: Iterable[Expr], allows_high_degrees: bool = False) -> None:
        self._allows_high_degrees, self.drops_relations = allows_high_degrees, False
        self.algebraic: dict[Expr, Expr] = {}
        self.exponentials: dict[Expr, tuple[Expr, Expr]] = {}  # generator -> (base, exponent)
        self.opaque: list[Expr] = []
        self.rewritten: dict[Expr, Expr] = {}
        self.monomials: dict[Expr, Monomial] = {}
        self._symbols: set[Expr] = set()
        self._seen: set[Expr] = set()
        self._powers: dict[Expr, list[tuple[Expr, Expr]]] = {}
        self._logs: list[Expr] = []
        self._roots_of_unity: dict[Expr, Rational] = {}
        self._algebraic_order: list[Expr] = []
        for expr in expressions:
            self._visit(expr)
        logs = self._choose_exponentials_and_logs()
        self._choose_algebraic()
        self.free: list[Expr] = [
            *sorted(self.exponentials, key=default_sort_key),
            *logs,
            *sorted(self.opaque, key=default_sort_key),
            *sorted(self._symbols, key=_in_a_fixed_order),
        ]

    @property
    def dividing_roots(self) -> list[Expr]:
        """The algebraic generators that stand in a sum by which some expression divides."""
        powers = (expr for expr in self._seen if expr.is_Pow and expr.exp.is_Rational and expr.exp < 0)
        inside = {part for power in powers if power.base.is_Add for part in preorder_traversal(power.base)}
        found = inside.union(root for part in inside for root, _ in self.monomials.get(part, ()))
        return [root for root in self.algebraic if root in found]

    @property
    def roots_of_parameters(self) -> list[Expr]:
        """The algebraic generators that are roots of a single symbol."""
        return [root for root in self.algebraic if root.is_Pow and root.base.is_Symbol]

    def _visit(self, expr: Expr) -> None:
        if expr.is_Rational or expr == ROOT or expr in self._seen:
            return
        self._seen.add(expr)
        if expr.is_Symbol or expr is S.Pi:
            self._symbols.add(expr)
        elif expr.is_Add or expr.is_Mul:
            for arg in expr.args:
                self._visit(arg)
        elif (turns := _turns(expr)) is not None:
            self._roots_of_unity[expr] = turns
        elif expr.is_Pow and (
            expr.exp.q > _HIGHEST_INDEX if expr.exp.is_Rational else expr.base == 0 and expr.exp.is_Add
        ):
            self.opaque.append(expr)
        elif expr.is_Pow and expr.exp.is_Rational:
            self._visit(expr.base)
            if not expr.exp.is_Integer:
                self._algebraic_order.append(expr)
        elif expr.is_Pow or isinstance(expr, exp) or expr is S.Exp1:
            self._visit_power(expr)
        elif isinstance(expr, log) and expr.args[0].is_Rational:
            self._logs.append(expr)
        elif isinstance(expr, AlgebraicRoot):
            self._visit(expr.polynomial)
            self._algebraic_order.append(expr)
        elif isinstance(expr, ComplexSqrt):
            self._visit(expr.args[0])
            self._algebraic_order.append(expr)
        elif (plainer := _plainer(expr)) is not None:
            self.rewritten[expr] = plainer
            self._visit(plainer)
        elif expr.is_number and expr.is_algebraic:
            self._algebraic_order.append(expr)
        else:
            self.opaque.append(expr)

    def _visit_power(self, power: Expr) -> None:
        """Split into factors base**(one term)."""
        base, exponent = (S.Exp1, S.One) if power is S.Exp1 else (power.base, power.exp)
        if isinstance(base, exp) and with_real_symbols(base.exp).is_real:
            base, exponent = S.Exp1, exponent * base.exp
        factors = []
        for term in Add.make_args(_multiplied_out(exponent)):
            logs = [factor for factor in Mul.make_args(term) if isinstance(factor, log)]
            factor = (logs[0].args[0], term / logs[0]) if base is S.Exp1 and len(logs) == 1 else (base, term)
            if _is_plain_power(*factor):
                self._visit(Pow(*factor))
            factors.append(factor)
        self._powers[power] = factors

    def _choose_exponentials_and_logs(self) -> list[Expr]:
        bases = [base for factors in self._powers.values() for base, _ in factors]
        rationals = [b for b in (*bases, *(atom.args[0] for atom in self._logs)) if b.is_Rational and b > 0]
        basis = coprime_basis(k for number in rationals for k in (number.p, number.q))
        exponents: dict[Expr, list[tuple[tuple[Expr, Expr], Rational]]] = {}
        for power, factors in self._powers.items():
            self.monomials[power], exponents[power] = [], []
            for base, term in factors:
                if _is_plain_power(base, term):
                    self.monomials[power].append((Pow(base, term), 1))
                    continue
                coefficient, unit = term.as_coeff_Mul()
                parts = multiplicities(base, basis) if base.is_Rational and base > 0 else [(base, 1)]
                exponents[power] += [((part, unit), coefficient * times) for part, times in parts]
        families: dict[tuple[Expr, Expr], set[Rational]] = defaultdict(set)
        for key, coefficient in (pair for pairs in exponents.values() for pair in pairs):
            families[key].add(coefficient)
        steps = {key: self._in_steps(coefficients) for key, coefficients in families.items()}
        for power, pairs in exponents.items():
            for (base, unit), coefficient in pairs:
                for step, times in steps[base, unit][coefficient]:
                    generator = base ** (unit * step)
                    self.exponentials[generator] = (base, unit * step)
                    self.monomials[power].append((generator, times))
        logs = set()
        for atom in self._logs:
            parts = multiplicities(atom.args[0], basis)
            self.rewritten[atom] = Add(*(times * log(part) for part, times in parts))
            logs |= {log(part) for part, _ in parts}
        return sorted(logs, key=default_sort_key)

    def _in_steps(self, coefficients: set[Rational]) -> dict[Rational, list[tuple[Rational, int]]]:
        step = rational_gcd(list(coefficients))
        degree = max(map(abs, coefficients)) / step
        if self._allows_high_degrees or degree <= max(_HIGHEST_DEGREE, _DEGREE_PER_POWER * len(coefficients)):
            return {coefficient: [(step, int(coefficient / step))] for coefficient in coefficients}
        self.drops_relations = True
        return short_basis(coefficients)

    def _choose_algebraic(self) -> None:
        if self._roots_of_unity:  # all are powers of one
            order = lcm(*(turns.q for turns in self._roots_of_unity.values()))
            limits.check("states", int(sympy.totient(order)), f"A root of unity of order {order}", "")
            primitive = exp(2 * S.Pi * S.ImaginaryUnit / order)
            self.algebraic[primitive] = sympy.cyclotomic_poly(order, ROOT)
            for atom, turns in self._roots_of_unity.items():
                self.monomials[atom] = [(primitive, int(turns * order) % order)]
        powers = _as_powers([atom for atom in self._algebraic_order if atom.is_Pow])
        indices = _root_indices(powers)
        for atom in self._algebraic_order:
            if atom.is_Pow:
                self.monomials[atom] = []
                for base, exponent in powers[atom]:
                    index = indices[base]
                    generator = Pow(base, Rational(1, index), evaluate=False) if index > 1 else base
                    self.algebraic |= {generator: ROOT**index - base} if index > 1 else {}
                    self.monomials[atom].append((generator, int(exponent * index)))
            elif isinstance(atom, ComplexSqrt):
                self.algebraic[atom] = ROOT**2 - atom.args[0]
            elif isinstance(atom, AlgebraicRoot):
                self.algebraic[atom] = atom.polynomial
            else:
                self.algebraic[atom] = sympy.minimal_polynomial(atom, ROOT)
        for atom in list(self.opaque):
            if isinstance(atom, sympy.cos) and (sine := sympy.sin(atom.args[0])) in self.opaque:
                self.opaque.remove(atom)
                self.algebraic = {atom: ROOT**2 + sine**2 - 1, **self.algebraic}


def _as_powers(roots: list[Expr]) -> _Powers:
    """Return each root as a product of powers, so that sqrt(6) can be made of sqrt(2) and sqrt(3)."""
    whole = {root: [(root.base, root.exp)] for root in roots}
    of_numbers = [root for root in roots if root.base.is_Integer and root.base > 0]
    basis = coprime_basis(int(root.base) for root in of_numbers)
    split = {
        root: [(part, root.exp * times) for part, times in multiplicities(root.base, basis)]
        for root in of_numbers
    }
    return min(whole, whole | split, key=lambda powers: prod(_root_indices(powers).values()))


def _root_indices(powers: _Powers) -> dict[Expr, int]:
    """Return for each base the common denominator of its exponents."""
    indices: dict[Expr, int] = {}
    for base, exponent in (pair for pairs in powers.values() for pair in pairs):
        indices[base] = lcm(indices.get(base, 1), exponent.q)
    return indices


def _in_a_fixed_order(symbol: Expr) -> tuple[Any, ...]:
    """Return a sort key free of earlier work. SymPy's own puts Dummy_100 before Dummy_99."""
    if not symbol.is_Dummy:
        return 0, default_sort_key(symbol)
    return 1, symbol.name.rstrip("0123456789"), symbol.dummy_index


def _multiplied_out(exponent: Expr) -> Expr:
    """Return the exponent expanded, without touching the inside of a logarithm or a root."""
    masks = {part: sympy.Dummy() for part in exponent.atoms(sympy.Function, RootBinder)}
    expanded = sympy.expand(exponent.xreplace(masks), power_exp=False, power_base=False)
    return expanded.xreplace({mask: part for part, mask in masks.items()})


def _is_plain_power(base: Expr, exponent: Expr) -> bool:
    if base is S.Exp1:
        return bool((exponent / (S.Pi * S.ImaginaryUnit)).is_Rational)
    return bool(exponent.is_Rational)


def _turns(expr: Expr) -> Rational | None:
    """Return the angle of a root of unity, as a share of the circle."""
    if expr is S.ImaginaryUnit:
        return Rational(1, 4)
    if isinstance(expr, exp) and (half_turns := expr.exp / (S.Pi * S.ImaginaryUnit)).is_Rational:
        return half_turns / 2
    return expr.exp / 2 if expr.is_Pow and expr.base == -1 and expr.exp.is_Rational else None


def _plainer(expr: Expr) -> Expr | None:
    """Return the same value in powers and exponentials, if there is such a form."""
    if isinstance(expr, HyperbolicFunction):
        return expr.rewrite(exp, deep=False)
    if isinstance(expr, sympy.Abs) and with_real_symbols(expr.args[0]).is_real:
        return Pow(expr.args[0] ** 2, S.Half, evaluate=False)
    return None
