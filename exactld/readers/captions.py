"""Telling a table from the titles above it and the notes below, without losing a second table among them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from exactld.errors import InputError
from exactld.readers.cells import is_number, is_value
from exactld.readers.reading import Line

__all__ = [
    "holds_entries",
    "is_factor",
    "is_title",
    "require_no_data",
    "scale_warnings",
    "second_table",
    "without_notes",
]

# Words that describe a table. A row of labels hardly has one.
_ABOUT = re.compile(
    r"(transitions?|matrix|table|probabilit(y|ies)|rates|counts|generator|markov|chain|model|stochastic|"
    r"frequencies|example|source)\W*|=",
    re.IGNORECASE,
)


def holds_entries(line: Line) -> bool:
    """Return whether the line looks like a row of a matrix, after any label."""
    filled = [cell for cell in line.cells[1:] if cell]
    return bool(filled) and all(map(is_value, filled))


def is_title(cells: Sequence[str]) -> bool:
    """Return whether these words, which could be labels, rather describe the table."""
    return any(_ABOUT.fullmatch(cell) for cell in cells) or cells[-1].endswith(":")


def is_factor(line: Line) -> bool:
    """Return whether the line is a factor, as MATLAB prints above very large or small entries."""
    return len(line.cells) == 2 and is_number(line.cells[0]) and line.cells[1] in ("*", "×")


def scale_warnings(titles: Sequence[Line]) -> list[str]:
    scaled = (
        line
        for line in titles
        if re.search(r"10\s*\^|\d[eE]-?\d|\b[x×]\s*10|per\s+1[0,]+", " ".join(line.cells))
    )
    return [f"Line {line.number} seems to give a scale, which is not applied." for line in scaled]


def without_notes(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Return the lines from the first to the last that may belong to the table, and the others."""
    wide = [k for k, line in enumerate(lines) if sum(map(bool, line.cells)) > 1]
    if not wide:
        return _one_column(lines)
    width = len(lines[next((k for k in reversed(wide) if is_value(lines[k].cells[-1])), wide[-1])].cells)
    first, last = wide[0], wide[-1]
    known = {cell for line in lines[first:last] for cell in line.cells}
    while last > first and _is_prose(lines[last], width, known):
        last = max(k for k in wide if k < last)
    known |= set(lines[last].cells)

    def is_data(line: Line) -> bool:
        filled = list(filter(None, line.cells))
        return len(filled) == 1 and (
            filled[0] in known or (is_number(filled[0]) and len(line.cells) == width)
        )

    while first > 0 and is_data(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and is_data(lines[last + 1]):
        last += 1
    return lines[first : last + 1], [*lines[:first], *lines[last + 1 :]]


def _is_prose(line: Line, width: int, known: set[str]) -> bool:
    return len(line.cells) != width and line.cells[0] not in known and not any(map(is_number, line.cells))


def _one_column(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    cells = ["".join(line.cells) for line in lines]
    if len(set(cells)) < len(cells) or (len(cells) > 2 and sum(map(is_number, cells)) > 1):
        raise InputError(
            "It has a single column. If that lists observed states, fit a chain to them with "
            "form='sequence' (in the command, --form sequence)."
        )
    return (lines[-2:], lines[:-2]) if cells and is_number(cells[-1]) else ([], lines)


def require_no_data(skipped: Sequence[Line], table: Sequence[Line]) -> None:
    """Refuse to pass over lines as titles if they may be rows of this table, or of another."""
    width, firsts = len(table[-1].cells), {line.cells[0] for line in table}
    rows = [line for line in skipped if holds_entries(line) and not is_title(line.cells)]
    alike = [
        line
        for line in skipped
        if len(line.cells) == width and (line in rows or line.cells[0] in firsts - {""})
    ]
    if alike or sum(any(map(is_number, line.cells[1:])) for line in rows) > 1:
        raise second_table((alike or rows)[0], table[0])
    for line in skipped:
        if is_factor(line):
            raise InputError(
                f"Line {line.number} is a factor for the whole table. Multiply it into the entries."
            )


def second_table(first: Line, second: Line) -> InputError:
    return InputError(
        f"It holds two tables, or more: one at line {first.number} and one at line {second.number}. Put "
        f"each in a file of its own; if they are parts of one, join them."
    )
