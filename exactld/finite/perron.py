"""The Perron root of one communicating class, and functions of it.

The root is simple, so it is analytic in the tilts and stays a root of one irreducible factor of the
characteristic polynomial. It is enough to find that factor at one real tilt where the MGFs converge. Where
that cannot be done, the product of the candidates serves, since no eigenvalue is real and larger.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from operator import mul

from sympy import Dummy, Expr, Mul, Rational, S, Tuple, exp

from exactld.algebra.expressions.digits import floor_of, sign_of
from exactld.algebra.expressions.largest_root import LargestRoot, biquadratic_root, factor_with_largest_root
from exactld.algebra.expressions.polynomial_roots import ROOT, is_undefined
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.quadratic import Quadratic
from exactld.algebra.fields.tower import Polynomial, X, coefficients, degree
from exactld.algebra.matrices.linear import Matrix, adjugate, characteristic_polynomial
from exactld.algebra.sequences.closed_form import readable_multiple
from exactld.errors import InputError, LimitError
from exactld.finite.circulant import Circulant
from exactld.finite.structured import has_structure, structured_sums, structured_terms
from exactld.finite.walks import Walks
from exactld.model.graph.connectivity import is_closed
from exactld.model.graph.laws import parameters_in
from exactld.model.graph.marked import MarkedGraph

__all__ = ["PerronRoot", "largest_root", "perron_root", "positivity_test"]


class PerronRoot:
    """The largest eigenvalue ``value`` of an irreducible block, a root of ``factor`` in ``field``.

    ``candidates`` may tell which of some factors of the characteristic polynomial can have it as a root.
    """

    def __init__(
        self,
        walks: Walks,
        is_positive: Callable[[Expr], bool],
        candidates: Callable[[list[Polynomial]], list[Polynomial]] | None = None,
    ) -> None:
        self.walks, self._row_sum = walks, walks.clock.row_sum
        self._is_positive, self._candidates = is_positive, candidates

    @property
    def field(self) -> Field:
        return self.walks.field

    @property
    def characteristic(self) -> Element:
        return self.walks.characteristic

    @cached_property
    def _is_untilted(self) -> bool:
        return all(sum(row.values(), self.field.zero) == self._row_sum for row in self.walks.weights)

    @property
    def _is_stochastic(self) -> bool:
        """The same for numbers, without the field that they would all need."""
        return all(w.is_Rational for row in self.walks.rows for w in row.values()) and self._is_untilted

    @cached_property
    def factor(self) -> Polynomial:
        field = self.field
        if self._is_untilted:
            return field.tower.x - self._row_sum
        factors = [factor for factor, _ in field.factor(self.characteristic.num)]
        if self.walks.clock.kernel.vanishes_at_zero:
            factors = [factor for factor in factors if factor != field.tower.x]
        if len(factors) == 1:
            return factors[0]
        if not Tuple(*field.values[2:]).free_symbols:
            factors = _with_largest_root(field, factors, {})
        elif self._candidates is not None:
            factors = self._candidates(factors) or factors
        return reduce(mul, factors)

    @cached_property
    def value(self) -> Expr:
        rows = self.walks.rows
        if all(w.is_number for row in rows for w in row.values()):
            try:
                self.walks.check_states(passes=len(rows))  # the longer its polynomial, the less it is worth
            except LimitError:
                return S(self._row_sum) if self._is_stochastic else self._without_polynomial()
        root = largest_root(self.field, self.factor, self._is_positive)
        if degree(self.factor) > 2 and (ring := Circulant.of(self.walks)) is not None:
            return ring.perron_root
        is_whole = isinstance(root, LargestRoot) and degree(self.factor) == len(rows)
        if is_whole and has_structure(self.walks) and structured_terms(self.walks) < 10**4:
            return LargestRoot.as_given(
                shortest(root.polynomial, structured_sums(self.walks, ROOT, S.One)[1])
            )
        return root

    @property
    def rate(self) -> Expr:
        """The exponential rate of growth."""
        return self.walks.clock.growth_rate(self.value)

    def divided_into(self, numerator: Expr) -> Expr:
        """Return numerator/Λ, with the fractions inside its sums brought to the front."""
        above = (part for factor in Mul.make_args(numerator) for part in factor.primitive())
        return Mul(*above, *(1 / part for part in self.value.primitive()))

    def _without_polynomial(self) -> Expr:
        rows = self.walks.rows
        if all(sign_of(row[i]) == 1 for i, row in enumerate(rows) if i in row):
            return SpectralRadius.of(rows)
        shift = max(-floor_of(row[i]) for i, row in enumerate(rows)) + 1  # which makes the diagonal positive
        return SpectralRadius.of([{**row, i: row[i] + shift} for i, row in enumerate(rows)]) - shift

    @cached_property
    def adjugate(self) -> Matrix:
        """adj(x - W). At the root it is χ'(x) times the projector, and all its entries are positive."""
        self.walks.check_states(passes=5 * len(self.walks.rows) ** 2)
        return adjugate(self.characteristic, self.walks.weights)

    def projector(self, i: int, j: int) -> Element:
        return self.adjugate[i][j] / self.characteristic.derivative()

    @property
    def is_small(self) -> bool:
        """Whether elimination with its polynomial is quick."""
        return len(self.walks.rows) <= 12 or degree(self.factor) <= 2

    @cached_property
    def _algebraic(self) -> AlgebraicValue:
        return AlgebraicValue(self.field, self.factor, self.value, self._is_positive)

    def at(self, function: Element) -> Expr:
        return self._algebraic.at(function)

    def moved_to(self, field: Field) -> AlgebraicValue:
        """Return the root in a field that holds the block's entries among others."""
        if self._is_untilted:
            return AlgebraicValue(field, field.tower.x - self._row_sum, self.value, self._is_positive)
        rows = [{j: field(weight) for j, weight in row.items()} for row in self.walks.rows]
        candidates = [factor for factor, _ in field.factor(characteristic_polynomial(field.x, rows).num)]
        own = self.field.formatter.collected(self.factor)
        factor = reduce(mul, (f for f in candidates if _share_a_root(own, field.formatter.collected(f))))
        return AlgebraicValue(field, factor, self.value, self._is_positive)


