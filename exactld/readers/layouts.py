"""The ways in which rows of cells may hold a chain: an edge list, or a matrix with or without labels."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Add

from exactld.errors import InputError
from exactld.model.graph.marked import Label
from exactld.model.input.tables import checked_labels
from exactld.model.input.values import listed
from exactld.readers.cells import formula_or_none, is_number
from exactld.readers.splitting import Line

__all__ = ["Reading", "edge_columns", "edge_list", "readings"]

_EDGE_HEADINGS = [
    {"from", "source", "src", "statefrom", "fromstate", "origin", "i"},
    {"to", "target", "dst", "stateto", "tostate", "destination", "j"},
    {"probability", "prob", "p", "weight", "rate", "count", "counts", "n", "value", "freq", "frequency"},
]
_CHANNEL_HEADINGS = {"channel", "key"}
_MARGINS = {"total", "totals", "sum", "all", "grand total"}


@dataclass(frozen=True)
class Reading:
    """One way to read a file: the text for each (from, to), or (from, to, channel)."""

    layout: str
    labels: Sequence[Label]
    cells: dict[Any, str]
    start: Any = None

    @property
    def is_evident(self) -> bool:
        """Whether it has names for labels and numbers for values, which no other reading would share."""
        return not any(is_number(str(label)) for label in self.labels) and all(
            map(is_number, self.cells.values())
        )


def edge_columns(headings: Sequence[str]) -> list[int] | None:
    """Where from, to, the value and any channel stand, if these are the headings of an edge list."""
    words = [re.sub(r"\(.*\)|[\W_]", "", heading.lower()) for heading in headings]
    found = [[k for k, word in enumerate(words) if word in names] for names in _EDGE_HEADINGS]
    if len(found[0]) != 1 or len(found[1]) != 1:
        return None
    channel = [k for k, word in enumerate(words) if word in _CHANNEL_HEADINGS][:1]
    values = found[2] or [
        k for k, word in enumerate(words) if word and k not in found[0] + found[1] + channel
    ]
    probabilities = [k for k in values if words[k].startswith("prob")]
    if len(probabilities or values) > 1:
        raise InputError(
            f"Any of the columns {listed(headings[k] for k in values)} may hold the values. Keep one."
        )
    return [found[0][0], found[1][0], (probabilities or values)[0], *channel] if values else None


def edge_list(lines: Sequence[Line], columns: Sequence[int] = (0, 1, 2)) -> Reading:
    cells: dict[Any, str] = {}
    for number, row, _ in lines:
        source, target, value, *named = (row[k] if k < len(row) else "" for k in columns)
        is_total = not (source and target) and any(cell.lower() in _MARGINS for cell in row)
        if is_total or (
            not cells
            and all(re.fullmatch(r"[-–%]?|\(.*\)|\[.*\]", cell) for cell in (source, target, value))
            and not (source and target)
        ):
            continue  # a sum below the list, or units above it
        if not (source and target and value):
            raise InputError(f"Line {number} lacks a state or a value. Each jump needs from, to and a value.")
        jump = (source, target, *filter(None, named))
        if jump in cells:
            raise InputError(
                f"Line {number} repeats the jump from {source!r} to {target!r}. List each jump once, or "
                f"name parallel jumps in a column headed channel."
            )
        cells[jump] = value
    return Reading(
        "an edge list",
        list(dict.fromkeys([*(jump[0] for jump in cells), *(jump[1] for jump in cells)])),
        cells,
    )


def readings(lines: list[Line]) -> list[Reading]:
    """The layouts that fit, the likeliest first. Raises if none does."""
    data = _without_captions([line for line in lines if not line.is_comment])
    if not data:
        raise InputError("There is no table in it.")
    for k, line in enumerate(data[:-1]):
        names_the_rows = {row.cells[0] for row in data[k + 1 :]} == set(line.cells[1:])
        if not names_the_rows and (columns := edge_columns(line.cells)) is not None:
            return [edge_list([row for row in data[k + 1 :] if row.cells != line.cells], columns)]
        if (reading := _labelled_matrix(data[k:])) is not None:
            return [reading]
        if len(line.cells) == len(data[-1].cells) and all(map(is_number, line.cells[1:])):
            break  # data, which must not be skipped as a title
    width = len(data[-1].cells)
    while len(data) > 1 and len(data[0].cells) != width and not all(map(is_number, data[0].cells[1:])):
        data = data[1:]
    for number, cells, _ in data:
        if len(cells) != width:
            raise InputError(f"Line {number} has {len(cells)} cells, but line {data[-1].number} has {width}.")
    comments = [line.cells for line in lines if line.is_comment and line.number == data[0].number - 1]
    found = [*_partly_labelled(data, comments), *_plain_edge_lists(data)]
    if not found:
        raise InputError(_why_none(data))
    return [reading for reading in found if reading.is_evident] or found


def _without_captions(lines: list[Line]) -> list[Line]:
    """Without the titles above the table and the notes below it, which fill one cell of a row."""
    wide = [k for k, line in enumerate(lines) if sum(map(bool, line.cells)) > 1]
    if not wide:
        return lines[-2:] if lines and is_number(lines[-1].cells[-1]) else []
    first, last = wide[0], wide[-1]
    known = {cell for line in lines[first : last + 1] for cell in line.cells}

    def is_data(line: Line) -> bool:
        (cell,) = filter(None, line.cells)
        return cell in known or (is_number(cell) and len(line.cells) == len(lines[last].cells))

    while first > 0 and is_data(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and is_data(lines[last + 1]):
        last += 1
    return lines[first : last + 1]


def _matrix(
    layout: str, labels: Sequence[Label], rows: Sequence[Sequence[str]], columns: Sequence[Label]
) -> Reading:
    pairs = zip(checked_labels(labels), rows, strict=True)
    return Reading(
        layout, labels, {(a, b): cell for a, row in pairs for b, cell in zip(columns, row, strict=True)}
    )


def _labelled_matrix(lines: list[Line]) -> Reading | None:
    header, *body = _labels_first([line.cells for line in lines])
    if body and body[-1][0].lower() in _MARGINS and _is_sum([row[1:] for row in body]):
        body = body[:-1]
    if header[-1].lower() in _MARGINS and _is_sum(list(zip(*(row[1:] for row in body), strict=False))):
        header, body = header[:-1], [row[:-1] for row in body]
    if body and not any(body[0][1:]) and len(body) == len(body[0]):
        body = body[1:]  # pandas prints the name of the index on a row of its own
    header, *body = _without_notes([header, *body])
    size = len(body)
    if (
        not body
        or any(len(row) != size + 1 or not row[0] for row in body)
        or len(header) not in (size, size + 1)
    ):
        return None
    if len(header) > size and not _is_corner(header, body):
        return None
    matched = _matched([row[0] for row in body], header[-size:])
    if matched and re.fullmatch(r"to\W+from", header[0].lower()):
        raise InputError(
            f'The corner says {header[0]!r}, so the matrix looks transposed: rows must be "from".'
        )
    return matched and _matrix("a labelled matrix", matched[0], [row[1:] for row in body], matched[1])


def _labels_first(rows: list[list[str]]) -> list[list[str]]:
    """With the column that repeats the header moved to the front."""
    header, body = rows[0], rows[1:]
    if len(body) > 1 and all(len(row) == len(header) for row in body):
        for k in range(len(header)):
            if {row[k] for row in body} == {*header[:k], *header[k + 1 :]}:
                return [[row[k], *row[:k], *row[k + 1 :]] for row in rows]
    return rows


def _without_notes(rows: list[list[str]]) -> list[list[str]]:
    """Without columns of words whose heading is no state, if the other columns are just the states."""
    header, labels = rows[0], {row[0] for row in rows[1:]}
    if any(len(row) != len(header) for row in rows) or not labels < set(header[1:]):
        return rows
    extra = [k for k in range(1, len(header)) if header[k] not in labels]
    if all(not row[k] or re.search(r"[^\W\d_]{3}", row[k]) for row in rows[1:] for k in extra):
        return [[cell for k, cell in enumerate(row) if k not in extra] for row in rows]
    return rows


def _is_sum(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the last row is the sum of the others."""
    columns = [
        [formula_or_none(cell or "0") for cell in column] for column in zip(*rows, strict=False) if column[-1]
    ]
    return (
        len(rows) > 1
        and bool(columns)
        and all(None not in column and Add(*column[:-1]) == column[-1] for column in columns)
    )


