"""The rate function I(c) of C_n = A_n/n."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property

from flint import arb
from sympy import And, Dummy, Eq, Expr, Gt, Lt, Piecewise, S, log, oo

from exactld import symbols
from exactld.algebra.expressions.certified import Min
from exactld.algebra.expressions.digits import compared, sign_of
from exactld.algebra.expressions.legendre import Curvature, LegendreTransform, Maximizer
from exactld.algebra.expressions.on_demand import Question, answers
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.span import Span, common_unit
from exactld.algebra.fields.tower import degree
from exactld.errors import InputError, LimitError
from exactld.finite.walks import Walks, check_edges
from exactld.longtime.certified.legendre import Supremum
from exactld.longtime.certified.roots import class_roots
from exactld.longtime.closed_rate import Solution, solve_in_radicals
from exactld.longtime.cumulants import cumulant_rate
from exactld.longtime.cycles import Extreme, extreme_mean
from exactld.longtime.dominant import only_recurring_class
from exactld.longtime.perron import PerronRoot, perron_root, positivity_test
from exactld.model.answers import FOR_ROOTS, Answering
from exactld.model.arguments import single_count, variable
from exactld.model.graph.columns import Column
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Value, Whole
from exactld.model.observable import Observable, graph_of

__all__ = ["LegendreProblem", "rate_function"]

_TILT = Dummy("s")


def rate_function(obs: Observable, c: Value = symbols.c, *, digits: Whole | None = None) -> Expr:
    """The rate function I(c), such that P(A_n/n ≈ c) decays like exp(-n·I(c)).

    Parameters
    ----------
    obs : Observable
        A single count, whose values are numbers or multiples of one symbol.
    c : value
        The total per step, or per unit of time.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A Piecewise: a formula inside the support, the values at its ends if it has any, and oo beyond. The
        formula is in radicals if λ'(s) = c is at most quadratic, and otherwise a ``LegendreTransform``.

    Raises
    ------
    InputError
        If a walk can stay in more than one class, or symbols leave the support open.
    LimitError
        If the result would be too large.

    References
    ----------
    H. Touchette, "The large deviation approach to statistical mechanics", Phys. Rep. 478 (2009) 1.

    Examples
    --------
    >>> import exactld as ld
    >>> heads = ld.occupation(ld.Chain([["1 - p", "p"]] * 2), 1)
    >>> ld.rate_function(heads).args[0]
    (c*log(c/p) + (1 - c)*log((1 - c)/(1 - p)), (c > 0) & (c < 1))
    >>> ld.rate_function(heads, 1), ld.rate_function(heads, 2)
    (-log(p), oo)
    """
    c = variable("c", c, single_count(obs, "rate_function").parameters)
    answering = Answering([*obs.parameters, c], digits)
    return answering.number(lambda: _exact_rate(obs, c), "rate_function", (obs, c), FOR_ROOTS)


def _exact_rate(obs: Observable, c: Expr) -> Expr:
    problem = LegendreProblem(graph_of(obs), "rate_function", needs_formula=True)
    return problem.by_cases(c, lambda level: problem.at(level).rate)


@answers("rate_function")
class _RateQuestion(Question):
    def __init__(self, obs: Observable, c: Expr) -> None:
        self.arguments, self._graph, self._slope = (obs, c), graph_of(obs), c
        require_light_entry(self._graph, only_recurring_class(self._graph, "rate_function"), "rate_function")
        self._supremum = Supremum(class_roots(self._graph)[0], c)

    def quick(self, digits: int, *which: Hashable) -> arb | None:
        return self._supremum.quick(digits)

    @cached_property
    def _at_an_end(self) -> Expr | None:
        """The rate at or beyond an end of the support, and None inside."""
        if self._supremum.is_bracketed or self._supremum.quick(6) is not None:
            return None
        found = LegendreProblem(self._graph, "rate_function").by_cases(self._slope, lambda _: _TILT)
        return None if found == _TILT else found

    def ball(self, *which: Hashable) -> arb:
        if self._at_an_end is None:
            return -self._supremum.solved().value
        return arb.pos_inf() if self._at_an_end == oo else ball(self._at_an_end)

    def exact(self, *which: Hashable) -> Expr:
        return _exact_rate(*self.arguments)

    def is_zero(self, *which: Hashable) -> bool:
        try:
            return sign_of(cumulant_rate(lumped_if_it_pays(self._graph), (1,)) - self._slope) == 0
        except LimitError:
            return False


def require_light_entry(graph: MarkedGraph, states: list[int], function: str) -> None:
    if any(increment.variables for increment in graph.increments.distinct):
        inside = graph.restricted(states, {states[0]: S.One})
        if convergence(graph, [_TILT]) != convergence(inside, [_TILT]):
            raise InputError(
                f"{function} cannot leave out the way into the recurring class here, since a random value on "
                "it has a tail heavy enough to change the rate. Start the chain inside that class."
            )


class LegendreProblem:
    """The Legendre problem on the one recurring class, for the count measured in ``unit``.

    The unit is chosen so that the values of f are rational, if they are all multiples of one quantity.
    """

    def __init__(self, graph: MarkedGraph, function: str, needs_formula: bool = False) -> None:
        if needs_formula:
            check_edges(graph)
        self.whole = lumped_if_it_pays(graph)
        self.states = only_recurring_class(self.whole, function)
        require_light_entry(self.whole, self.states, function)
        inside = self.whole.restricted(self.states, {self.states[0]: S.One}).by_outcome()
        if needs_formula:
            Walks.among(inside, [_TILT]).check_states(passes=20)
        counted = (*inside.increments.distinct, *inside.dwell.distinct)
        self._is_random = any(increment.variables for increment in counted)
        values = [increment.amount() for increment in counted]
        self.unit = S.One if self._is_random else _common_unit(values)
        self.graph = inside if self.unit == 1 else _in_units(inside, values, self.unit)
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
        return extreme_mean(self.graph, -1), extreme_mean(self.graph, 1)

    def by_cases(self, c: Expr, inside: Callable[[Expr], Expr]) -> Expr:
        """The rate at the ends of the support and beyond, and ``inside(c/unit)`` between them."""
        level, (low, high) = c / self.unit, self.ends
        is_point = is_zero(high.mean - low.mean) if high.mean.is_finite and low.mean.is_finite else False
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
        return Piecewise(*cases, (oo, True))

    def cumulant(self, order: int) -> Expr:
        return cumulant_rate(self.graph, (order,))

    def root(self, tilt: Expr) -> PerronRoot:
        return perron_root(self.graph, [tilt], range(len(self.states)))

    def rate_at(self, end: Extreme) -> Expr:
        """The cost of keeping to the cycles of extreme mean."""
        is_positive = positivity_test(self.graph)
        blocks = (
            Walks(tuple(range(len(rows))), rows, {}, {}, (), self.graph.clock, {}) for rows in end.blocks
        )
        return Min(*(-PerronRoot(block, is_positive).rate for block in blocks))

    def at(self, c: Expr) -> Solution:
        """The rate and the tilt at a point inside the support."""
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

    def _in_radicals(self, c: Expr, ends: tuple[Expr, Expr]) -> Solution | None:
        slope = Dummy("c")
        graph, meanings = _linear_in_parameters(self.graph)
        root = perron_root(graph, [_TILT], range(len(self.states)))
        found = root.is_small and solve_in_radicals(
            root, graph.weights.distinct, slope, cumulant_rate(graph, (1,)), ends
        )
        if not found:
            return None
        found = Solution(*(part.xreplace({slope: c, **meanings}) for part in found))
        return None if any(part.has(S.NaN, S.ComplexInfinity) for part in found) else found

    def _for_random_values(self, function: Expr, c: Expr) -> Solution | None:
        """At the mean, where an MGF may be 0/0; and where λ'(s) = c is linear in s or in exp(s)."""
        if c == self.cumulant(1):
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
                found = [_tidied(part.xreplace({_TILT: at_slope})) for part in parts]
                return Solution(*(part.xreplace({slope: c}) for part in found))
        return None