def largest_root(field: Field, factor: Polynomial, is_positive: Callable[[Expr], bool]) -> Expr:
    """Return the largest real root of a polynomial in x that has one, in radicals where those are simple."""
    size = degree(factor)
    if size == 1:
        root = field.x.modulo(factor)
        return shortest(field.to_sympy(root), field.formatter.expanded(root))
    if size == 2:
        return Quadratic(field, factor, True, is_positive).root(1)
    if not all(part.is_zero() for part in coefficients(factor)[1:-1]):
        found = biquadratic_root(field, factor, is_positive)
        return (
            LargestRoot.as_given(field.formatter.expanded(readable_multiple(field, factor)))
            if found is None
            else found
        )
    outside, inside = [], []
    for part in Mul.make_args(field.to_sympy((field.x**size).modulo(factor))):
        base, exponent = part.as_base_exp()
        if isinstance(part, exp) or (exponent % size == 0 and is_positive(base)):
            outside.append(base ** (exponent / size))
        else:
            inside.append(part)
    return Mul(*outside, Mul(*inside) ** Rational(1, size))


class AlgebraicValue:
    """``value``, the largest root of ``factor``."""

    def __init__(
        self, field: Field, factor: Polynomial, value: Expr, is_positive: Callable[[Expr], bool]
    ) -> None:
        self._field, self._factor, self._value, self._is_positive = field, factor, value, is_positive

    def is_root_of(self, polynomial: Polynomial) -> bool:
        field = self._field
        common = degree(field.tower.gcd(self._factor, polynomial)) if polynomial else degree(self._factor)
        if 0 < common < degree(self._factor):
            raise InputError(
                "Which factor of the characteristic polynomial holds the dominant eigenvalue depends on the "
                "parameters. Give them values with subs."
            )
        return common > 0

    def at(self, function: Element) -> Expr:
        """Return a rational function of x at the root. No denominator is rationalised, as that adds poles."""
        field = self._field
        function = function.shortened(self._factor)
        if degree(self._factor) != 2:
            forms = [field.to_sympy(function)]
            *_, second, top = field.element(self._factor).coefficients()
            centre = -second / (top * degree(self._factor))
            # Measured from the mean of the roots, as from a stay that all states share, it may be shorter.
            if centre.den.is_one() and not centre.num.is_constant() and len(centre.num) <= 4:
                shifted = field.to_sympy(function.composed(X, (field.x + centre).num))
                forms.append(shifted.xreplace({ROOT: ROOT - field.to_sympy(centre)}))
            return shortest(*forms).xreplace({ROOT: self._value})
        roots = Quadratic(field, self._factor, True, self._is_positive)
        if (
            degree(function.den) == 0
            or degree((function * field.element(self._factor.derivative(X))).den) == 0
        ):
            return roots.value(function, 1)
        return roots.fraction(field.element(function.num), field.element(function.den), 1)