def _is_corner(header: list[str], body: list[list[str]]) -> bool:
    """Whether the first cell is a heading, and not the first entry of a matrix without labels."""
    value = formula_or_none(header[0])
    if value is None:
        return True
    others = [formula_or_none(cell) for cell in [*header[1:], *(cell for row in body for cell in row)]]
    return not value.is_number and not any(
        x is not None and value.free_symbols & x.free_symbols for x in others
    )


def _matched(rows: list[str], columns: list[str]) -> tuple[list[str], list[str]] | None:
    """The labels, and the label of each column."""
    for key in (str, str.casefold, _as_number, _as_r_name):
        by_key = {key(label): label for label in rows}
        if (len(by_key) == len(rows) or key is str) and sorted(map(key, rows)) == sorted(map(key, columns)):
            return rows, [by_key[key(label)] for label in columns]
    if set(rows) & set(columns):
        return None
    if _is_numbering(columns):
        return rows, rows
    return (columns, columns) if _is_numbering(rows) and not all(map(is_number, columns)) else None


def _as_number(label: str) -> str:
    return (
        str(formula_or_none(label))
        if is_number(label) and re.fullmatch(r"-?[\d.,]+(E[-+]\d+)?", label)
        else label
    )


def _as_r_name(label: str) -> str:
    """What R's read.csv makes of a heading."""
    return re.sub(r"[^\w.]", ".", label if re.match(r"[^\W\d_]", label) else "X" + label)


