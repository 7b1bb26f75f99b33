"""What is to be counted, as people give it: functions, tables of values, channel names and words."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import sympy

from exactld.errors import InputError
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.graph.words import Word
from exactld.model.input.tables import States, entries_by_jump
from exactld.model.input.values import listed

__all__ = ["channel_named", "is_by_state", "jump_entries", "parsed_words", "takes", "takes_channel"]


def takes(function: Callable[..., Any], count: int) -> bool:
    """Return whether it can be called with this many arguments, as far as can be told."""
    if isinstance(function, sympy.Lambda):
        return len(function.variables) == count
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a built-in that does not say
        return count == 1 or not inspect.isclass(function)
    return True


def is_by_state(given: Any, states: States) -> bool:
    """Return whether this has one value for each state, and not one for each jump."""
    if callable(given):
        return takes(given, 1) and not takes(given, 2)
    if isinstance(given, Mapping):
        is_pair = (isinstance(key, tuple) and len(key) in (2, 3) and key[0] in states for key in given)
        is_row = (isinstance(value, Mapping) for value in given.values())
        return bool(given) and all(key in states for key in given) and not any(is_pair) and not any(is_row)
    if getattr(getattr(given, "index", None), "nlevels", 1) > 1 or hasattr(given, "columns"):
        return False
    if (shape := getattr(given, "shape", None)) is not None:
        return len(shape) == 1 or (len(shape) == 2 and min(shape) == 1 < max(shape))
    is_flat = isinstance(given, list | tuple | range)
    return is_flat and bool(given) and all(isinstance(x, str) or not isinstance(x, Iterable) for x in given)


def takes_channel(function: Callable[..., Any]) -> bool:
    """Return whether it has a third parameter for the channel. A default other than None makes a constant."""
    if not takes(function, 3):
        return False
    if not takes(function, 2):
        return True
    try:
        return [p.default for p in inspect.signature(function).parameters.values()][2:3] == [None]
    except ValueError:
        return False


def channel_named(graph: MarkedGraph, name: Any, source: int, target: int) -> Label:
    """Return the chain's own name for a channel between two states, in either direction.

    A number matches its text.
    """
    edges = (*graph.between(source, target), *graph.between(target, source))
    near = dict.fromkeys(graph.channels[edge] for edge in edges) if edges else graph.channels.distinct
    names = [known for known in near if known is not None]
    for known in (*(known for known in names if known == name), *(k for k in names if str(k) == str(name))):
        return known
    there_are = f"The channels are {listed(names)}." if names else "There are none."
    raise InputError(
        f"Between {graph.states[source]!r} and {graph.states[target]!r} there is no channel {name!r}. "
        f"{there_are}"
    )


def jump_entries(graph: MarkedGraph, states: States, table: Any, name: str) -> dict[tuple[Any, ...], Any]:
    """Return the entries as given, keyed by (row, column) or by (row, column, the chain's channel name)."""
    given, entries = entries_by_jump(table, states, name), {}
    for (i, j, *channel), value in given.items():
        if channel and (i, j) in given and graph.is_wait(i, j) == graph.is_wait(i, j, *channel):
            jump = graph.states[i], graph.states[j]
            raise InputError(
                f"{name} has a value for {(*jump, *channel)!r}, and another for every channel of {jump!r}. "
                "Give one for each channel."
            )
        entries[(i, j, *(own if own is None else channel_named(graph, own, i, j) for own in channel))] = value
    return entries


def parsed_words(states: States, given: tuple[Any, ...]) -> tuple[Word, ...]:
    """Return the words given: each is a sequence of labels, or text with one character a label."""
    by_text = {str(label): i for label, i in states.items()}

    def is_label(item: Any) -> bool:
        return any(item == label for label in states) if isinstance(item, Hashable) else False

    def words_in(item: Any) -> list[Word]:
        if is_label(item):
            return [(states.row(item),)]
        if isinstance(item, str) and item:
            unknown = [letter for letter in item if letter not in by_text]
            if unknown:
                raise InputError(
                    f"The word {item!r} has the letter {unknown[0]!r}, but the states are {listed(states)}. "
                    "If labels are longer than one character, give the word as a list of them."
                )
            return [tuple(by_text[letter] for letter in item)]
        if not isinstance(item, Iterable):
            return [(states.row(item),)]
        parts = list(item)
        if not parts:
            raise InputError("word_count needs a word of at least one letter.")
        if all(map(is_label, parts)) and not isinstance(item, set | frozenset):
            return [tuple(map(states.row, parts))]
        return [word for part in parts for word in words_in(part)]

    return tuple(sorted({word for item in given or [()] for word in words_in(item)}))
