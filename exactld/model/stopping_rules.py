"""The rules that stop a walk: an arrival, a return, a word, and the passage of a level."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from operator import add
from typing import Any, NamedTuple

from sympy import Expr, S

from exactld.algebra.expressions.digits import known_sign
from exactld.algebra.fields.span import Span
from exactld.errors import InputError
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.laws import random_variables
from exactld.model.graph.marked import Edge, Label, MarkedGraph
from exactld.model.graph.stop_states import Stopped, stopped_at, with_memory
from exactld.model.graph.words import Prefix, Word, counting_words

__all__ = ["LEVELS", "Stop", "stopped_graph", "sum_of_marks"]

LEVELS = "upper", "lower"
_BACK = "back"
Marks = tuple[MarkedGraph, Mapping[Word, Increment]]
"""What an observable counts on the jumps, and for words."""


class Stop(NamedTuple):
    """A rule as the user gave it. Its ``kind`` is "arrival", "return", "words" or "passage".

    ``details`` are the rows of the targets, nothing, the words, or (observable, level, lower).
    """

    kind: str
    details: tuple[Any, ...]

    def described(self, labels: Sequence[Label]) -> str:
        """Return the phrase that follows "until" in the name of a count."""
        if self.kind == "arrival":
            shown = [str(labels[i]) for i in self.details[:7]]
            return f"the first arrival at {' or '.join(shown) if len(shown) < 7 else 'a target'}"
        if self.kind == "words":
            spelled = (repr(Prefix(tuple(labels[i] for i in word))) for word in self.details)
            return f"the first occurrence of {' or '.join(spelled)}"
        if self.kind == "return":
            return "the first return to the start"
        count, *bounds = self.details
        conditions = [
            f"at {side} {bound}"
            for side, bound in zip(("least", "most"), bounds, strict=True)
            if not bound.is_infinite
        ]
        return f"{count.names[0]} is {' or '.join(conditions)}"


def sum_of_marks(first: Marks, second: Marks, shift: int = 0) -> Marks:
    """Return what the two count together, with the second's counts moved ``shift`` places on."""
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


class _Rule(NamedTuple):
    """A rule as what it remembers of a walk. That memory becomes ``Stopped`` when the rule fires."""

    begin: Callable[[int], Hashable]
    advance: Callable[[Any, Edge], Hashable]
    shown: Callable[[Any], tuple[Label, ...]] = lambda _: ()
    """What a memory adds to the label of a state."""


def stopped_graph(marks: Marks, counts: int, stops: Sequence[Stop]) -> MarkedGraph:
    """Return the lifted graph, stopped by whichever rule fires first.

    Every rule reads the same graph, so none depends on another, and rules that fire together have all
    occurred. What a rule watches is counted beside the user's counts for a while, so that one draw serves
    both.
    """
    targets = {row for kind, rows in stops if kind == "arrival" for row in rows}
    words = sorted({word for kind, own in stops if kind == "words" for word in own})
    passages = sorted((details for kind, details in stops if kind == "passage"), key=_passage_order)
    labels, first_word = marks[0].states, counts + len(passages)
    for count, (watched, _, _) in enumerate(passages, counts):
        marks = sum_of_marks(marks, (watched._marked, watched._words), count)
    if words:
        occurrences = {word: Increment([(k, S.One)]) for k, word in enumerate(words)}
        marks = sum_of_marks(marks, (marks[0].mapped(lambda _: NOTHING), occurrences), first_word)
    graph = counting_words(*marks)
    if all(stop.kind == "arrival" for stop in stops):
        arrived = (i for i, origin in enumerate(graph.origins) if origin in targets)
        return stopped_at(graph, dict.fromkeys(arrived, frozenset())) if stops else graph
    amounts = (own.amount(count) for own in graph.increments.distinct for count in range(counts, first_word))
    if any(map(random_variables, amounts)):
        graph = graph.by_outcome()
    rules = [
        _arrival_rule(graph, targets),
        _word_rule(graph, first_word, words),
        *(_return_rule(graph, labels) for stop in set(stops) if stop.kind == "return"),
        *(_level_rule(graph, count, *levels) for count, (_, *levels) in enumerate(passages, counts)),
    ]
    lifted = _following(graph, labels, rules)
    return lifted.mapped(lambda increment: Increment(pair for pair in increment if pair[0] < counts))