def _share_a_root(first: Expr, second: Expr) -> bool:
    field = Field.of_formulas([first, second])
    return degree(field.tower.gcd(field(first).num, field(second).num)) > 0


def perron_root(graph: MarkedGraph, tilts: Sequence[Expr], states: Sequence[int]) -> PerronRoot:
    """Return the Perron root of W on one class of the graph."""

    walks = Walks.among(graph, tilts, states)
    return PerronRoot(walks, positivity_test(graph), partial(_candidates, graph, states, walks))


def _candidates(
    graph: MarkedGraph, states: Sequence[int], walks: Walks, factors: list[Polynomial]
) -> list[Polynomial]:
    """Return those factors of the characteristic polynomial that may have the Perron root."""
    field, tilts, increments = walks.field, walks.tilts, graph.counted_within(states)
    given = [*graph.weights.known, *(amount for increment in increments for _, amount in increment)]
    symbols = Tuple(*field.values[2:]).free_symbols
    parameters = symbols & set().union(*map(parameters_in, given))
    free = list(dict.fromkeys(tilt for tilt in tilts if tilt.is_Symbol and tilt not in parameters))
    if not parameters and all(tilt in free or tilt.is_number for tilt in tilts):
        for point in _points_near_zero(free):
            there = [tilt.xreplace(point) for tilt in tilts]
            converges = all(increment.converges(there) is S.true for increment in increments)
            if converges and not any(
                is_undefined(w.xreplace(point)) for row in walks.rows for w in row.values()
            ):
                return _with_largest_root(field, factors, point)
    is_closed_class, written = is_closed(graph.successors, states), field.formatter.collected
    if len(free) == len(tilts):
        # On a closed class the root at s = 0 is the sum of a row, whatever the parameters.
        origin = {ROOT: S(graph.clock.row_sum), **dict.fromkeys(tilts, S.Zero)}
        return [f for f in factors if not is_closed_class or is_zero(written(f).xreplace(origin))]
    if parameters and not is_closed_class:
        return factors
    general = perron_root(graph, [Dummy() for _ in tilts], states)
    actual = dict(zip(general.walks.tilts, tilts, strict=True))
    here = general.field.formatter.collected(general.factor).xreplace(actual)
    return [factor for factor in factors if _share_a_root(here, written(factor))]


def _points_near_zero(symbols: Sequence[Expr]) -> Iterator[dict[Expr, Expr]]:
    """Yield ever smaller positive values, since an MGF may converge only very near 0."""
    for bits in (0, 4, 16, 64, 256, 1024):
        yield {symbol: Rational(1, (3 + 2 * k) * 2**bits + k * bits) for k, symbol in enumerate(symbols)}


def _with_largest_root(field: Field, factors: list[Polynomial], point: dict[Expr, Expr]) -> list[Polynomial]:
    """Return the factor with the largest root at a point, or all of them if balls cannot tell."""
    found = factor_with_largest_root(field, factors, point)
    return factors if found is None else [found]


def positivity_test(graph: MarkedGraph) -> Callable[[Expr], bool]:
    """Return a test of whether a quantity is positive wherever the weights of the graph are."""
    known = {weight.as_content_primitive()[1] for weight in graph.weights.known if not weight.is_number}
    stand_ins = {value: Dummy(positive=True) for value in known}

    def is_positive(quantity: Expr) -> bool:
        return bool(with_real_symbols(quantity.as_content_primitive()[1].xreplace(stand_ins)).is_positive)

    return is_positive
