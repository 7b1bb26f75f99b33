"""Rows of cells as a matrix, with labels on both sides, on one, or on none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Add

from exactld.errors import held_warnings
from exactld.model.input.grids import Grid, is_margin_name, is_sum, matched
from exactld.model.input.values import listed
from exactld.readers.captions import is_title
from exactld.readers.cells import formula_or_none, is_blank, is_number, is_value, is_whole, value_or_none
from exactld.readers.reading import LAST_ROW_IS_A_SUM, Line, Reading

__all__ = ["grid_reading", "labelled_matrix", "partly_labelled", "says_transposed"]

Rows = list[list[str]]


def grid_reading(form: str, grid: Grid, doubt: str = "") -> Reading:
    with held_warnings() as notes:
        plain = grid.without_margins(value_or_none)
    if plain.rows is None and len(plain.cells) > 2 and is_sum(plain.cells, value_or_none):
        doubt = doubt or LAST_ROW_IS_A_SUM
    elif plain.has_hidden_margins(value_or_none):
        doubt = doubt or "its last row and column are the sums of the others, and may be totals"
    return Reading.of_grid(form, plain, doubt=doubt, warnings=tuple(notes))


def says_transposed(corner: str) -> bool:
    return bool(re.fullmatch(r"to\W+from", corner.lower()))


def labelled_matrix(lines: Sequence[Line], is_asked_for: bool = False) -> Reading | None:
    """Return the reading in which the first line labels the columns, or None. Raise if only some."""
    header, *body = _labels_first([line.cells for line in lines])
    if len(body) > 1 and not any(body[0][1:]) and (body[0][0] not in header or len(body[0]) == 1):
        body = body[1:]  # pandas prints the name of the index on a row of its own
    if not body or len({len(row) for row in body}) > 1 or len(body[0]) - len(header) not in (0, 1):
        return None
    has_corner = len(header) == len(body[0])
    if len(body[0]) < 2 or not all(row[0] for row in body):
        return None
    if has_corner and not is_asked_for and not _is_corner(header, body):
        return None
    grid = Grid([row[1:] for row in body], [row[0] for row in body], header[has_corner:])
    grid, notes = _without_notes(grid)
    rows, columns = (
        [label for label in axis or () if not is_margin_name(label)] or list(axis or ())
        for axis in (grid.rows, grid.columns)
    )
    if set(matched(columns, rows)).isdisjoint(rows):
        # One axis may be only numbered. A first cell that could be a label makes that too unsure.
        is_open = (
            is_asked_for
            or not (has_corner or is_title(header))
            or re.fullmatch(r"|index|id|states?|from.*", header[0].lower())
        )
        if is_open and _is_numbering(columns):
            grid = replace(grid, columns=None, rows=None if rows[0] == "[1,]" else grid.rows)
        elif is_open and _is_numbering(rows):
            grid = (
                replace(grid, rows=None)
                if len(rows) == len(body)
                else replace(grid, rows=[*columns, body[-1][0]][-len(body) :])
            )
        elif not (is_asked_for or (has_corner and not header[0])):
            return None
    elif (
        not is_asked_for
        and has_corner
        and header[0]
        and len(set(rows)) < len(rows)
        and all(is_number(str(label)) for label in rows)
    ):
        return None
    reading = grid_reading("labelled", grid)
    return reading.warning(f"These columns of words are left out: {listed(notes)}.") if notes else reading


def _labels_first(rows: Rows) -> Rows:
    """Return the rows, with the column that repeats the header moved to the front."""
    header, body = rows[0], rows[1:]
    if len(body) > 1 and all(len(row) == len(header) for row in body):
        for k in range(len(header)):
            if body[0][k] in header and {row[k] for row in body} == {*header[:k], *header[k + 1 :]}:
                return [[row[k], *row[:k], *row[k + 1 :]] for row in rows]
    return rows


def _without_notes(grid: Grid) -> tuple[Grid, list[str]]:
    """Return the grid without the columns of words whose heading is no state, and those headings."""
    headings, labels = list(map(str, grid.columns or ())), set(grid.rows or ())
    notes = [
        k
        for k, heading in enumerate(headings)
        if heading not in labels
        and any(row[k] for row in grid.cells)
        and all(
            not row[k] or (re.search(r"[^\W\d_]{3}", row[k]) and not is_value(row[k])) for row in grid.cells
        )
    ]
    if not notes or labels.isdisjoint(headings):
        return grid, []
    kept = [k for k in range(len(headings)) if k not in notes]
    cells = [[row[k] for k in kept] for row in grid.cells]
    return Grid(cells, grid.rows, [headings[k] for k in kept]), [headings[k] for k in notes]


def _is_corner(header: list[str], body: Rows) -> bool:
    """Return whether the first cell is a heading, and not the first entry of a matrix without labels."""
    if is_blank(header[0]):
        return not _has_blank_diagonal([header, *body]) or (
            _is_numbering(header[1:]) and header[1:] == [row[0] for row in body] and len(body) > 1
        )
    value = formula_or_none(header[0])
    if value is None:
        return True
    return not value.is_number and not value.free_symbols & _symbols([header[1:], *body])


def _has_blank_diagonal(rows: Rows) -> bool:
    """Return whether the rows could be a matrix without labels, whose diagonal is left out."""
    is_square = len(rows) == len(rows[0]) and all(is_blank(row[k]) for k, row in enumerate(rows))
    edge = [*rows[0][1:], *(row[0] for row in rows[1:])]
    return is_square and (
        all(is_blank(cell) or is_number(cell) for cell in edge)
        or set(rows[0][1:]) != {row[0] for row in rows[1:]}
    )


def _symbols(rows: Sequence[Sequence[str]]) -> set[object]:
    values = (formula_or_none(cell) for row in rows for cell in row if not is_number(cell))
    return {symbol for value in values if value is not None for symbol in value.free_symbols}


def _is_numbering(labels: Sequence[object]) -> bool:
    """Return whether these are the labels that pandas or R supply when there are none."""
    firsts = [("{}", 0), ("{}", 1), ("V{}", 1), ("X{}", 1), ("[,{}]", 1), ("[{},]", 1)]
    return any(
        list(labels) == [form.format(k) for k in range(first, first + len(labels))] for form, first in firsts
    )


def partly_labelled(rows: Rows, comment: list[str] | None, form: str | None) -> Iterator[Reading]:
    """Yield the matrices of these cells with labels on one side or none. ``comment`` stands above them."""
    height, width, firsts = len(rows), len(rows[0]), [row[0] for row in rows]
    is_named = comment is not None and len(set(comment)) == len(comment) == width == height and all(comment)
    if (
        comment is not None
        and is_named
        and (form == "top-labels" or (form is None and _lists_labels(comment)))
    ):
        guess = f"The comment above the matrix is taken for its labels: {listed(comment)}."
        yield grid_reading("top-labels", Grid(rows, None, comment)).warning(*[guess] * (form is None))
        return
    if form == "matrix" or (form is None and height == width and _may_lack_labels(rows)):
        yield grid_reading("matrix", Grid(rows), _names_on_an_edge(rows) or _numbers_on_an_edge(rows))
    top, side = Grid(rows[1:], None, rows[0]), Grid([row[1:] for row in rows], firsts, None)
    for own, grid, labels in (("top-labels", top, rows[0]), ("side-labels", side, firsts)):
        if form == own or (form is None and grid.cells and grid.cells[0] and _may_be_labels(labels)):
            grid = _with_totals_named(grid, labels)
            if form == own or _is_square(grid):
                is_plain = all(map(is_number, labels)) and not (own == "top-labels" and _is_numbering(labels))
                is_plain |= bool(_symbols([labels]) & _symbols(grid.cells))
                is_plain |= own == "top-labels" and is_sum(rows, value_or_none)
                doubt = "its labels may be entries of a matrix that is not square" * is_plain
                yield grid_reading(own, grid, doubt or _names_on_an_edge(grid.cells))


def _names_on_an_edge(rows: Sequence[Sequence[str]]) -> str:
    """Return a doubt if the first row or column is all names and the rest is not, or else ""."""
    edges = rows[0], [row[0] for row in rows]
    is_odd = any(all(map(_is_name, edge)) for edge in edges) and not all(map(_is_name, rows[-1][1:]))
    return "its first row or column of entries may hold labels" * is_odd


def _numbers_on_an_edge(rows: Rows) -> str:
    """Return a doubt if the first row or column could number rows of probabilities, or else ""."""
    for edge, inner in ((rows[0], rows[1:]), ([row[0] for row in rows], [row[1:] for row in rows[:-1]])):
        if (
            len(rows) > 1
            and all(map(str.isdigit, edge))
            and _may_be_labels(edge)
            and all(map(_sums_to_one, inner))
        ):
            return "its first row or column of entries may hold labels"
    return ""


def _sums_to_one(cells: list[str]) -> bool:
    return (
        all(map(is_number, cells))
        and not all(map(is_whole, cells))
        and abs(Add(*map(formula_or_none, cells)) - 1) < 0.01
    )


def _lists_labels(words: list[str]) -> bool:
    return not is_title(words) and len(set(map(is_number, words))) == 1


def _is_name(cell: str) -> bool:
    return (value := formula_or_none(cell)) is not None and bool(value.is_Symbol)


def _may_lack_labels(rows: Rows) -> bool:
    if len(rows) == 1 or not _is_corner(rows[0], rows[1:]):
        return True
    if is_blank(rows[0][0]):
        return all(is_number(cell) or is_blank(cell) for row in rows for cell in row)
    inner = (cell for row in rows[1:] for cell in row[1:])
    return any(cell and not is_number(cell) for cell in inner) and all(
        formula_or_none(cell) is not None for cell in rows[0]
    )


def _may_be_labels(cells: list[str]) -> bool:
    """Return whether the cells may be labels. If they repeat, or are fractions, they are entries."""
    values = [formula_or_none(cell) for cell in cells]
    are_fractions = all(value is not None for value in values) and Add(*values) == 1 and cells != ["0", "1"]
    is_lone_number = len(cells) == 1 and is_number(cells[0])
    return all(cells) and len(set(cells)) == len(cells) and not are_fractions and not is_lone_number


def _with_totals_named(grid: Grid, labels: list[str]) -> Grid:
    """Return the grid with labels on both axes, if a total on the labelled one has its twin on the other."""
    if (
        is_margin_name(labels[-1])
        and len(grid.cells) == len(grid.cells[0])
        and is_sum(grid.cells, value_or_none)
        and is_sum(grid.transposed().cells, value_or_none)
    ):
        return Grid(grid.cells, labels, labels)
    return grid


def _is_square(grid: Grid) -> bool:
    with held_warnings():
        plain = grid.without_margins(value_or_none)
    return len(plain.cells) == len(plain.cells[0])