def _passage_order(details: Sequence[Any]) -> tuple[str, ...]:
    """Return a key by which the totals in a label are ordered, however the rules were."""
    watched, level, lower = details
    increments = watched._marked.increments
    return *map(str, (level, lower, increments.distinct, watched._words)), increments.codes.tobytes().hex()


def _following(graph: MarkedGraph, labels: Sequence[Label], rules: Sequence[_Rule]) -> MarkedGraph:
    """Return the lift whose memory is the tuple of the rules' memories."""

    def together(memories: list[Hashable]) -> Hashable:
        fired = [memory for memory in memories if isinstance(memory, Stopped)]
        return Stopped(name for names in fired for name in names) if fired else tuple(memories)

    def label(state: int, memory: Any) -> Label:
        if isinstance(memory, Stopped):
            word = max((name for name in memory if isinstance(name, tuple)), key=len, default=None)
            head = Prefix(tuple(labels[i] for i in word)) if word else labels[graph.origins[state]]
            rest: list[Label] = [name for name in (_BACK, *LEVELS) if name in memory]
        else:
            head = graph.states[state]
            rest = [part for rule, own in zip(rules, memory, strict=True) for part in rule.shown(own)]
        return (head, *rest) if rest else head

    return with_memory(
        graph,
        lambda state: together([rule.begin(state) for rule in rules]),
        lambda memory, edge: together([r.advance(own, edge) for r, own in zip(rules, memory, strict=True)]),
        label,
    )


def _arrival_rule(graph: MarkedGraph, targets: Collection[int]) -> _Rule:
    def arrived(state: int) -> Hashable:
        return Stopped() if graph.origins[state] in targets else None

    return _Rule(arrived, lambda _, edge: arrived(edge.target))


def _return_rule(graph: MarkedGraph, labels: Sequence[Label]) -> _Rule:
    """Return the rule that remembers where the walk began."""

    def advance(home: int, edge: Edge) -> Hashable:
        is_event = graph.is_wait(edge.source, edge.target)
        return Stopped([_BACK]) if graph.origins[edge.target] == home and not is_event else home

    return _Rule(graph.origins.__getitem__, advance, lambda home: (labels[home],) * (len(graph.start) > 1))


def _word_rule(graph: MarkedGraph, first: int, words: Sequence[Word]) -> _Rule:
    """Return the rule that fires when a word is counted. Their counts are those from ``first`` on."""

    @cache
    def completed(increment: Increment) -> Hashable:
        return Stopped(words[count - first] for count, _ in increment if count >= first) or None

    return _Rule(
        lambda state: completed(graph.start_increments.get(state, NOTHING)),
        lambda _, edge: completed(edge.increment),
    )


def _level_rule(graph: MarkedGraph, count: int, level: Expr, lower: Expr) -> _Rule:
    """Return the rule that remembers a count's total, in coordinates that make equal totals equal."""
    if any(increment.amount(count) != 0 for increment in graph.dwell.distinct):
        raise InputError(
            "passage_time follows a count of jumps, but this one grows with time. Its level is passed by the "
            "time t with the probability tail(obs, t, at_least=level)."
        )
    values = {
        own.amount(count) for own in (NOTHING, *graph.increments.distinct, *graph.start_increments.values())
    }
    if any(map(random_variables, values)):
        raise InputError(
            "passage_time needs random values with finitely many outcomes, and none at the start."
        )
    span = Span(sorted(values, key=str))
    moves = {own.amount(count) for own in graph.increments_from(graph.in_reach)}
    for direction, bound, name, verb in ((-1, lower, "lower", "fall"), (1, level, "level", "rise")):
        if bound.is_infinite and any(_sign(move) == direction for move in moves):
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

    step: Callable[[Increment], tuple[int, ...]] = cache(lambda own: span.coordinates[own.amount(count)])
    return _Rule(
        lambda state: memory(step(graph.start_increments.get(state, NOTHING))),
        lambda total, edge: memory(tuple(map(add, total, step(edge.increment)))),
        lambda total: (span.value(total),),
    )


def _sign(gap: Expr) -> int:
    if (sign := known_sign(gap)) is None:
        raise InputError(
            f"passage_time must know the sign of {gap}. Give numbers for the levels and for the values of f."
        )
    return sign
