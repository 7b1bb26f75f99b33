"""The way in from SymPy: one field that holds a given set of expressions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from math import comb, prod
from operator import mul
from random import Random

import sympy
from flint import acb, acb_poly, fmpq
from flint.utils.flint_exceptions import DomainError
from sympy import Expr, Mul, Pow, Rational, S

from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.polynomial_roots import ROOT, AlgebraicRoot
from exactld.algebra.fields.deferred import DeferredTower
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.formatting import Formatter, shortest
from exactld.algebra.fields.generators import Generators, with_real_symbols
from exactld.algebra.fields.tower import Polynomial, Tower, Y, ZeroDivisor, coefficients, degree, leading
from exactld.algebra.numeric.balls import Evaluator, working_precision
from exactld.algebra.numeric.isolation import isolated_roots
from exactld.errors import LimitError
from exactld.limit import limits

__all__ = ["Field", "is_zero"]

# Norms over larger extensions cost too much. Roots of numbers are then kept as free generators.
MAX_EXTENSION_DEGREE = 16
# A root is not related to the earlier ones if that takes a norm of higher degree, with parameters in it.
_LARGEST_NORM = 16


class Field:
    """Q(parameters, exponentials, other atoms)(roots), with ``ROOT`` as the indeterminate x.

    ``leading`` names the symbols by which results are collected on the way out.

    >>> from sympy import exp, sqrt, symbols
    >>> p, s = symbols("p s")
    >>> given = (exp(s) - 2) / (exp(s / 2) - sqrt(2))
    >>> field = Field([given])
    >>> field.to_sympy(field(given))
    exp(s/2) + sqrt(2)
    """

    def __init__(
        self, expressions: Iterable[Expr], leading: Iterable[Expr] = (), allows_high_degrees: bool = False
    ) -> None:
        self._generators = found = Generators(expressions, allows_high_degrees)
        self.values: list[Expr] = [ROOT, S.NaN, *reversed(found.algebraic), *found.free]
        self._use(Tower(len(self.values) - 2))
        self.may_hide_relations = (
            bool(found.opaque)
            or found.drops_relations
            or any(
                not (base is S.Exp1 or (base.is_positive and base.is_Rational))
                or exponent.has(S.ImaginaryUnit)
                or (exponent.has(sympy.Add, sympy.Function) and len(found.exponentials) > 1)
                for base, exponent in found.exponentials.values()
            )
        )
        self._converted: dict[Expr, Element] = {
            value: self.element(generator)
            for value, generator in zip(self.values, self.tower.context.gens(), strict=True)
            if value is not S.NaN
        }
        variables = {value: k for k, value in enumerate(self.values)}
        exponentials = {variables[value]: form for value, form in found.exponentials.items()}
        self.formatter = Formatter(self.values, exponentials, set(leading))
        self.hints: list[Expr] = []
        """Quantities in the field, written with the structure that they have in the model."""
        self._adjoined: list[tuple[type, Polynomial, Element]] = []
        of_numbers = [atom for atom in found.algebraic if atom.is_Pow and atom.base.is_Rational]
        too_many = prod(atom.exp.q for atom in of_numbers) > MAX_EXTENSION_DEGREE
        self.may_hide_relations |= too_many
        for atom, polynomial in found.algebraic.items():
            if not (too_many and atom in of_numbers):
                self._adjoin(atom, variables[atom], self.tower.primitive(self(polynomial).num))

    @classmethod
    def generic(cls, expressions: Iterable[Expr], leading: Iterable[Expr] = ()) -> Field:
        """Return a field for a model's weights, which rationalises no denominator that may vary.

        Its elements have no canonical form, so compare them with ``==``.

        >>> from sympy import sqrt, symbols
        >>> a, b = symbols("a b")
        >>> field = Field.generic([sqrt(a), sqrt(b)])
        >>> field.to_sympy(1 / field(sqrt(a) + sqrt(b))), field(sqrt(a)) ** 2 == field(a)
        (1/(sqrt(a) + sqrt(b)), True)
        """
        field = cls(expressions, leading)
        field._defer_relations()
        return field

    @classmethod
    def of_formulas(cls, formulas: Iterable[Expr], leading: Iterable[Expr] = ()) -> Field:
        """Return a field for results. It is generic only if one divides by a sum that holds a root."""
        field = cls(formulas, leading)
        if field.tower.relations and field._generators.dividing_roots:
            field._defer_relations()
        return field

    def _use(self, tower: Tower) -> None:
        self.tower = tower
        self.zero, self.one = self.element(tower.zero), self.element(tower.one)
        self.x, self.y = self.element(tower.x), self.element(tower.context.gen(Y))

    def _defer_relations(self) -> None:
        """Treat roots as symbols from now on, unless the field's denominators can have no false pole."""
        found = self._generators
        has_radicals = any(
            not isinstance(atom, sympy.exp) and atom is not sympy.I for atom in found.algebraic
        )
        # The root of a polynomial is one of our eigenvalues, and all that cancels does so by its relation.
        has_eigenvalues = any(isinstance(atom, AlgebraicRoot) for atom in found.algebraic)
        # Among numbers no pole can be met, and one root does not swell them.
        may_vary = len(self.tower.relations) > 1 or any(value.free_symbols for value in found.free)
        if self.tower.relations and found.free and may_vary and has_radicals and not has_eigenvalues:
            self._use(tower := DeferredTower(self.tower))
            self.formatter.relations = list(tower.of_numbers.values())
            atoms = {atom: self._converted[atom] for atom in (ROOT, *found.algebraic, *found.free)}
            self._converted = {atom: self.element(own.num, own.den) for atom, own in atoms.items()}
            # Beside its root a parameter is a power of that, which leaves nothing hidden between the two.
            self._converted |= {root.base: self(root) ** root.exp.q for root in found.roots_of_parameters}
            self.may_hide_relations = True

    def element(self, num: Polynomial, den: Polynomial | None = None) -> Element:
        return Element(self.tower, num, den)

    def __call__(self, expr: Expr) -> Element:
        """Convert an expression built from the atoms that the field was given."""
        if expr.is_Rational:
            return Element(self.tower, self.tower.context.constant(fmpq(expr.p, expr.q)))
        if expr not in self._converted:
            self._converted[expr] = self._convert(expr)
        return self._converted[expr]

    def taylor(
        self, polynomial: Element, symbols: Sequence[Expr], top: tuple[int, ...]
    ) -> dict[tuple[int, ...], Element]:
        """Return the coefficients up to an order in each symbol, which need not be in the field."""
        series: dict[tuple[int, ...], Element] = {(): polynomial}
        for symbol, order in zip(symbols, top, strict=True):
            shorter, series = series, {}
            for index, rest in shorter.items():
                parts = rest.coefficients(self.values.index(symbol)) if symbol in self.values else [rest]
                series |= {(*index, k): parts[k] if k < len(parts) else self.zero for k in range(order + 1)}
        return series

    def holds(self, expr: Expr) -> bool:
        """Return whether ``expr`` can be converted. SymPy may have merged the powers in a written result."""
        try:
            self(expr)
        except KeyError:
            return False
        return True

    def to_sympy(self, element: Element) -> Expr:
        """Return the element in factored and collected form."""
        canonical = self.tower.canonical(element) if isinstance(self.tower, DeferredTower) else None
        return shortest(
            *map(self.formatter.factored, [element] if canonical is None else [element, canonical])
        )

    def _convert(self, expr: Expr) -> Element:
        if expr.is_Add:
            return sum(map(self, expr.args), self.zero)
        if expr.is_Mul:
            return reduce(_checked_product, map(self, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._power(expr.base, int(expr.exp))
        if isinstance(expr, sympy.exp) and expr not in self._generators.monomials:
            for generator, (base, unit) in self._generators.exponentials.items():
                if base is S.Exp1 and (times := expr.exp / unit).is_Integer:
                    return self(generator) ** int(times)
        if expr in self._generators.rewritten:
            return self(self._generators.rewritten[expr])
        return reduce(mul, (self(base) ** k for base, k in self._generators.monomials[expr]), self.one)

    def _power(self, base: Expr, exponent: int) -> Element:
        value, tower = self(base), self.tower
        if not isinstance(tower, DeferredTower):
            return _checked_power(value, exponent)
        if exponent < 0 and not tower.is_field and not self.is_nonzero_somewhere(value.num):
            raise ZeroDivisor
        if isinstance(base, sympy.cos) and exponent > 1:  # So that cos(x)**2 + sin(x)**2 is plainly 1.
            return self.element(tower.exact.reduced(value.num**exponent))
        return _checked_power(value, exponent)

    def _adjoin(self, atom: Expr, variable: int, polynomial: Polynomial) -> None:
        tower = self.tower
        # Principal roots, or largest roots, of one polynomial are one number.
        kind = Pow if isinstance(atom, ComplexSqrt) else type(atom)
        if kind is Pow or isinstance(atom, AlgebraicRoot):
            for known_kind, known, value in self._adjoined:
                if known_kind is kind and known == polynomial:
                    self._converted[atom] = value
                    return
        relation = self._annulling_factor(atom, polynomial)
        parts, top = coefficients(relation), leading(relation)
        if degree(relation) == 1:
            self._converted[atom] = self.element(-parts[0], top)
        else:
            # The generator is top·atom, whose relation is monic.
            generator, size = tower.context.gen(variable), degree(relation)
            lower = (part * top ** (size - 1 - k) * generator**k for k, part in enumerate(parts[:-1]))
            tower.relations[variable] = tower.reduced(sum(lower, generator**size))
            self.values[variable] = self.to_sympy(self.element(top)) * atom
            self._converted[atom] = self.element(generator, top)
        self._adjoined.append((kind, polynomial, self._converted[atom]))

    def _annulling_factor(self, atom: Expr, polynomial: Polynomial) -> Polynomial:
        """Return the irreducible factor that ``atom`` is a root of, or all that cannot be ruled out."""
        factors = self._as_square_root(polynomial) or self._checked_factors(polynomial)
        if len(factors) > 1:
            factors = [factor for factor in factors if not self._rules_out(atom, factor)]
        if len(factors) > 1:
            self.tower.is_field = False
            self.may_hide_relations = True
        return self.tower.primitive(reduce(mul, factors))

    def _checked_factors(self, polynomial: Polynomial) -> list[Polynomial]:
        """Return the factors over the tower. A proof may rest on them, so they are multiplied back."""
        tower = self.tower
        if self._is_linear_in_new_variable(polynomial):
            return [polynomial]
        size = degree(polynomial) * prod(degree(own, variable) for variable, own in tower.relations.items())
        degrees = (own.degrees() for own in (polynomial, *tower.relations.values()))
        has_parameters = any(
            k > 0 and v and v not in tower.relations for own in degrees for v, k in enumerate(own)
        )
        if tower.relations and size > (_LARGEST_NORM if has_parameters else 8 * _LARGEST_NORM):
            tower.is_field, self.may_hide_relations = False, True
            return [polynomial]
        try:
            found = tower.factor(polynomial)
            product = tower.primitive(tower.reduced(reduce(mul, (factor**times for factor, times in found))))
        except ZeroDivisionError:
            return [polynomial]
        return [factor for factor, _ in found] if product == polynomial else [polynomial]

    def _is_linear_in_new_variable(self, polynomial: Polynomial) -> bool:
        """Return whether it is c·v + P(x), with v in no relation so far. It is then irreducible."""
        relations = self.tower.relations
        return any(
            size == 1
            and all(degree(own, variable) == 0 for own in relations.values())
            and degree(polynomial.derivative(variable)) == 0
            for variable, size in enumerate(polynomial.degrees())
        )

    def _as_square_root(self, polynomial: Polynomial) -> list[Polynomial] | None:
        """Return the factors of x² - r over other square roots.

        It splits just if r times some radicands is a square.
        """
        tower = self.tower
        quadratics = [coefficients(polynomial), *(coefficients(own, v) for v, own in tower.relations.items())]
        if not 0 < len(tower.relations) < 12 or any(len(parts) != 3 or parts[1] for parts in quadratics):
            return None
        if any(degree(parts[0], variable) > 0 for parts in quadratics for variable in tower.relations):
            return None
        constant, _, top = quadratics[0]
        products = [(-constant * top, tower.one)]
        for variable, parts in zip(tower.relations, quadratics[1:], strict=True):
            products += [
                (-parts[0] * square, roots * tower.context.gen(variable)) for square, roots in products
            ]
        for square, roots in products:
            with suppress(DomainError, ValueError):
                whole = square.sqrt()
                return [tower.primitive(tower.x * top * roots + sign * whole) for sign in (1, -1)]
        return [polynomial]

    def _rules_out(self, atom: Expr, factor: Polynomial) -> bool:
        if atom.is_number:
            written = self.to_sympy(self.element(factor))
            with working_precision(1000):
                evaluate = Evaluator()
                value = evaluate.at(ROOT, evaluate(atom))(written)
            return value.is_finite() and not value.contains(0)
        if not (_is_square_root(atom) and degree(factor) == 1):
            return False
        # sqrt(c²·u) is c·sqrt(u) when c ≥ 0, whatever the sign of u; so it is not the opposite.
        constant, slope = coefficients(factor)
        opposite = Mul.make_args(self.to_sympy(self.element(constant, slope)))
        roots = [part for part in opposite if _is_square_root(part) and not part.is_number]
        rest = Mul(*(part for part in opposite if part not in roots[:1]))
        return bool(with_real_symbols(rest).is_nonnegative)

    def factor(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        """Return the factors in x with their multiplicities. No two of their roots coincide identically."""
        towers = [self.tower, self.tower.exact] if isinstance(self.tower, DeferredTower) else [self.tower]
        for tower in towers:
            with suppress(ZeroDivisionError):
                factors = tower.factor(polynomial if tower is self.tower else tower.reduced(polynomial))
                if not self.may_hide_relations or self._roots_differ(factors):
                    return factors
        atoms = ", ".join(str(value) for value in self.values[2:] if not value.is_Symbol)
        raise LimitError(
            f"Cannot tell which roots coincide: there seems to be a relation among {atoms} that exact "
            "algebra does not see. Write these through independent parameters, and substitute afterwards."
        )

    def _roots_differ(self, factors: list[tuple[Polynomial, int]]) -> bool:
        """Return whether the roots, and zero, are apart at some point, and so do not coincide identically."""
        x = self.tower.x
        product = reduce(mul, (factor for factor, _ in factors if factor != x), x)
        longest = max(int(c.height_bits()) for c in product.coeffs())  # rare jumps bring roots close together
        for point in self._sample_points():
            with working_precision(400 + 4 * longest):
                evaluate = Evaluator(point)
                generators = [acb(0), acb(0), *map(evaluate, self.values[2:])]
                values = [_value_at(part, generators) for part in coefficients(product)]
                if isolated_roots(acb_poly(values)) is not None:
                    return True
        return False

    def is_nonzero_somewhere(self, polynomial: Polynomial) -> bool:
        """Return whether balls show a polynomial in the generators to be nonzero at some point."""
        for point in self._sample_points():
            with working_precision(1000):
                value = _value_at(polynomial, [acb(0), acb(0), *map(Evaluator(point), self.values[2:])])
            if value.is_finite() and not value.contains(0):
                return True
        return False

    def _sample_points(self) -> Iterator[dict[Expr, Expr]]:
        everything = sympy.Tuple(*self.values[2:])
        unknowns = everything.free_symbols | everything.atoms(sympy.core.function.AppliedUndef)
        random = Random(0)
        for shrink in (1, 1, 1, 1, 10**2, 10**4, 10**8):  # large values of f need a small s
            yield {u: Rational(random.randrange(1, 9973), 9973 * shrink) for u in sympy.ordered(unknowns)}


def _checked_product(first: Element, second: Element) -> Element:
    """Return the product, or refuse one that is too long, since FLINT cannot be interrupted."""
    for mine, theirs in ((first.num, second.num), (first.den, second.den)):
        if len(mine) * len(theirs) > limits.terms:
            terms = prod(int(a + b) + 1 for a, b in zip(mine.degrees(), theirs.degrees(), strict=True))
            limits.check("terms", min(terms, len(mine) * len(theirs)) / 10, "Multiplying this out", "")
    return first * second


def _checked_power(base: Element, exponent: int) -> Element:
    for part in (base.num, base.den) if abs(exponent) > 8 else ():
        if len(part) > 1:
            terms = min(
                comb(len(part) + abs(exponent) - 1, len(part) - 1),
                prod(int(d) * abs(exponent) + 1 for d in part.degrees()),
            )
            limits.check("terms", terms, "Multiplying this power out", "")
            limits.check("digits", terms * abs(exponent), "Multiplying this power out", "")
    return base**exponent


def _value_at(poly: Polynomial, point: list[acb]) -> acb:
    terms = (
        prod((x ** int(k) for x, k in zip(point, powers, strict=True) if k), start=acb(c))
        for powers, c in poly.terms()
    )
    return sum(terms, acb(0))


def _is_square_root(expr: Expr) -> bool:
    return isinstance(expr, ComplexSqrt) or bool(expr.is_Pow and expr.exp == S.Half)


def is_zero(expr: Expr) -> bool:
    """Return whether exact algebra shows ``expr`` to vanish identically."""
    return expr == 0 if expr.is_Atom else not Field.of_formulas([expr])(expr)