def _tidied(value: Expr) -> Expr:
    """With the argument of each logarithm, and the rest, in lowest terms."""

    def reduced(part: Expr) -> Expr:
        field = Field([part])
        return field.to_sympy(field(part))

    logarithms = {atom: log(reduced(atom.args[0])) for atom in value.atoms(log)}
    rest, with_logarithms = value.xreplace(logarithms).as_independent(log, as_Add=True)
    return reduced(rest) + with_logarithms


def _in_units(graph: MarkedGraph, values: list[Expr], unit: Expr) -> MarkedGraph:
    """With each value divided by a unit of which it is a rational multiple."""
    span = Span([*values, unit])
    axis = next(k for k, times in enumerate(span.coordinates[unit]) if times)
    size = S(span.coordinates[unit][axis])
    return replace(graph, start_increments={}).mapped(
        lambda counted: counted.map(lambda f: span.coordinates[f][axis] / size)
    )


def _common_unit(values: list[Expr]) -> Expr:
    """A quantity of which all the values are rational multiples, or else 1."""
    if all(f.is_Rational for f in values) or common_unit(values) is None:
        return S.One
    span = Span(values)
    if not any(map(any, span.coordinates.values())):
        return S.One
    unit = next(f for f in values if any(span.coordinates[f])).as_content_primitive()[1]
    return -unit if (unit.is_negative if unit.is_number else unit.could_extract_minus_sign()) else unit


def _linear_in_parameters(graph: MarkedGraph) -> tuple[MarkedGraph, dict[Expr, Expr]]:
    """The graph with a new parameter for each weight if some are not linear, and what those stand for."""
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
