"""The rules that stop a walk: an arrival, a return, a word, and the passage of a level."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from operator import add
from typing import Any, NamedTuple

from sympy import Expr, S

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.fields.field import is_zero
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.span import Span
from exactld.errors import InputError
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import Edge, Label, MarkedGraph
from exactld.model.graph.stop_states import Stopped, stopped_at, with_memory
from exactld.model.graph.words import Prefix, Word, counting_words

__all__ = ["LEVELS", "Stop", "stopped_graph", "sum_of_marks"]

LEVELS = "upper", "lower"
Marks = tuple[MarkedGraph, Mapping[Word, Increment]]
"""What an observable counts on the jumps, and for words."""


class Stop(NamedTuple):
    """``kind`` is "arrival", "return", "words" or "passage".

    ``details`` are the rows of the targets, nothing, the words, or (observable, level, lower).
    """

    kind: str
    details: tuple[Any, ...]

    def described(self, labels: Sequence[Label]) -> str:
        """To follow "until"."""
        if self.kind == "arrival":
            shown = [str(labels[i]) for i in self.details[:7]]
            return f"the first arrival at {' or '.join(shown) if len(shown) < 7 else 'a target'}"
        if self.kind == "words":
            spelled = (repr(Prefix(tuple(labels[i] for i in word))) for word in self.details)
            return f"the first occurrence of {' or '.join(spelled)}"
        if self.kind == "return":
            return "the first return to the start"
        count, *bounds = self.details
        ways = [
            f"at {way} {bound}"
            for way, bound in zip(("least", "most"), bounds, strict=True)
            if not bound.is_infinite
        ]
        return f"{count.names[0]} is {' or '.join(ways)}"


def sum_of_marks(first: Marks, second: Marks, shift: int = 0) -> Marks:
    """``shift`` moves the second's counts that many places on."""
    (mine, my_words), (theirs, their_words) = first, second

    def plus(own: Increment, other: Increment) -> Increment:
        return own.plus(other.shifted(shift))

    marked = replace(
        mine,
        increments=mine.increments.combined(theirs.increments, plus),
        dwell=mine.dwell.combined(theirs.dwell, plus),
    )
    words = (*my_words, *their_words)
    return marked, {word: plus(my_words.get(word, NOTHING), their_words.get(word, NOTHING)) for word in words}


def stopped_graph(marks: Marks, counts: int, stops: Sequence[Stop]) -> MarkedGraph:
    """The lifted graph, stopped by whichever rule applies first.

    What a rule watches is counted beside the user's counts for a while, so that one draw serves both.
    """
    labels, firsts, total = marks[0].states, [], counts
    for kind, details in stops:
        firsts.append(total)
        if kind == "words":
            watched = {word: Increment([(k, S.One)]) for k, word in enumerate(details)}
            marks = sum_of_marks(marks, (marks[0].mapped(lambda _: NOTHING), watched), total)
            total += len(details)
        elif kind == "passage":
            marks = sum_of_marks(marks, (details[0]._marked, details[0]._words), total)
            total += 1
    graph = counting_words(*marks)
    for (kind, details), first in zip(stops, firsts, strict=True):
        if kind == "arrival":
            targets = set(details)
            graph = stopped_at(
                graph, {i: frozenset() for i, own in enumerate(graph.origins) if own in targets}
            )
        elif kind == "return":
            graph = _until_back(graph, labels)
        else:
            graph = (_until_word if kind == "words" else _until_level)(graph, labels, first, details)
    if total == counts:
        return graph
    return graph.mapped(lambda increment: Increment(pair for pair in increment if pair[0] < counts))


def _until_back(graph: MarkedGraph, labels: Sequence[Label]) -> MarkedGraph:
    """The memory is where the walk began."""

    def advance(home: int, edge: Edge) -> Hashable:
        is_event = graph.is_wait(edge.source, edge.target)
        return Stopped() if graph.origins[edge.target] == home and not is_event else home

    def label(state: int, home: Any) -> Label:
        if isinstance(home, Stopped):
            return labels[graph.origins[state]], "back"
        return graph.states[state] if len(graph.start) == 1 else (graph.states[state], labels[home])

    return with_memory(graph, graph.origins.__getitem__, advance, label)


def _until_word(
    graph: MarkedGraph, labels: Sequence[Label], first: int, words: Sequence[Word]
) -> MarkedGraph:
    def completed(increment: Increment) -> Hashable:
        return (
            Stopped(words[count - first] for count, _ in increment if 0 <= count - first < len(words)) or None
        )

    def label(state: int, found: Any) -> Label:
        return Prefix(tuple(labels[i] for i in max(found, key=len))) if found else graph.states[state]

    return with_memory(
        graph,
        lambda state: completed(graph.start_increments.get(state, NOTHING)),
        lambda _, edge: completed(edge.increment),
        label,
    )


def _until_level(
    graph: MarkedGraph, labels: Sequence[Label], count: int, details: Sequence[Any]
) -> MarkedGraph:
    """The memory is the total so far, in coordinates that make equal totals equal."""
    _, level, lower = details
    if any(increment.amount(count) != 0 for increment in graph.dwell.distinct):
        raise InputError(
            "passage_time follows a count of jumps, but this one grows with time. Its level is passed by the "
            "time t with the probability tail(obs, t, at_least=level)."
        )
    if any(Increment([(0, increment.amount(count))]).variables for increment in graph.increments.distinct):
        graph = graph.by_outcome()
    values = {
        own.amount(count) for own in (NOTHING, *graph.increments.distinct, *graph.start_increments.values())
    }
    if Increment((0, value) for value in values).variables:
        raise InputError("passage_time needs random values with finitely many outcomes.")
    span = Span(sorted(values, key=str))
    moves = {own.amount(count) for own in graph.increments_from(graph.in_reach)}
    for way, bound, name, verb in ((-1, lower, "lower", "fall"), (1, level, "level", "rise")):
        if bound.is_infinite and any(_sign(move) == way for move in moves):
            raise InputError(
                f"This count can {verb}, so it may take infinitely many values before it stops. Pass "
                f"{name}= too."
            )

    @cache
    def memory(total: tuple[int, ...]) -> Hashable:
        value = span.value(total)
        if not level.is_infinite and _sign(value - level) >= 0:
            return Stopped(LEVELS[:1])
        return Stopped(LEVELS[1:]) if not lower.is_infinite and _sign(value - lower) <= 0 else total

    def label(state: int, total: Any) -> Label:
        if isinstance(total, Stopped):
            return labels[graph.origins[state]], *total
        return graph.states[state], span.value(total)

    step: Callable[[Increment], tuple[int, ...]] = cache(lambda own: span.coordinates[own.amount(count)])
    return with_memory(
        graph,
        lambda state: memory(step(graph.start_increments.get(state, NOTHING))),
        lambda total, edge: memory(tuple(map(add, total, step(edge.increment)))),
        label,
    )


def _sign(gap: Expr) -> int:
    sign = sign_of(gap)
    if sign is None:
        real = with_real_symbols(gap.factor())
        sign = 0 if is_zero(gap) else 1 if real.is_positive else -1 if real.is_negative else None
    if sign is None:
        raise InputError(
            f"passage_time must know the sign of {gap}. Give numbers for the levels and for the values of f."
        )
    return sign
