"""Where the walks end up, and whether their total has a limit there."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

from sympy import Dummy, Expr, S, oo

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.fields.field import is_zero
from exactld.errors import InputError, warn
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks, check_edges
from exactld.model.absorption import Absorption
from exactld.model.chain import chain_of
from exactld.model.graph.connectivity import depths, leading_to, period
from exactld.model.graph.cycles import potential
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import Edge, Label, MarkedGraph
from exactld.model.graph.pruning import without_unused_draws
from exactld.model.graph.stop_states import Stopped, stopped_at, with_memory
from exactld.model.graph.tilting import Factor
from exactld.model.input.values import listed
from exactld.model.observable import Observable, graph_of
from exactld.model.stationary import closed_in_reach

__all__ = ["LimitWalk", "limit_walk", "limit_walks", "require_no_period", "time_unit_of"]


class LimitWalk:
    """A graph on which each walk that counts ends in a stop, unless a time runs on for ever.

    If the count is a time, ``time_unit`` is what each step, or unit of time, adds until the stop.
    ``endless_class`` names a class in which such a time runs on, if a walk can reach one. Classes are named
    by the ``labels`` of the user's chain.
    """

    def __init__(self, graph: MarkedGraph, labels: Sequence[Label] = ()) -> None:
        self._labels, self.time_unit = labels, time_unit_of(graph)
        self.endless_class: str | None = None
        stops = set(graph.stops or ()).intersection(graph.in_reach)
        if len(leading_to(graph.successors, stops, graph.in_reach)) < len(graph.in_reach):
            for part in closed_in_reach(graph):
                if part[0] not in stops and (graph.ends is None or not graph.ends.isdisjoint(part)):
                    graph = self._absorbed_in(graph, part)
        self.graph = graph = lumped_if_it_pays(graph)
        sinks = (i for i in graph.stops or () if graph.ends is None or i in graph.ends)
        self.absorption = Absorption(graph, sinks)

    def _absorbed_in(self, graph: MarkedGraph, part: list[int]) -> MarkedGraph:
        """Return the graph with a closed class made a stop, or refuse if the total has no limit there."""
        if (height := potential(graph, part)) is None:
            named = "{" + listed(self._labels[i] for i in sorted({graph.origins[i] for i in part})) + "}"
            if self.time_unit is None:
                cause, advice = "and goes on counting there", "or use until or scgf"
                if graph.stops is not None:
                    cause, advice = (
                        "where it goes on counting and nothing can stop it",
                        "or give mgf, moment or tail an end=",
                    )
                raise InputError(
                    f"The total has no limit, since a walk can stay for ever in the class {named}, {cause}. "
                    f"Pass a finite {graph.clock.symbol}, {advice}."
                )
            self.endless_class = self.endless_class or named
            return graph
        if not any(height.values()) and (graph.ends is None or graph.ends.issuperset(part)):
            return stopped_at(graph, dict.fromkeys(part, frozenset()))
        return _mixed_in(graph, part, height)

    @cached_property
    def classes(self) -> list[list[int]]:
        """Return the classes that a walk can linger in before an end. The sum converges if each decays."""
        graph = self.graph
        ends = graph.in_reach if graph.ends is None else graph.ends.intersection(graph.in_reach)
        lingering = set(leading_to(graph.successors, ends, graph.in_reach)).difference(graph.stops or ())
        return [part for part in graph.classes_with_cycles if part[0] in lingering]

    @property
    def slowest_classes(self) -> list[list[int]]:
        """Return the classes that may be the first not to decay. None is slower than an endless one."""
        endless = set(self.never_stopping.sinks) if self.endless_class else set()
        return [part for part in self.classes if part[0] in endless][:1] or self.classes

    @property
    def infinite_total(self) -> Expr | None:
        """Return the total of the walks whose time runs on for ever, or None if there are none."""
        return oo * sign_of(self.time_unit[0][1]) if self.endless_class and self.time_unit else None

    def warn_if_defective(self) -> None:
        if self.endless_class:
            warn(
                f"The law is defective: the walk may stay in {self.endless_class} for ever, and then never "
                "stops. probability(obs, oo) is the chance of that."
            )

    @cached_property
    def never_stopping(self) -> Absorption:
        """Return the absorption of the walks whose time is infinite."""
        graph = self.graph
        closed: list[list[int]] = closed_in_reach(graph) if self.endless_class else []
        return Absorption(graph, (i for part in closed for i in part if i not in (graph.stops or ())))

    def walks(self, tilts: Sequence[Expr], factor: Factor | None = None) -> Walks:
        """Return the walks whose resolvent at the sum of a row is the sum over all lengths."""
        graph, absorption = self.graph, self.absorption
        check_edges(graph)
        factor = factor or (lambda increment: increment.mgf(tilts))
        block, size = Walks.among(graph, tilts, absorption.states, factor), len(absorption.running)
        rest = S(graph.clock.row_sum - 1)  # so that the stays in a sink sum to 1
        sinks = range(size, len(absorption.states))
        start = {
            absorption.position[i]: p * factor(graph.start_increments.get(i, NOTHING))
            for i, p in graph.start.items()
            if i in absorption.position
        }
        rows = [*block.rows[:size], *({k: rest} if rest else {} for k in sinks)]
        return replace(
            block, rows=rows, start=start, ends=dict.fromkeys(start, frozenset(sinks)), channels={}
        )

    def mgf(self, tilts: Sequence[Expr]) -> Expr:
        """Return the formula for the MGF, which holds where the sum over all lengths converges."""
        return Resummation(self.walks(tilts)).total() if self.absorption.sinks else S.Zero


def limit_walks(obs: Observable, end: Label | None, part: str) -> list[LimitWalk]:
    """Return walks whose sum is this part. They are kept, since one is mostly asked several questions."""
    memo, key = graph_of(obs).memo, (LimitWalk, end, part)
    if key not in memo:
        graph = graph_of(obs, end)
        states = range(len(graph.states))
        by_start = (
            replace(graph, start={i: weight}, ends=frozenset(graph.allowed_ends(i, part, states)))
            for i, weight in graph.start.items()
        )
        memo[key] = [
            LimitWalk(without_unused_draws(own), obs.chain.states)
            for own in ([graph] if part == "total" else by_start)
        ]
    return memo[key]


def limit_walk(obs: Observable, end: Label | None) -> LimitWalk:
    """Return the walks of an observable, run to their limit."""
    return limit_walks(obs, end, "total")[0]


def time_unit_of(graph: MarkedGraph) -> Increment | None:
    """Return what each step, or unit of time, adds until the stop, or None if the count is no time."""
    if graph.stops is None or any(graph.start_increments.values()):
        return None
    running = [i for i in graph.in_reach if i not in graph.stops]
    per_jump, per_time = graph.increments_from(running), list(graph.dwell.taken(running).distinct)
    ticks, others = (per_time, per_jump) if graph.waits else (per_jump, per_time)
    is_time = len(ticks) == 1 and len(ticks[0]) == 1 and ticks[0][0][1].is_number and not any(others)
    return ticks[0] if is_time and not ticks[0].variables else None


def _mixed_in(graph: MarkedGraph, part: list[int], height: dict[int, Increment]) -> MarkedGraph:
    """Return the graph on which the class leads by a hub to a stop for each state, by its stationary law."""
    starts = {i: graph.start_increments.get(i, NOTHING).minus(height.get(i, NOTHING)) for i in graph.start}
    edges = [
        edge._replace(increment=edge.increment.minus(height.get(edge.target, NOTHING)))
        for edge in graph.edges()
        if edge.source not in height
    ]
    inside = (edge._replace(increment=NOTHING) for edge in graph.edges(part))
    require_no_period(graph.with_edges([*edges, *inside], start_increments=starts), part)
    law = chain_of(graph.restricted(part, {part[0]: S.One})).stationary().values()
    hub = len(graph.states)
    edges += [Edge(i, hub, None, S.One, NOTHING) for i in part]
    edges += [
        Edge(hub, hub + 1 + k, None, mass, height[i])
        for k, (i, mass) in enumerate(zip(part, law, strict=True))
    ]
    mixed = graph.on_states([*range(hub), part[0], *part], edges, graph.start, start_increments=starts)
    return stopped_at(mixed, {hub + 1 + k: frozenset() for k in range(len(part))})


def require_no_period(graph: MarkedGraph, part: list[int]) -> None:
    """Refuse a closed class unless the walks enter it evenly over the phases of its period."""
    length, depth = period(graph.successors, part), depths(graph.successors, part)
    if length == 1:
        return

    def phase(state: int, steps: int) -> Hashable:
        return Stopped([(depth[state] - steps) % length]) if state in depth else steps % length

    timed = with_memory(
        graph, lambda i: phase(i, 0), lambda steps, edge: phase(edge.target, steps + 1), lambda *pair: pair
    )
    counted = (*graph.increments.distinct, *graph.start_increments.values())
    tilts = [Dummy() for _ in range(max((count + 1 for own in counted for count, _ in own), default=0))]

    def weight(offset: int) -> Expr:
        entered = LimitWalk(
            replace(timed, ends=frozenset(i for i, at in (timed.stops or {}).items() if offset in at))
        )
        return (
            entered.mgf(tilts) if tilts else entered.absorption.exact_arrivals([entered.absorption.sinks])[0]
        )

    first = weight(0)
    if not all(is_zero(weight(offset) - first) for offset in range(1, length)):
        raise InputError(
            f"There is no limit: the class {graph.named(part)} has period {length}, so the law keeps "
            f"oscillating. chain.stationary() gives the long-run share of each state, and a symbolic n the "
            f"oscillation."
        )
