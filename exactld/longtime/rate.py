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
from exactld.errors import InputError, LimitError
from exactld.limit import limits
from exactld.longtime.certified.joint_supremum import rate_on_face
from exactld.longtime.certified.roots import class_roots
from exactld.longtime.certified.support import Face, face_of
from exactld.longtime.certified.supremum import Supremum
from exactld.longtime.cumulants import cumulant_rate
from exactld.longtime.dominant import only_class_with_cycles, require_real
from exactld.longtime.expansions import rate_series
from exactld.longtime.joint_rate import JointRate, rate_of_flows
from exactld.longtime.mixtures import least_of_hulls, paths_of_classes
from exactld.longtime.one_class_rate import LegendreProblem, require_light_tails
from exactld.longtime.question import LARGE_CLASS, LongTimeQuestion
from exactld.model.arguments import variable
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.model.stationary import closed_in_reach
from exactld.planning.route import Need, NotApplicable, Route

__all__ = ["MixedRateQuestion", "RateQuestion", "rate_function"]

_INSIDE = Dummy("inside")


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
    if len(point) > 1 or len(graph_of(obs).classes_with_cycles) > 1:
        return MixedRateQuestion(obs, point).answer(digit_count(digits))
    formula = RateQuestion(obs, level := point[0]).answer(digit_count(digits))
    return noted(formula, expansion=partial(rate_series, obs, level)) if level.is_Symbol else formula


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


class _AnyRateQuestion(LongTimeQuestion):
    title, may_be_infinite = "This rate function", True

    def is_zero(self, *which: Hashable) -> bool:
        """Return whether the point is shown to be the mean of a closed class."""
        graph, counts = lumped_if_it_pays(self.graph), range(len(self.point))
        try:
            is_mean = any(
                all(
                    sign_of(cumulant_rate(alone, tuple(int(k == count) for k in counts)) - c) == 0
                    for count, c in enumerate(self.point)
                )
                for alone in (graph.restricted(part, {part[0]: S.One}) for part in closed_in_reach(graph))
            )
        except LimitError:
            return False
        self.may_be_tiny = True  # The rate is 0 nowhere else, so smallness is no longer a sign of a zero.
        return is_mean


class RateQuestion(_AnyRateQuestion):
    """The rate of one count, where a walk can stay in only one class."""

    name = "rate_function"

    def on_demand(self, *which: Hashable) -> Expr:
        require_light_tails(self.graph, only_class_with_cycles(self.graph, self.name), self.name)
        return super().on_demand()

    @cached_property
    def _supremum(self) -> Supremum:
        return Supremum(class_roots(self.graph)[0], self.point[0])

    @cached_property
    def _at_an_end(self) -> Expr | None:
        """Return the rate at or beyond an end of the support, and None inside."""
        if self._supremum.is_bracketed or self._supremum.in_floats(6) is not None:
            return None
        found = LegendreProblem(self.graph, self.name).by_cases(self.point[0], lambda _: _INSIDE)
        return None if found == _INSIDE else found

    def _by_transform(self) -> Expr:
        problem = LegendreProblem(self.graph, self.name, needs_formula=True)
        return problem.by_cases(self.point[0], problem.rate)

    def _in_floats(self, digits: int) -> arb | None:
        return self._supremum.in_floats(digits)

    def _in_balls(self) -> arb:
        return -self._supremum.in_balls().value if self._at_an_end is None else ball(self._at_an_end)

    routes = (
        Route("Legendre transform", "formula", _by_transform),
        Route("convex search in floats", "floats", _in_floats, (LARGE_CLASS,)),
        Route("convex search in balls", "ball", _in_balls),
    )


_ONE_COUNT = Need("a single count", lambda question: len(question.point) == 1, is_setting=True)
_SEVERAL_COUNTS = Need("several counts", lambda question: len(question.point) > 1, is_setting=True)
_SYMBOLS = Need("a symbol among the inputs", lambda question: question.symbols, is_setting=True)
_FIXED_FLOWS = Need("one class in which a walk can stay, and counts that fix the flow along every edge")


class MixedRateQuestion(_AnyRateQuestion):
    """The rate of several counts, or where a walk can share its time among several classes."""

    name = "mixed_rate"

    def on_demand(self, *which: Hashable) -> Expr:
        return super().on_demand() if self._faces else oo

    @cached_property
    def _faces(self) -> list[Face]:
        """Return where the point lies, for each path of classes whose support holds it."""
        graph, faces, work = lumped_if_it_pays(self.graph).by_outcome(), [], 0
        for part in graph.classes_with_cycles:
            require_light_tails(graph, part, "rate_function")
        for path in paths_of_classes(graph):
            work += 2000 * len(self.point) ** 2 * sum(len(part) + 10 for part in path) * min(len(path), 5)
            limits.check("operations", work, self.title, "Try fewer counts or classes.", "more than")
            faces.append(face_of(graph, path, self.point))
        return [face for face in faces if face is not None]

    def _by_hulls(self) -> Expr:
        return least_of_hulls(lumped_if_it_pays(self.graph), self.point[0])

    def _by_flows(self) -> Expr:
        if len(parts := self.graph.classes_with_cycles) == 1:
            require_light_tails(self.graph, parts[0], "rate_function")
        if (formula := rate_of_flows(self.graph, self.point)) is None:
            raise NotApplicable(_FIXED_FLOWS)
        return formula

    def _as_supremum(self) -> Expr:
        return JointRate(self.obs, self.point, self.obs.parameters)

    def _in_balls(self) -> arb:
        rates = [rate_on_face(face, self.point) for face in self._faces]
        return reduce(arb.min, rates) if rates else arb.pos_inf()

    routes = (
        Route("convex hulls of the classes' rates", "formula", _by_hulls, (_ONE_COUNT,)),
        Route("relative entropy of the flows", "formula", _by_flows, (_SEVERAL_COUNTS, _FIXED_FLOWS)),
        Route("supremum left unevaluated", "formula", _as_supremum, (_SEVERAL_COUNTS, _SYMBOLS)),
        Route("Newton's method on a face of the support", "ball", _in_balls),
    )
