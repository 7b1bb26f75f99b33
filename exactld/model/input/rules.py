"""Finding the states in reach of a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.graph.marked import EdgeList, Label
from exactld.model.input.rows import nonnegative
from exactld.model.input.tables import Entry, edge_list
from exactld.model.input.values import checked_labels, exact_value
from exactld.progress import with_progress

__all__ = ["Rule", "explored"]

Rule = Callable[[Any], Mapping[Any, Any] | Iterable[tuple[Any, Any]]]


def explored(rule: Rule, starts: Iterable[Label]) -> EdgeList:
    """Return the jumps of every state in reach, found by a breadth-first search."""
    if not callable(rule):
        raise InputError(f"rule is a {type(rule).__name__}. It must be a function of one state.")
    states = list(checked_labels(starts))
    position = {state: k for k, state in enumerate(states)}
    entries: list[Entry] = []
    is_possible: dict[Any, bool] = {}
    for source, state in enumerate(with_progress(iter(states), "States in reach")):
        for (target, channel), weight in _jumps(rule, state).items():
            if target not in position:
                key = (type(weight), weight) if weight.__hash__ else None
                if key not in is_possible:
                    is_possible[key] = nonnegative(weight, _place(state, target)) != 0
                if not is_possible[key]:
                    continue
                position[target] = len(states)
                states.append(target)
            entries.append((source, position[target], channel, weight))
        limits.check("explored_states", len(states), "This rule", "Make it stop at some bound.", "at least")
    return edge_list(checked_labels(states), entries)


def _place(state: Label, target: Label) -> str:
    return f"The weight that the rule gives from {state!r} to {target!r}"


def _jumps(rule: Rule, state: Label) -> dict[tuple[Label, Label], Any]:
    """Return the weight of each (next state, channel). Those that come twice add up."""
    jumps: dict[tuple[Label, Label], Any] = {}
    for target, given in _pairs(rule(state), state):
        for channel, weight in given.items() if isinstance(given, dict) else [(None, given)]:
            try:
                is_repeated = (target, channel) in jumps
            except TypeError:
                raise InputError(
                    f"The rule leads from {state!r} to {target!r}, which is not hashable. Use a tuple."
                ) from None
            if is_repeated:
                weight = sum(
                    exact_value(part, _place(state, target)) for part in (weight, jumps[target, channel])
                )
            jumps[target, channel] = weight
    return jumps


def _pairs(found: Any, state: Label) -> Iterator[tuple[Any, Any]]:
    is_listing = isinstance(found, Iterable) and not isinstance(found, str)
    for pair in found.items() if isinstance(found, Mapping) else found if is_listing else [found]:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(
                f"For the state {state!r} the rule gives {pair!r}. It must give a mapping next state → "
                "weight, or pairs (next state, weight)."
            )
        yield pair
