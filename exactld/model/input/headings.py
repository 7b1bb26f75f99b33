"""What people call the columns of an edge list, and the weights of a graph."""

from __future__ import annotations

import re
from collections.abc import Sequence

from exactld.errors import InputError
from exactld.model.input.values import listed

__all__ = ["edge_columns", "is_backwards", "names_a_weight", "names_rates", "plain_word", "unknown_weight"]

_ENDS = [
    (
        {"from", "source", "src", "statefrom", "fromstate", "origin", "i"},
        {"to", "target", "dst", "stateto", "tostate", "destination", "j"},
    ),
    ({"state", "current", "currentstate"}, {"next", "nextstate"}),
    (
        {"prev", "previous", "prevstate", "previousstate"},
        {"next", "nextstate", "state", "current", "currentstate"},
    ),
    ({"state1", "node1"}, {"state2", "node2"}),
    ({"start", "before"}, {"end", "after"}),
    ({"row"}, {"col", "column"}),
]
_NOT_WEIGHTS = {"", "id", "index", "year", "date", "day", "time", "step", "subject"}
_RATES = {"rate", "rates", "transitionrate", "intensity", "generator", "ratematrix"}
_WEIGHTS = {
    "probability",
    "prob",
    "p",
    "weight",
    "w",
    "count",
    "counts",
    "n",
    "value",
    "freq",
    "frequency",
    "k",
}


def plain_word(heading: object) -> str:
    """Return a heading in lower case, without a unit or punctuation."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", str(heading).lower())


def names_rates(heading: object) -> bool:
    return plain_word(heading) in _RATES


def names_a_weight(heading: object) -> bool:
    return plain_word(heading) in _WEIGHTS or names_rates(heading)


def is_backwards(first: object, second: object = "from") -> bool:
    """Return whether these two names, of the rows and of the columns, say "to" and then "from"."""
    first, second = plain_word(first), plain_word(second)
    return any(first in targets - {"j"} and second in sources for sources, targets in _ENDS)


def edge_columns(headings: Sequence[object]) -> list[int] | None:
    """Return where from, to, the value and any channel stand, if these are the headings of an edge list."""
    words = list(map(plain_word, headings))
    for names in _ENDS:
        sources, targets = ([k for k, word in enumerate(words) if word in own] for own in names)
        if len(sources) == len(targets) == 1:
            break
    else:
        return None
    channel = [k for k, word in enumerate(words) if word in ("channel", "key")][:1]
    others = [
        k for k, word in enumerate(words) if word not in _NOT_WEIGHTS and k not in sources + targets + channel
    ]
    # The other pairs could be states, so they need the value's heading to bear them out.
    values = [k for k in others if names_a_weight(words[k])] or (others if names is _ENDS[0] else [])
    values = [k for k in values if words[k].startswith("prob")] or values
    if len(values) > 1:
        raise InputError(
            f"Any of the columns {listed(headings[k] for k in values)} may hold the values. Keep one."
        )
    if not values and plain_word(headings[sources[0]]) in ("from", "source"):
        raise InputError(
            "It lists jumps, but has no column of values. Add one, such as count, or fit a sequence."
        )
    return [*sources, *targets, *values, *channel] if values else None


def unknown_weight(heading: object) -> list[str]:
    """Return a warning, if the only column that is left to hold the values is not called anything like it."""
    return [] if names_a_weight(heading) else [f"The column {heading!r} is taken for the weights."]
