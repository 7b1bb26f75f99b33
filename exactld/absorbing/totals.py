"""The MGF and the moments of a total that has run to its limit."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from flint import arb
from sympy import Add, And, Dummy, Expr, S, oo, sign
from sympy.core.relational import Relational

from exactld.absorbing.convergence import decay_condition, decays_at
from exactld.absorbing.limit_walk import Settled, settled_parts
from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.on_demand import Question, answers
from exactld.algebra.fields.compacting import compact
from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.sequences.series import Index, derivative_at_zero
from exactld.errors import InputError, LimitError, warn
from exactld.limit import limits
from exactld.model.answers import FOR_FRACTIONS, Answering
from exactld.model.graph.marked import Label
from exactld.model.graph.numbers import ball, ball_rows, start_balls, tilt_factor
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.observable import Observable, graph_of

__all__ = ["NO_WALK", "ball_mgf", "final_mgf", "final_moment", "settled", "warn_if_defective"]

NO_WALK = "No walk ends there, so there is no law to take the cumulants of."


def settled(obs: Observable, end: Label | None, part: str = "total") -> list[Settled]:
    """Kept with the graph, since one walk is mostly asked several questions."""
    memo, key = graph_of(obs).memo, (Settled, end, part)
    if key not in memo:
        memo[key] = settled_parts(graph_of(obs, end), part, obs.chain.states)
    return memo[key]


def warn_if_defective(walk: Settled) -> None:
    if walk.endless:
        warn(
            f"The law is defective: the walk may stay in {walk.endless} for ever, and then never stops. "
            "probability(obs, oo) is the chance of that."
        )


def final_mgf(
    obs: Observable, tilts: tuple[Expr, ...], part: str, end: Label | None, answering: Answering
) -> Expr:
    walks, arguments = settled(obs, end, part), (obs, tilts, part, end)
    if all(tilt == 0 for tilt in tilts) and part == "total":
        return final_moment(obs, (0,) * len(tilts), False, end, answering)
    for walk in walks:
        if answering.is_numeric and any(tilts) and not decays_at(walk.graph, walk.slowest_classes, tilts):
            raise _divergent(walk, tilts)
    warn_if_defective(max(walks, key=lambda walk: bool(walk.endless)))
    return answering.number(lambda: _exact_mgf(*arguments), "final_mgf", arguments, FOR_FRACTIONS)


def _divergent(walk: Settled, tilts: Sequence[Expr]) -> InputError:
    try:
        with limits.set_to(operations=limits.operations / 1000):
            free = [Dummy("s")] if len(tilts) == 1 else []
            bounds = decay_condition(walk.graph, walk.slowest_classes, free) if free else None
    except LimitError:
        bounds = None
    advice = "Take s closer to 0"
    if isinstance(bounds, Relational) and bounds.lhs.is_Symbol and bounds.rhs.is_number:
        rounded = f"{certified(bounds.rhs).evalf(6)}"
        shown = (
            bounds.rhs
            if bounds.rhs.is_Integer
            else f"{bounds.rhs} ≈ {rounded}"
            if len(str(bounds)) < 40
            else f"about {rounded}"
        )
        advice = f"It needs s {bounds.rel_op} {shown}"
    cause = f", since the walk may stay in {walk.endless} for ever" if walk.endless else ""
    return InputError(f"The MGF is infinite at s = {', '.join(map(str, tilts))}{cause}. {advice}.")


def _exact_mgf(obs: Observable, tilts: tuple[Expr, ...], part: str, end: Label | None) -> Expr:
    walks = settled(obs, end, part)
    conditions = [convergence(graph_of(obs), tilts)]
    if not any(tilts):
        return Add(*(_exact_moment(walk, (0,) * len(tilts), False) for walk in walks))
    if obs.parameters or not all(tilt.is_number for tilt in tilts):
        for walk in walks:
            conditions.append(decay_condition(walk.graph, walk.slowest_classes, tilts))
            if conditions[-1] is S.false:
                raise _divergent(walk, tilts)
    return where_convergent(Add(*(walk.mgf(tilts) for walk in walks)), And(*conditions))


def ball_mgf(walk: Settled, tilts: Sequence[Any]) -> Any:
    """Not finite at a real tilt where the sum diverges."""
    graph, absorption = walk.graph, walk.absorption
    rows, size = ball_rows(graph, tilts, absorption.states), len(absorption.running)
    factors = Elimination(dict(enumerate(rows[:size])), arb(graph.clock.row_sum))
    if all(isinstance(tilt, arb) for tilt in tilts) and not all(pivot > 0 for pivot in factors.pivots):
        return arb("nan")
    exits = [sum((weight for j, weight in row.items() if j >= size), arb(0)) for row in rows[:size]]
    onward = factors.solve([*exits, *[arb(1)] * len(absorption.sinks)])
    starts = start_balls(graph, partial(tilt_factor, tilts=tilts)).items()
    return sum((w * onward[absorption.position[i]] for i, w in starts if i in absorption.position), arb(0))


@answers("final_mgf")
class _MGFQuestion(Question):
    may_be_tiny = True

    def __init__(self, obs: Observable, tilts: tuple[Expr, ...], part: str, end: Label | None) -> None:
        self.arguments, self._walks = (obs, tilts, part, end), settled(obs, end, part)

    def ball(self, *which: Hashable) -> Any:
        tilts = list(map(ball, self.arguments[1]))
        return sum((ball_mgf(walk, tilts) for walk in self._walks), arb(0))

    def exact(self, *which: Hashable) -> Expr:
        return _exact_mgf(*self.arguments)


def final_moment(
    obs: Observable, top: Index, is_cumulant: bool, end: Label | None, answering: Answering
) -> Expr:
    (walk,) = settled(obs, end)
    if end is None and not any(top):
        return answering(S.Zero if is_cumulant else S.One)
    if walk.endless and walk.tick and top[walk.tick[0][0]]:
        if is_cumulant and sum(top) > 1 + bool(walk.absorption.sinks):
            raise InputError(
                f"This cumulant is undefined: the walk may stay in {walk.endless} for ever, so the mean is "
                f"oo. With end= you get the cumulants of the walks that stop."
            )
        return (
            oo * sign(walk.tick[0][1]) ** sum(top) if sum(top) == top[walk.tick[0][0]] else answering(S.Zero)
        )
    if is_cumulant and not walk.absorption.sinks and not walk.endless:
        raise InputError(NO_WALK)
    arguments = obs, top, is_cumulant, end
    return answering.number(
        lambda: _exact_moment(walk, top, is_cumulant), "final_moment", arguments, FOR_FRACTIONS
    )


def _exact_moment(walk: Settled, top: Index, is_cumulant: bool) -> Expr:
    if not walk.absorption.sinks:
        return S.Zero
    field, series = walk.absorption.exact_series(top)
    return compact(field, derivative_at_zero(series, top, is_cumulant))


@answers("final_moment")
class _MomentQuestion(Question):
    def __init__(self, obs: Observable, top: Index, is_cumulant: bool, end: Label | None) -> None:
        self.arguments, (self._walk,) = (obs, top, is_cumulant, end), settled(obs, end)
        self.may_be_tiny = not any(top)

    def ball(self, *which: Hashable) -> arb:
        _, top, is_cumulant, _ = self.arguments
        return derivative_at_zero(self._walk.absorption.ball_series(top), top, is_cumulant)

    def exact(self, *which: Hashable) -> Expr:
        return _exact_moment(self._walk, *self.arguments[1:3])
