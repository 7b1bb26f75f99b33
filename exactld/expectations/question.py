"""What the questions about an observable over a duration have in common."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from sympy import Expr, oo

from exactld.absorbing.limit_walk import LimitWalk, limit_walk
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.graph.pruning import without_unused_draws
from exactld.model.observable import Observable, graph_of
from exactld.planning.question import Question
from exactld.planning.route import Need

__all__ = ["AT_THE_LIMIT", "FINITE_DURATION", "NO_WHOLE_N", "WHOLE_N", "WalkQuestion"]

FINITE_DURATION = Need("a finite duration", lambda asked: asked.duration is not oo, is_setting=True)
AT_THE_LIMIT = Need("a stop, or n = oo", lambda asked: asked.duration is oo, is_setting=True)
WHOLE_N = Need("a whole number n", lambda asked: asked.steps is not None, is_setting=True)
NO_WHOLE_N = Need("n is a symbol, or time is continuous", lambda asked: asked.steps is None)


class WalkQuestion(Question):
    """A question about the walks of one ``duration`` that come to an ``end``."""

    obs: Observable
    duration: Expr
    end: Label | None
    part = "total"

    @property
    def inputs(self) -> Iterable[Expr]:
        return *self.obs.parameters, self.duration

    @cached_property
    def graph(self) -> MarkedGraph:
        return without_unused_draws(graph_of(self.obs, self.end), self.duration, self.part)

    @property
    def steps(self) -> int | None:
        return self.graph.clock.steps(self.duration)

    @property
    def limit_walk(self) -> LimitWalk:
        return limit_walk(self.obs, self.end)
