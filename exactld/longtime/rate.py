"""The rate function I(c) of C_n = A_n/n."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property, partial, reduce
from typing import Any

from flint import arb
from sympy import Dummy, Expr, S, Symbol, oo

from exactld import symbols
from exactld.algebra.expressions.certified import noted
from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.on_demand import Question, answers
from exactld.errors import InputError, LimitError
from exactld.limit import limits
from exactld.longtime.certified.legendre import Supremum
from exactld.longtime.certified.mixed_legendre import rate_on_face
from exactld.longtime.certified.roots import class_roots
from exactld.longtime.certified.support import face_of
from exactld.longtime.cumulants import cumulant_rate
from exactld.longtime.dominant import only_class_with_cycles, require_real
from exactld.longtime.expansions import rate_series
from exactld.longtime.joint_rate import JointRate, rate_of_flows
from exactld.longtime.mixtures import least_of_hulls, paths_of_classes
from exactld.longtime.one_class_rate import LegendreProblem, require_light_entry
from exactld.model.answers import FOR_ROOTS, Answering
from exactld.model.arguments import variable
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Value, Whole
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.model.stationary import closed_in_reach

__all__ = ["rate_function"]

_TILT = Dummy("s")


def rate_function(
    obs: Observable, c: Value | Iterable[Value] = symbols.c, *, digits: Whole | None = None
) -> Expr:
    """The rate function I(c), such that P(A_n/n ≈ c) decays like exp(-n·I(c)).

    Parameters
    ----------
    obs : Observable
        The count, or several. A single count's values are numbers, or multiples of one symbol.
    c : value, or one for each count
        The total per step, or per unit of time.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        A Piecewise: a formula inside the support, the values at its ends if it has any, and oo beyond. The
        formula is in radicals if λ'(s) = c is at most quadratic, and otherwise a ``LegendreTransform``.
        On a reducible chain it need not be convex, and may be a ``Min``. For several counts it is a formula
        if they fix every flow, and otherwise a ``JointRate``.

    Raises
    ------
    InputError
        If symbols leave the support open.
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
    point = _point(require_observable(obs), c)
    require_real("c", point, "rate_function")
    answering = Answering([*obs.parameters, *point], digits)
    if len(point) == 1 and len(graph_of(obs).classes_with_cycles) == 1:
        (level,) = point
        formula = answering.number(lambda: _exact_rate(obs, level), "rate_function", (obs, level), FOR_ROOTS)
        return noted(formula, expansion=partial(rate_series, obs, level)) if level.is_Symbol else formula
    return answering(
        answering.choose(lambda: _exact_mixed(obs, point), lambda: _on_demand(obs, point), FOR_ROOTS)
    )


def _point(obs: Observable, c: Any) -> tuple[Expr, ...]:
    if isinstance(c, Iterable) and not isinstance(c, str):
        given = list(c)
    elif len(obs.tilts) > 1 and isinstance(c, Expr) and c == symbols.c:
        given = [Symbol("c" + str(tilt).removeprefix("s")) for tilt in obs.tilts]
    else:
        given = [c]
    if len(given) != len(obs.tilts):
        raise InputError(f"c needs one value for each of the {len(obs.tilts)} counts, but has {len(given)}.")
    return tuple(variable("c", value, obs.parameters) for value in given)


def _on_demand(obs: Observable, point: tuple[Expr, ...]) -> Expr:
    return JointRate(obs, point, obs.parameters)


def _exact_mixed(obs: Observable, point: tuple[Expr, ...]) -> Expr:
    graph = graph_of(obs)
    if len(point) == 1:
        return least_of_hulls(lumped_if_it_pays(graph), point[0])
    if len(graph.classes_with_cycles) == 1:
        require_light_entry(graph, graph.classes_with_cycles[0], "rate_function")
    if (formula := rate_of_flows(graph, point)) is not None:
        return formula
    if not obs.parameters and all(c.is_number for c in point):
        raise LimitError("This rate has no formula that we can find. evalf gives its digits.")
    return _on_demand(obs, point)


def _exact_rate(obs: Observable, c: Expr) -> Expr:
    problem = LegendreProblem(graph_of(obs), "rate_function", needs_formula=True)
    return problem.by_cases(c, lambda level: problem.at(level).rate)


@answers("rate_function")
class _RateQuestion(Question):
    may_be_infinite = True

    def __init__(self, obs: Observable, c: Expr) -> None:
        self.arguments, self._graph, self._slope = (obs, c), graph_of(obs), c
        require_light_entry(
            self._graph, only_class_with_cycles(self._graph, "rate_function"), "rate_function"
        )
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


@answers("mixed_rate")
class _MixedQuestion(Question):
    """For several counts, or several classes."""

    may_be_infinite = True

    def __init__(self, obs: Observable, point: tuple[Expr, ...]) -> None:
        self.arguments, self._point = (obs, point), point
        self._graph = graph = lumped_if_it_pays(graph_of(obs)).by_outcome()
        for part in graph.classes_with_cycles:
            require_light_entry(graph, part, "rate_function")
        self._faces, work = [], 0
        for path in paths_of_classes(graph):
            work += 20_000 * len(point) ** 2 * sum(len(part) + 10 for part in path) * min(len(path), 5)
            limits.check(
                "operations", work / 10, "This rate function", "Try fewer counts or classes.", "more than"
            )
            if (face := face_of(graph, path, point)) is not None:
                self._faces.append(face)

    @property
    def is_infinite(self) -> bool:
        return not self._faces

    def ball(self, *which: Hashable) -> arb:
        if self.is_infinite:
            return arb.pos_inf()
        return reduce(arb.min, (rate_on_face(face, self._point) for face in self._faces))

    def exact(self, *which: Hashable) -> Expr:
        return _exact_mixed(*self.arguments)

    def is_zero(self, *which: Hashable) -> bool:
        """Whether the point is the mean of a closed class."""
        graph, counts = self._graph, range(len(self._point))
        try:
            return any(
                all(
                    sign_of(cumulant_rate(alone, tuple(int(k == count) for k in counts)) - c) == 0
                    for count, c in enumerate(self._point)
                )
                for alone in (graph.restricted(part, {part[0]: S.One}) for part in closed_in_reach(graph))
            )
        except LimitError:
            return False
