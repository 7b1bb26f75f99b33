"""The Legendre transform of λ on one class: its support, its ends, and a formula between them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

from sympy import And, Dummy, Eq, Expr, Gt, Lt, Piecewise, S, log, oo

from exactld.algebra.expressions.certified import Min
from exactld.algebra.expressions.digits import compared, sign_of
from exactld.algebra.expressions.legendre_transform import Curvature, LegendreTransform, Maximizer
from exactld.algebra.expressions.polynomial_roots import is_undefined
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.span import Span, common_unit, in_units
from exactld.algebra.fields.tower import degree
from exactld.errors import InputError
from exactld.finite.perron import PerronRoot, perron_root, positivity_test
from exactld.finite.walks import Walks, check_edges
from exactld.longtime.closed_rate import Solution, solve_in_radicals
from exactld.longtime.cumulants import cumulant_rate
from exactld.longtime.dominant import only_class_with_cycles
from exactld.model.graph.columns import Column
from exactld.model.graph.connectivity import is_closed
from exactld.model.graph.cycles import Extreme, extreme_mean
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.stop_states import leaking
from exactld.model.graph.tilting import convergence, where_convergent

__all__ = ["LegendreProblem", "in_lowest_terms", "measuring_unit", "require_light_tails"]

_TILT = Dummy("s")


def require_light_tails(graph: MarkedGraph, states: list[int], function: str) -> None:
    if random := [
        own for own in (*graph.increments.distinct, *graph.start_increments.values()) if own.variables
    ]:
        tilts = [Dummy() for _ in range(1 + max(count for own in random for count, _ in own))]
        if convergence(graph, tilts) != convergence(_class_alone(graph, states), tilts):
            raise InputError(
                f"{function} cannot leave out what lies outside the class {graph.named(states)}, since a "
                f"random value there has a tail heavy enough to change the rate. Start the chain inside a "
                f"closed class."
            )


class LegendreProblem:
    """The transform on one class, by default the only one with a cycle, for the count in ``unit``.

    The unit is chosen so that the values of f are rational, if they are all multiples of one quantity.
    """

    def __init__(
        self,
        graph: MarkedGraph,
        function: str,
        needs_formula: bool = False,
        states: list[int] | None = None,
        unit: Expr | None = None,
    ) -> None:
        if needs_formula:
            check_edges(graph)
        self.whole = graph if states else lumped_if_it_pays(graph)
        self.states = states or only_class_with_cycles(self.whole, function)
        require_light_tails(self.whole, self.states, function)
        self.is_closed = is_closed(self.whole.successors, self.states)
        inside = _class_alone(self.whole, self.states).by_outcome()
        if needs_formula:
            Walks.among(inside, [_TILT]).check_states(passes=20)
        counted = (*inside.increments.distinct, *inside.dwell.distinct)
        self._is_random = any(increment.variables for increment in counted)
        values = [increment.amount() for increment in counted]
        self.unit = unit or (S.One if self._is_random else measuring_unit(values))
        self.graph = (
            inside if self.unit == 1 else inside.mapped(lambda own: own.map(lambda f: in_units(f, self.unit)))
        )
        counted = (*self.graph.increments.distinct, *self.graph.dwell.distinct)
        extremes = [[increment.extreme(sign)[0] for increment in counted] for sign in (-1, 1)]
        if not all(f.is_number for side in extremes if not any(f.is_infinite for f in side) for f in side):
            raise InputError(
                f"{function} needs values of f that are numbers, or multiples of one symbol: otherwise the "
                "ends of the support depend on the symbols. Give them values with subs."
            )
        self._is_rational = all(increment.amount().is_Rational for increment in counted)

    @cached_property
    def ends(self) -> tuple[Extreme, Extreme]:
        states = range(len(self.states))
        return extreme_mean(self.graph, -1, states), extreme_mean(self.graph, 1, states)

    @property
    def is_point(self) -> bool:
        """Return whether the count has one mean along all the cycles."""
        low, high = self.ends
        return bool(low.mean.is_finite and high.mean.is_finite) and is_zero(high.mean - low.mean)

    def by_cases(self, c: Expr, inside: Callable[[Expr], Expr]) -> Expr:
        """Return the rate at the ends of the support and beyond, and ``inside(c/unit)`` between them."""
        return Piecewise(*self.cases(c / self.unit, inside), (oo, True))

    def cases(self, level: Expr, inside: Callable[[Expr], Expr]) -> list[tuple[Expr, Any]]:
        (low, high), is_point = self.ends, self.is_point
        ends = [
            (end, relation) for end, relation in ((low, Gt), (high, Lt))[: 2 - is_point] if end.mean.is_finite
        ]
        between = (
            S.false if is_point else And(*(compared(relation, level, end.mean) for end, relation in ends))
        )
        cases = [] if between is S.false else [(inside(level), between)]
        for end, _ in ends:
            if (is_there := compared(Eq, level, end.mean)) is not S.false:
                cases.append((self.rate_at(end), is_there))
        return cases

    def cumulant(self, order: int) -> Expr:
        return cumulant_rate(self.graph, (order,))

    def root(self, tilt: Expr) -> PerronRoot:
        return perron_root(self.graph, [tilt], range(len(self.states)))

    def rate_at(self, end: Extreme) -> Expr:
        """Return the cost of keeping to the cycles of extreme mean."""
        is_positive = positivity_test(self.graph)
        blocks = (
            Walks(tuple(range(len(rows))), rows, {}, {}, (), self.graph.clock, {}) for rows in end.blocks
        )
        return Min(*(-PerronRoot(block, is_positive).rate for block in blocks))

    def at(self, c: Expr) -> Solution:
        """Return the rate and the tilt at a point inside the support."""
        ends = self.ends[0].mean, self.ends[1].mean
        if self._is_rational and (found := self._in_radicals(c, ends)):
            return found
        function = self.root(_TILT).rate
        if self._is_random and (found := self._for_random_values(function, c)):
            return found
        function = where_convergent(function, convergence(self.graph, [_TILT]))
        return Solution(
            *(kind(function, _TILT, c, *ends) for kind in (LegendreTransform, Maximizer, Curvature))
        )

    def rate(self, c: Expr) -> Expr:
        """Return the rate inside the support. The mean is a case of its own if an MGF is 0/0 at 0."""
        rate = self.at(c).rate
        is_open = (
            self._is_random and self.is_closed and isinstance(rate, LegendreTransform) and not c.is_number
        )
        if is_open and is_undefined(rate.function.xreplace({rate.args[1]: S.Zero})):
            return Piecewise((0, Eq(c, self.cumulant(1))), (rate, True))
        return rate

    def _in_radicals(self, c: Expr, ends: tuple[Expr, Expr]) -> Solution | None:
        slope = Dummy("c")
        graph, meanings = _linear_in_parameters(self.graph)
        root = perron_root(graph, [_TILT], range(len(self.states)))
        if not root.is_small or (not self.is_closed and degree(root.factor) > 2):
            return None
        if self.is_closed:
            untilted = S(graph.clock.row_sum), cumulant_rate(graph, (1,))
        else:
            untilted = root.value.xreplace({_TILT: S.Zero}), root.rate.diff(_TILT).xreplace({_TILT: S.Zero})
        found = solve_in_radicals(root, graph.weights.distinct, slope, untilted, ends)
        if not found:
            return None
        found = Solution(*(part.xreplace({slope: c, **meanings}) for part in found))
        return None if any(part.has(S.NaN, S.ComplexInfinity) for part in found) else found

    def _for_random_values(self, function: Expr, c: Expr) -> Solution | None:
        """Return the solution at the mean, or where λ'(s) = c is linear in s or in exp(s), or else None."""
        if self.is_closed and c == self.cumulant(1):
            return Solution(S.Zero, S.Zero, self.cumulant(2))
        y, slope = Dummy(positive=True), Dummy()
        for tilt in (y, log(y)):
            equation = (function.diff(_TILT) - slope).xreplace({_TILT: tilt})
            field = Field([equation, y])
            variable, above = field.values.index(y), field.element(field(equation).num)
            if degree(above.num, variable) == 1 and sum(value.has(y) for value in field.values) == 1:
                constant, linear = above.coefficients(variable)
                at_slope = tilt.xreplace({y: field.to_sympy(-constant / linear)})
                parts = slope * _TILT - function, _TILT, function.diff(_TILT, 2)
                found = [in_lowest_terms(part.xreplace({_TILT: at_slope})) for part in parts]
                return Solution(*(part.xreplace({slope: c}) for part in found))
        return None


