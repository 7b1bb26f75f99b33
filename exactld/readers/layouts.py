"""The layouts that fit some rows of cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from exactld.errors import InputError
from exactld.model.input.grids import ABSORBING
from exactld.model.input.headings import is_backwards
from exactld.model.input.values import listed
from exactld.readers.captions import (
    holds_entries,
    is_factor,
    is_title,
    require_no_data,
    scale_warnings,
    second_table,
    without_notes,
)
from exactld.readers.cells import is_blank, is_number
from exactld.readers.edge_lists import headed_edge_list, plain_edge_lists
from exactld.readers.matrices import labelled_matrix, partly_labelled, says_transposed
from exactld.readers.reading import FORMS, Line, Reading

__all__ = ["readings"]

_MOST_TITLES = 40


def readings(lines: list[Line], form: str | None, transpose: bool = False) -> list[Reading]:
    """Return the readings that fit, likeliest first, and only of ``form`` if given. Raise if none does."""
    table, notes = without_notes([line for line in lines if not line.is_comment])
    if not table:
        raise InputError("There is no table in it.")
    try:
        found = _with_headings(table, form, transpose) or _without_headings(table, lines, form)
    except InputError:
        _require_one_table(table)
        raise
    found = [replace(reading, skipped=tuple(sorted((*reading.skipped, *notes)))) for reading in found]
    return [reading.warning(*scale_warnings(reading.skipped)) for reading in found]


def _with_headings(table: list[Line], form: str | None, transpose: bool) -> list[Reading]:
    """Return the readings in which headings say what the cells are. These have no rival."""
    for top, line in enumerate(table[: min(len(table) - 1, _MOST_TITLES)]):
        if form in (None, "edges") and (reading := headed_edge_list(table, top)) is not None:
            return [reading]
        if form in (None, "labelled") and (reading := _labelled_from(table[top:], form)) is not None:
            require_no_data(table[:top], table[top:])
            if says_transposed(line.cells[0]) and not transpose:
                raise InputError(
                    f"The corner says {line.cells[0]!r}, so the matrix looks transposed: rows must be "
                    '"from". Read it with transpose=True (in the command, --transpose).'
                )
            # pandas prints the name of the rows under that of the columns, and R and CSV put it in the
            # corner.
            below = table[top + 1].cells
            if is_backwards(line.cells[0] if any(below[1:]) else below[0]) and not transpose:
                reading = replace(reading, doubt='its rows are called "to", which needs transpose=True')
            return [replace(reading, skipped=tuple(table[:top]))]
        if len(line.cells) == len(table[-1].cells) and all(
            is_number(x) or is_blank(x) for x in line.cells[1:]
        ):
            break  # data, which must not be passed over
    return []


def _labelled_from(table: list[Line], form: str | None) -> Reading | None:
    may_be_title = is_title(table[0].cells) or not holds_entries(table[1])
    if is_title(table[0].cells) and len(table) == 2:
        return None
    try:
        return labelled_matrix(table, form == "labelled" and not may_be_title)
    except InputError:
        if may_be_title and len(table) > 2 and labelled_matrix(table[1:]) is not None:
            return None
        raise


def _without_headings(table: list[Line], lines: list[Line], form: str | None) -> list[Reading]:
    width, top = len(table[-1].cells), 0
    while top + 1 < len(table) and _is_caption(table[top], width):
        top += 1
    titles, table = table[:top], table[top:]
    require_no_data(titles, table)
    for number, cells, _ in table:
        if len(cells) != width:
            raise InputError(
                f"Line {number} has {len(cells)} cells, but line {table[-1].number} has {width}."
            )
    comment = next(
        (line.cells for line in lines if line.is_comment and line.number == table[0].number - 1), None
    )
    found = list(_candidates(table, comment, form))
    if not found:
        raise InputError(f"It is not {FORMS[form]}." if form else _why_none([line.cells for line in table]))
    # Names for labels and numbers for values are what no rival could share, but for numbered jumps.
    evident = [
        reading
        for reading in found
        if not any(is_number(str(label)) for label in reading.labels) and all(map(is_number, reading.texts))
    ]
    rivals = [reading for reading in found if reading.form == "edges" and all(map(is_number, reading.texts))]
    kept = [reading for reading in found if not evident or reading in evident or reading in rivals]
    return [replace(reading, skipped=tuple(titles)) for reading in kept]


def _is_caption(line: Line, width: int) -> bool:
    if is_factor(line):
        return True
    if len(line.cells) == width:
        return is_title(line.cells) and not (
            width == 3 and line.cells[2].lower() in ("probability", "counts", "rates")
        )
    is_numbered = len(line.cells) == 2 < width and not is_number(line.cells[0])  # as in Run 3
    return is_title(line.cells) or is_numbered or not all(map(is_number, line.cells[1:]))


def _candidates(table: list[Line], comment: list[str] | None, form: str | None) -> Iterator[Reading]:
    if form in (None, "matrix", "top-labels", "side-labels"):
        yield from partly_labelled([line.cells for line in table], comment, form)
    if form in (None, "edges"):
        yield from plain_edge_lists(table, form == "edges")


def _require_one_table(table: list[Line]) -> None:
    """Refuse a table in which words, or the header again, stand between two runs of entries."""
    for (before, line), after in zip(pairwise(table[1:]), table[3:], strict=False):
        is_header = line.cells == table[0].cells and not all(map(is_number, line.cells))
        is_gap = holds_entries(before) and holds_entries(after) and not holds_entries(line)
        is_title_line = (
            holds_entries(before) and sum(map(bool, line.cells)) == 1 and line.number > before.number + 1
        )
        if (
            is_header
            or is_title_line
            or (is_gap and (is_title(line.cells) or not any(map(is_number, line.cells))))
        ):
            raise second_table(table[0], line) from None


def _why_none(rows: list[list[str]]) -> str:
    header, *body = rows
    if not body:
        return f"It has only one row, {listed(header)}. A chain needs a row for each state, or for each jump."
    names_on_top, names_beside = (
        not any(map(is_number, edge)) for edge in (header[1:], [row[0] for row in body])
    )
    if (names_on_top and names_beside) or (not header[0] and len(header) == len(rows)):
        return (
            f"The rows are labelled {listed(row[0] for row in body)}, but the columns {listed(header[1:])}. "
            "They must name the same states."
        )
    height, width = len(rows) - names_on_top, len(header) - names_beside
    remedy = (
        f"Each state needs a row, even one that is never left. {ABSORBING}"
        if height < width
        else "For an edge list, head the columns from, to and probability."
    )
    return f"The table has {height} rows and {width} columns of entries, which is not square. {remedy}"