def _is_numbering(labels: list[str]) -> bool:
    """Whether these are the labels that pandas or R supply when there are none."""
    firsts = [("{}", 0), ("{}", 1), ("V{}", 1), ("X{}", 1), ("[,{}]", 1)]
    return any(
        labels == [form.format(k) for k in range(first, first + len(labels))] for form, first in firsts
    )


def _plain_edge_lists(lines: list[Line]) -> Iterator[Reading]:
    if len(lines[0].cells) == 3:
        has_headings = not {*lines[0].cells[:2]} & {cell for line in lines[1:] for cell in line.cells[:2]}
        body = lines[1:] if has_headings and not is_number(lines[0].cells[2]) and len(lines) > 4 else lines
        pairs = [tuple(line.cells[:2]) for line in body]
        is_closed = {b for _, b in pairs} <= {a for a, _ in pairs} and len(set(pairs)) == len(pairs)
        if len(lines) > 4 or (is_closed and all(all(line.cells) for line in body)):
            yield edge_list(body)


def _partly_labelled(lines: list[Line], comments: list[list[str]]) -> Iterator[Reading]:
    rows = [line.cells for line in lines]
    width, firsts = len(rows[0]), [row[0] for row in rows]
    if len(rows) == width and (
        width == 1 or not rows[0][0] or not _is_corner(rows[0], rows[1:]) or _is_symbolic(rows)
    ):
        named = [cells for cells in comments if len(set(cells)) == len(cells) == width and all(cells)]
        labels: Sequence[Label] = named[0] if named else range(width)
        if rows[0][0] or all(is_number(cell) or not cell for row in rows for cell in row):
            yield _matrix("a matrix without labels", labels, rows, labels)
    if len(rows) == width + 1 and _may_be_labels(rows[0]):
        yield _matrix("a matrix under a row of labels", rows[0], rows[1:], rows[0])
    if len(rows) == width - 1 and _may_be_labels(firsts):
        yield _matrix("a matrix beside a column of labels", firsts, [row[1:] for row in rows], firsts)


def _is_symbolic(rows: list[list[str]]) -> bool:
    """Whether there are symbols where a labelled matrix has its entries."""
    return any(cell and not is_number(cell) for row in rows[1:] for cell in row[1:]) and all(
        formula_or_none(cell) is not None for cell in rows[0]
    )


def _may_be_labels(cells: list[str]) -> bool:
    """Not if they repeat, or are fractions: that is a row of entries in a matrix that is not square."""
    values = [formula_or_none(cell) for cell in cells]
    are_fractions = all(value is not None for value in values) and Add(*values) == 1 and cells != ["0", "1"]
    return all(cells) and len(set(cells)) == len(cells) and not are_fractions


def _why_none(lines: list[Line]) -> str:
    header, *body = (line.cells for line in lines)
    if not body:
        return f"It has only one row, {listed(header)}. A chain needs a row for each state, or for each jump."
    if len(header) == len(lines):
        return (
            f"The rows are labelled {listed(row[0] for row in body)}, but the columns {listed(header[1:])}. "
            "They must name the same states."
        )
    return (
        f"The table has {len(lines)} rows of {len(header)} cells, which is not square, with or without "
        "labels. For an edge list, head the columns from, to and probability."
    )
