"""Rows of cells as a list of jumps: from, to, value, and perhaps a channel."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from exactld.errors import InputError
from exactld.model.input.grids import is_margin_name, is_sum
from exactld.model.input.headings import edge_columns, names_a_weight, names_rates, unknown_weight
from exactld.model.input.values import listed
from exactld.readers.captions import require_no_data, second_table
from exactld.readers.cells import is_number, is_whole, value_or_none
from exactld.readers.reading import Line, Reading

__all__ = ["edge_list", "headed_edge_list", "plain_edge_lists"]


def edge_list(lines: Sequence[Line], columns: Sequence[int] = (0, 1, 2)) -> Reading:
    cells: dict[Any, str] = {}
    for number, row, _ in lines:
        source, target, value, *named = (row[k] if k < len(row) else "" for k in columns)
        is_unit_row = not cells and all(
            re.fullmatch(r"[-–%]?|\(.*\)|\[.*\]", x) for x in (source, target, value)
        )
        if not (source and target) and (is_unit_row or any(map(is_margin_name, row))):
            continue
        if not (source and target and value):
            raise InputError(f"Line {number} lacks a state or a value. Each jump needs from, to and a value.")
        jump = (source, target, *filter(None, named))
        if jump in cells:
            raise InputError(
                f"Line {number} repeats the jump from {source!r} to {target!r}. List each jump once, or name "
                "parallel jumps in a column headed channel."
            )
        cells[jump] = value
    if not cells:
        raise InputError("The edge list has no jumps.")
    for end in (0, 1):
        others = {jump[1 - end] for jump in cells}
        if total := next(
            (jump[end] for jump in cells if is_margin_name(jump[end]) and jump[end] not in others), None
        ):
            raise InputError(
                f"{total!r} stands for a state on one side only. If its lines are totals, remove them."
            )
    return Reading.of_jumps(cells)


def headed_edge_list(lines: list[Line], top: int) -> Reading | None:
    """Return the reading as an edge list if the line ``top`` has the headings of one, or else None."""
    headings, body = lines[top].cells, lines[top + 1 :]
    names_the_rows = {row.cells[0] for row in body} == set(headings[1:])
    if names_the_rows or (columns := edge_columns(headings)) is None:
        return None
    require_no_data(
        [line for line in lines[:top] if is_number(line.cells[-1]) and len(line.cells) > 2], lines[top:]
    )
    repeated = next((line for line in body if line.cells == headings), None)
    try:
        reading = edge_list([line for line in body if line.cells != headings], columns)
    except InputError:
        if repeated is None:
            raise
        raise second_table(lines[top], repeated) from None
    unused = [
        (headings[k] if k < len(headings) else "") or f"column {k + 1}"
        for k in range(max(len(line.cells) for line in body))
        if k not in columns and not (k == 0 and not headings[0])  # the row numbers of pandas and R
    ]
    if any(len(line.cells) > len(headings) for line in body):
        raise InputError(f"Some lines have more cells than the {len(headings)} headings. Head every column.")
    reading = replace(reading, are_rates=names_rates(headings[columns[2]]), skipped=tuple(lines[:top]))
    reading = reading.warning(*unknown_weight(headings[columns[2]]))
    reading = reading.warning(f"These columns are not used: {listed(unused)}.") if unused else reading
    return (
        reading.warning(f"The lists at lines {lines[top].number} and {repeated.number} are read as one.")
        if repeated
        else reading
    )


def plain_edge_lists(lines: list[Line], is_asked_for: bool = False) -> Iterator[Reading]:
    """Yield the readings as jumps of three columns that have no headings, or none that we know."""
    first = lines[0].cells
    if len(first) != 3:
        return
    later = {cell for line in lines[1:] for cell in line.cells[:2]}
    has_headings = bool(later) and not {*first[:2]} & later and not is_number(first[2])
    body = lines[1:] if has_headings else lines
    if not (
        is_asked_for
        or len(lines) > 4
        or _looks_like_jumps([line.cells for line in body], first[2] if has_headings else None)
    ):
        return
    reading = edge_list(body)
    if has_headings:
        guess = f"The columns {listed(first)} are taken for from, to and the value, in that order."
        reading = replace(reading, are_rates=names_rates(first[2])).warning(*[guess] * (not is_asked_for))
    if first[0] == first[1] and first[2] == str(len(lines) - 1):
        reading = replace(reading, doubt=f"line {lines[0].number} may give the size of the table")
    elif _may_be_a_broken_matrix([line.cells for line in body]):
        reading = replace(reading, doubt="it may be a matrix with a row too few or too many")
    yield reading


def _may_be_a_broken_matrix(rows: list[list[str]]) -> bool:
    """Return whether three columns of numbers may be a matrix short of a row, or with a row of totals."""
    if len(rows) > 5 or not all(is_number(cell) for row in rows for cell in row[:2]):
        return False
    return len(rows) == 2 or is_sum(rows, value_or_none) or is_sum(rows[1:], value_or_none)


def _looks_like_jumps(rows: list[list[str]], heading: str | None) -> bool:
    """Return whether a few rows, which a matrix could have as well, look like a list of jumps."""
    pairs = {(source, target) for source, target, _ in rows}
    sources, targets = {source for source, _ in pairs}, {target for _, target in pairs}
    if len(pairs) < len(rows) or not all(all(row) for row in rows):
        return False
    if any(is_number(label) and (len(rows) == 1 or not is_whole(label)) for label in sources | targets):
        return False
    if heading is not None and names_a_weight(heading):
        return True
    has_zero = any(row[2] == "0" for row in rows)
    if targets <= sources:
        return heading is None or not has_zero
    labels = sources | targets
    if not any(map(is_number, labels)):
        return bool(sources & targets) or len(sources) < len(rows)
    numberings = ({str(k) for k in range(first, first + len(labels))} for first in (0, 1))
    return not has_zero and labels in numberings
