"""What the routes to a law ask about a count, and the needs that they share."""

from __future__ import annotations

from functools import cached_property

from sympy import Expr, S, oo

from exactld.absorbing.convergence import common_sign
from exactld.absorbing.limit_walk import LimitWalk, time_unit_of
from exactld.expectations.question import WalkQuestion
from exactld.laws.exact.at_stop import CountLaw, TimeLaw
from exactld.laws.exact.capping import capped
from exactld.laws.lattice import lattice_unit, whole_below
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.pruning import counted_on_walks
from exactld.planning.question import FRACTION_SHARE, ROOT_SHARE
from exactld.planning.route import Need

__all__ = [
    "A_TIME",
    "DISCRETE_TIME",
    "FINITELY_MANY_OUTCOMES",
    "JUMPS",
    "LATTICE",
    "LISTABLE",
    "NUMBERS_FOR_BOUNDS",
    "ONE_SET_OF_STATES",
    "ONE_SIGN",
    "TIME",
    "UNMIXED",
    "LawQuestion",
]


class LawQuestion(WalkQuestion):
    """A question about the law of a total."""

    bounds: tuple[Expr, Expr] = -oo, oo
    may_be_tiny = True

    @property
    def instead(self) -> str:
        return "mgf and moment take any count."

    @cached_property
    def _counting(self) -> tuple[MarkedGraph, list[int]]:
        """Return the graph that the routes read, and the states in which a walk may still count."""
        if self.duration is oo:
            return self.limit_walk.graph, self.limit_walk.absorption.running
        return self.graph, self.graph.within(self.duration)

    @cached_property
    def outcomes(self) -> list[Increment]:
        """Return what the start or one jump can add. Variables with infinitely many values stay in it."""
        graph, states = self._counting
        counted = [*graph.increments_from(states), *graph.start_increments.values()]
        return [outcome for increment in counted for _, outcome in increment.outcomes]

    @cached_property
    def time_values(self) -> list[Expr]:
        """Return the distinct amounts that a unit of time adds."""
        graph, states = self._counting
        if self.duration is oo and graph.waits and (unit := self.limit_walk.time_unit):
            return [unit[0][1]]
        return [increment.amount() for increment in graph.dwell.taken(states).distinct]

    @cached_property
    def time_unit(self) -> Increment | None:
        """Return what each step, or unit of time, adds if the count is the time until a stop."""
        return self.limit_walk.time_unit if self.duration is oo else time_unit_of(self.graph)

    @cached_property
    def unit(self) -> Expr | None:
        """Return the quantity of which every total of a count of jumps is a whole multiple, if any."""
        return None if any(self.time_values) else lattice_unit(self.outcomes)

    @cached_property
    def sign(self) -> int:
        """Return 1 if nothing that is counted can be negative, -1 if nothing can be positive, and else 0."""
        amounts = [*self.outcomes, *(Increment.of([(0, value)]) for value in self.time_values)]
        if self.duration is oo and self.limit_walk.infinite_total:
            amounts += [self.limit_walk.time_unit or NOTHING]
        return common_sign(amounts)

    @cached_property
    def lumped(self) -> MarkedGraph:
        """Return the graph for a finite duration, on few states, with nothing counted out of reach."""
        graph = counted_on_walks(self.graph, self.duration)
        return lumped_if_it_pays(graph.restricted(graph.in_reach))

    @property
    def can_be_capped(self) -> bool:
        """Return whether the outcomes past the bounds can be made one."""
        starts = self._counting[0].start_increments.values()
        is_fixed = self.unit is not None and all(value.is_number for value in (self.unit, *self.bounds))
        has_last = any(bound.is_finite for bound in self.bounds) and not any(own.variables for own in starts)
        return is_fixed and has_last and not self.obs.is_joint and self.sign != 0

    @cached_property
    def exact_graph(self) -> MarkedGraph:
        """Return the graph that a formula reads, on which every value has finitely many outcomes."""
        graph = self._counting[0]
        if not self.has_infinite_values:
            return graph
        last = max(whole_below(self.sign * bound, self.unit) for bound in self.bounds if bound.is_finite)
        return capped(graph, self.sign * S(self.unit), max(int(last), 0))

    @property
    def has_infinite_values(self) -> bool:
        """Return whether some random value has infinitely many outcomes."""
        return any(outcome.variables for outcome in self.outcomes)

    @cached_property
    def time_law(self) -> TimeLaw:
        return TimeLaw(self.limit_walk, self.obs.parameters)

    @cached_property
    def count_law(self) -> CountLaw:
        """Return the exact law of a count of jumps at the limit, as far as the bounds."""
        walk = LimitWalk(self.exact_graph) if self.has_infinite_values else self.limit_walk
        return CountLaw(walk, len(self.obs.tilts), self.obs.parameters)

    @property
    def formula_share(self) -> float:
        return ROOT_SHARE if any(self.time_values) else FRACTION_SHARE


DISCRETE_TIME = Need("discrete time", lambda asked: not asked.obs.is_continuous, is_setting=True)
UNMIXED = Need(
    "a count of jumps or of time, and not of both",
    lambda asked: not (any(asked.time_values) and any(asked.outcomes)),
)
JUMPS = Need("a count of jumps", lambda asked: not any(asked.time_values), is_setting=True)
TIME = Need("a count of time", lambda asked: any(asked.time_values), is_setting=True)
LATTICE = Need("values that are whole multiples of one quantity", lambda asked: asked.unit is not None)
FINITELY_MANY_OUTCOMES = Need(
    "values with finitely many outcomes", lambda asked: not asked.has_infinite_values
)
NUMBERS_FOR_BOUNDS = Need(
    "numbers for the bounds", lambda asked: all(bound.is_number for bound in asked.bounds)
)
ONE_SET_OF_STATES = Need("the time spent in one set of states", lambda asked: len(asked.time_values) <= 2)
LISTABLE = Need(
    "values with finitely many outcomes, or else whole values of one sign and numbers for the bounds",
    lambda asked: not asked.has_infinite_values or asked.can_be_capped,
)
ONE_SIGN = Need("values of one sign, which for a symbol means that it is declared", lambda asked: asked.sign)


A_TIME = Need(
    "the time until a stop, or at the stop a count of time alone with values of one sign",
    lambda asked: (
        asked.time_unit
        or (asked.duration is oo and TIME.holds(asked) and UNMIXED.holds(asked) and asked.sign)
    ),
    is_setting=True,
)
