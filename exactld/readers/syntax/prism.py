"""The transition lists (.tra) of the model checkers PRISM and Storm."""

from __future__ import annotations

import re
from typing import Any

from exactld.errors import InputError
from exactld.limit import limits
from exactld.readers.reading import Reading

__all__ = ["prism_reading"]

_KIND = re.compile(r"(?i)\s*(?:#\s*Transitions \()?(dtmc|ctmc|mdp)\)?\s*\n")


def prism_reading(text: str, is_asked_for: bool) -> Reading | None:
    """Return the reading of a ``.tra`` file, or None if this is not one.

    Its first line gives the model's kind, or the numbers of states and of lines that follow.
    """
    kind = _KIND.match(text)
    lines = [
        (k, line.split()) for k, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "#")
    ]
    lines = lines[bool(kind) and "#" not in kind[0] :]  # type: ignore[index]
    if kind and kind[1].lower() == "mdp":
        raise InputError(
            "It is a Markov decision process, which has choices. Fix a strategy, and export that chain."
        )
    size = lines[0][1] if lines and len(lines[0][1]) == 2 and all(map(str.isdecimal, lines[0][1])) else None
    body = lines[bool(size) :]
    bad = next(
        (k for k, words in body if len(words) not in (3, 4) or not (words[0] + words[1]).isdecimal()), None
    )
    if not (kind or is_asked_for):
        # Under two labels, a matrix has just two rows; and its header may happen to say so.
        if (
            size is None
            or bad is not None
            or not body
            or sorted(size) == sorted(words[0] for _, words in body)
        ):
            return None
    elif bad is not None or not body:
        raise InputError(f"Line {bad or 1} is no transition. Each needs two state numbers and a value.")
    largest = max(int(word) for _, words in body for word in words[:2])
    states = int(size[0]) if size else largest + 1
    if size and (int(size[1]) != len(body) or largest >= states):
        raise InputError(
            f"It looks like a .tra file of {size[0]} states and {size[1]} transitions, but has {len(body)} "
            f"transitions, and states up to {largest}. Is it cut short?"
        )
    limits.check("explored_states", states, "The model", "")
    cells: dict[Any, str] = {}
    for number, (source, target, value, *action) in body:
        if (jump := (int(source), int(target), *action)) in cells:
            raise InputError(
                f"Line {number} repeats the jump from {source} to {target}. List each jump once."
            )
        cells[jump] = value
    return Reading(
        "prism", range(states), cells, are_floats=True, are_rates=bool(kind and kind[1].lower() == "ctmc")
    )