def in_lowest_terms(value: Expr) -> Expr:
    """Return the value with the argument of each logarithm, and the rest, in lowest terms."""

    def reduced(part: Expr) -> Expr:
        field = Field([part])
        return field.to_sympy(field(part))

    logarithms = {atom: log(reduced(atom.args[0])) for atom in value.atoms(log)}
    rest, with_logarithms = value.xreplace(logarithms).as_independent(log, as_Add=True)
    return reduced(rest) + with_logarithms


def _class_alone(graph: MarkedGraph, states: list[int]) -> MarkedGraph:
    """Return the graph of one class. If a walk can leave it, one more state takes those walks."""
    if is_closed(graph.successors, states):
        return replace(graph.restricted(states, {states[0]: S.One}), start_increments={})
    inside = set(states)
    return leaking(graph, states, (edge for edge in graph.edges(states) if edge.target in inside))


def measuring_unit(values: list[Expr]) -> Expr:
    """Return a quantity of which all the values are rational multiples, or else 1."""
    if all(f.is_Rational for f in values) or common_unit(values) is None:
        return S.One
    span = Span(values)
    if not any(map(any, span.coordinates.values())):
        return S.One
    unit = next(f for f in values if any(span.coordinates[f])).as_content_primitive()[1]
    return -unit if (sign_of(unit) == -1 if unit.is_number else unit.could_extract_minus_sign()) else unit


def _linear_in_parameters(graph: MarkedGraph) -> tuple[MarkedGraph, dict[Expr, Expr]]:
    """Return the graph with a new parameter for each weight if some are not linear, and their meanings."""
    if all(map(_is_linear, graph.weights.distinct)):
        return graph, {}
    names: dict[Expr, Expr] = {}
    weights: list[Expr] = []
    for state in range(len(graph.states)):
        row = [graph.weights[edge] for edge in graph.leaving(state)]
        weights += graph.clock.reweighted(row, lambda p: p if p.is_Rational else names.setdefault(p, Dummy()))
    return replace(graph, weights=Column.of(weights)), {name: p for p, name in names.items()}


def _is_linear(weight: Expr) -> bool:
    poly = weight.as_poly() if weight.is_polynomial() else None
    return bool(
        weight.is_Rational or (poly is not None and poly.is_linear and all(g.is_Symbol for g in poly.gens))
    )
