"""The law of the time T that a jump process spends in a set of states, out of a time t.

Run two clocks, one inside the set and one outside. T ≤ x just when the outer clock reaches t - x before the
inner one passes x. Let the inner clock tick as a Poisson process that is fast enough to carry all the jumps
inside (uniformisation). Then that event is J ≤ K, where J is the ticks used by then, and K the ticks up to x.
These are independent whole numbers, so the contour integral for counts applies.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_mat
from sympy import Expr, S, oo

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.expressions.on_demand import OnDemand, Question, answers
from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.inversion import Transform, at_least_zero, equal_to_zero
from exactld.algebra.numeric.powers import dense
from exactld.errors import InputError
from exactld.laws.certified.at_stop import final_between, final_density
from exactld.laws.certified.contour import with_guard_bits
from exactld.model.answers import Answering
from exactld.model.arguments import UNSET, duration, end_label, single_count, variable
from exactld.model.graph.connectivity import leading_to
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows
from exactld.model.input.types import Value, Whole
from exactld.model.observable import Observable, graph_of
from exactld.records import Record

__all__ = ["Density", "TimeSpent", "density"]


class TimeSpent:
    """A count of time that takes two values per unit, ``low`` outside a set of states and ``high`` inside."""

    def __init__(self, graph: MarkedGraph, time: Expr) -> None:
        self._graph = graph = graph.restricted(graph.in_reach)
        if graph.ends is not None:
            raise InputError("The law of a time spent takes end= only at a stop. Use mgf or moment.")
        values = [increment.amount() for increment in graph.dwell.distinct]
        if len(values) > 2 or any(graph.increments.distinct):
            raise InputError(
                "In continuous time we give the law of a count of jumps, or of the time spent in one set of "
                "states. For this count, use mgf, cumulant or tail_asymptotic."
            )
        is_rising = len(values) == 1 or sign_of(values[1] - values[0]) == 1
        self.time, self.low, self.high = time, values[0 if is_rising else -1], values[-1 if is_rising else 0]
        self._inside = {i for i, increment in enumerate(graph.dwell) if increment.amount() != self.low}
        self._outside = set(range(len(graph.states))) - self._inside

    def _time_inside(self, total: Expr) -> Expr:
        return (total - self.low * self.time) / (self.high - self.low)

    def probability(self, lowest: Expr, highest: Expr) -> arb:
        """Of lowest ≤ A ≤ highest."""
        least, greatest = self.low * self.time, self.high * self.time
        has_least, has_greatest = (sign_of(gap) >= 0 for gap in (least - lowest, highest - greatest))  # type: ignore[operator]
        if has_least and has_greatest:
            return arb(1)
        if -1 in (sign_of(highest - least), sign_of(greatest - lowest), sign_of(highest - lowest)):
            return arb(0)
        if has_least:
            return self._at_most(self._inside, self._time_inside(highest))
        if has_greatest:
            return self._at_most(self._outside, self.time - self._time_inside(lowest))
        if sign_of(highest - lowest) == 0:
            return arb(0)
        return self._at_most(self._inside, self._time_inside(highest)) - self._at_most(
            self._inside, self._time_inside(lowest)
        )

    def density(self, total: Expr) -> arb:
        """Between the two ends, and 0 elsewhere."""
        if not self._inside or sign_of(x := self._time_inside(total)) != 1 or sign_of(self.time - x) != 1:
            return arb(0)
        # A walk that ends outside has its J-th tick just at x. One that ends inside is the mirror image.
        sides = (
            _TwoClocks(self._graph, *side, self.time)
            for side in ((self._inside, x), (self._outside, self.time - x))
        )
        return sum((side.density() for side in sides), arb(0)) / ball(self.high - self.low)

    def _at_most(self, states: set[int], x: Expr) -> arb:
        if sign_of(x) != 0:
            return _TwoClocks(self._graph, states, x, self.time).at_most()
        graph, others = self._graph, sorted(set(range(len(self._graph.states))) - states)
        stays = graph.clock.evolve(ball_rows(graph, [arb(0)], others), self.time, [arb(1)] * len(others))
        return sum(
            (ball(graph.start[i]) * stay for i, stay in zip(others, stays, strict=True) if i in graph.start),
            arb(0),
        )


class _TwoClocks:
    """K - J, for a time x strictly between 0 and t."""

    def __init__(self, graph: MarkedGraph, inside: set[int], x: Expr, time: Expr) -> None:
        self._graph, self._x, self._time = graph, x, time
        self._outer = [i for i in range(len(graph.states)) if i not in inside]
        leading_out = leading_to(graph.successors, self._outer, range(len(graph.states)))
        self._inner = [i for i in leading_out if i in inside]  # from the others J is infinite
        with working_precision(64):
            rows = ball_rows(graph, [arb(0)], range(len(graph.states)))
            self._rate = (max((abs(rows[i][i]).upper() for i in self._inner), default=arb(0)) * 1.001).upper()
            self._steps = graph.clock.blocks(time, rows)

    def at_most(self) -> arb:
        return with_guard_bits(at_least_zero, self._transform, self._steps)

    def density(self) -> arb:
        if not self._inner:
            return arb(0)
        return self._rate * with_guard_bits(equal_to_zero, lambda: self._transform().shifted(1), self._steps)

    def _transform(self) -> Transform:
        graph, inner, outer, rate = self._graph, self._inner, self._outer, self._rate
        rows = ball_rows(graph, [arb(0)], range(len(graph.states)))
        start = {i: ball(weight) for i, weight in graph.start.items()}

        def block(sources: list[dict[int, arb]], targets: list[int]) -> Any:
            return dense(
                [{k: row[j] for k, j in enumerate(targets) if j in row} for row in sources], len(targets)
            )

        from_inner, from_outer = [rows[i] for i in inner], [rows[i] for i in outer]
        within, leaving = block(from_inner, inner), block(from_inner, outer)
        without, entering = block(from_outer, outer), block(from_outer, inner)
        identity = dense([{k: arb(1)} for k in range(len(inner))])
        span, ticks = ball(self._time - self._x) / self._steps, rate * ball(self._x) / self._steps

        def parts(tilt: Any) -> tuple[Any, Any] | None:
            gain = tilt.expm1()
            row, generator = block([start], outer), without
            if inner:
                system = identity * (rate * gain) - within
                is_real = isinstance(tilt, arb)
                if is_real and not all(
                    x > 0 for x in system.solve(arb_mat([[1]] * len(inner)), nonstop=True).entries()
                ):
                    return None
                excursions = system.solve(type(system)(leaving), nonstop=True)
                row, generator = row + block([start], inner) * excursions, generator + entering * excursions
            return row, (generator * span).exp() * (ticks * gain).exp()

        return Transform(parts, self._steps, arb_mat([[1]] * len(outer)), arb(4))


@dataclass(frozen=True)
class Density(Record):
    """The law of a time at one point. ``float`` gives its ``value``.

    Attributes
    ----------
    value : Expr
        The density there. At a finite t it is 0 at and beyond the two ends.
    atoms : dict
        The probability of each end: of never being in the set, and of never leaving it. At a stop
        they are 0 and, if the law is defective, oo.
    """

    value: Expr
    atoms: dict[Expr, Expr]

    def __float__(self) -> float:
        return float(self.value)

    def _sympy_(self) -> Expr:
        return self.value


@answers("density")
class _DensityQuestion(Question):
    may_be_tiny = True

    def __init__(self, obs: Observable, x: Expr, time: Expr) -> None:
        self.arguments = obs, x, time
        self.law, self._x = TimeSpent(lumped_if_it_pays(graph_of(obs)), time), x

    def ball(self, *which: Hashable) -> arb:
        return self.law.probability(which[0], which[0]) if which else self.law.density(self._x)


def density(
    obs: Observable, x: Value, t: Value = UNSET, *, end: Label | None = None, digits: Whole | None = None
) -> Density:
    """The density of a time until a stop, or of the time spent in a set of states, with the atoms of its law.

    Parameters
    ----------
    obs : Observable
        In continuous time: a stopped time, or a stopped count of time whose values have one sign. At a finite
        t, an ``occupation`` or any count of time with two values, with no parameters.
    x : value
        The total at which the density is wanted. At a stop it may be a symbol, for a formula that holds for x
        ≥ 0.
    t : number
        The time. By default a stopped count runs to its stop.
    end : label, optional
        Keep only the walks that stop there.
    digits : int, optional
        Give Floats with this many right digits, and not numbers that are evaluated on demand.

    Returns
    -------
    Density
        Its ``value`` at x, and its ``atoms``.

    Raises
    ------
    InputError
        If the count is of another kind, or t is finite and an input is not a number.
    LimitError
        If there are too many states.

    Examples
    --------
    >>> import exactld as ld
    >>> switch = ld.ContinuousChain({("on", "off"): 1, ("off", "on"): 2})
    >>> ld.density(ld.occupation(switch, "on"), 1, 3, digits=6)
    Density(value=0.141911, atoms={3: 0.0497871})
    >>> ld.density(ld.return_time(switch), "x").value
    2*exp(-x) - 2*exp(-2*x)
    """
    graph = graph_of(single_count(obs, "density"))
    if not any(graph.dwell.distinct) and not (obs.is_stopped and graph.waits):
        raise InputError(
            "density is for time spent, in continuous time. For a count of jumps, use probability."
        )
    x, time = variable("x", x, obs.parameters), duration(obs, t, None, obs.parameters)
    answering = Answering([*obs.parameters, x, time], digits)
    if time is oo:
        end, plain = end_label(end), Answering(obs.parameters, digits)
        masses = {total: final_between(obs, total, total, end, plain) for total in (-oo, S.Zero, oo)}
        atoms = {total: mass for total, mass in masses.items() if mass.evalf(2) is not S.Zero}
        value = final_density(obs, x, end, answering) if any(graph.dwell.distinct) else S.Zero
        return Density(value, atoms)
    if not answering.is_numeric:
        raise InputError("density needs numbers for x, t and the parameters. For a formula, use mgf.")
    value = OnDemand("density", (obs, x, time)).posed()
    law = TimeSpent(graph_of(obs, end), time)
    atoms = {total: value.entry(total) for total in (law.low * time, law.high * time)}
    return Density(
        answering(value),
        {total: answering(atom) for total, atom in atoms.items() if atom.evalf(2) is not S.Zero},
    )
