"""Cells between commas, semicolons, tabs, bars or spaces, as in CSV and in what R and pandas print."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import pairwise

from exactld.errors import InputError
from exactld.readers.cells import value_or_none
from exactld.readers.reading import Line

__all__ = ["split_text", "trimmed"]

_DELIMITERS = "\t;,| "


def split_text(text: str) -> tuple[list[Line], str]:
    """Return the rows and their delimiter: the one that leaves the most rows of equal, readable cells."""
    arrow = r"(?m)^(\S+?)[ \t]*(?:-+>|→)[ \t]*([^\s,;:]+)[ \t,;:]+(?=\S+[ \t]*$)"
    if len(re.findall(arrow, text)) > text.strip().count("\n") / 2:  # jumps written as a -> b 0.5
        return _split(re.sub(arrow, r"\1 \2 ", text), " "), " "
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared:
        return _split("\n" + text[declared.end() :], declared[1]), declared[1]
    if re.search(r"(?m)^\s*\[,1\]", text):
        return _joined_blocks(_split(text, " ")), " "
    tables = {
        delimiter: _split(text, delimiter)
        for delimiter in _DELIMITERS
        if delimiter in text or delimiter == " "
    }
    best = max(tables, key=lambda delimiter: _regularity(tables[delimiter]))
    return tables[best], best


def _joined_blocks(lines: list[Line]) -> list[Line]:
    """Return the rows of a wide matrix that R has printed in blocks of columns, one under the other."""
    tops = [k for k, line in enumerate(lines) if re.fullmatch(r"\[,\d+\]", line.cells[0])]
    if len(tops) < 2 or any(lines[k].cells[0] == "[,1]" for k in tops[1:]):
        return lines
    blocks = [lines[first:last] for first, last in pairwise([*tops, len(lines)])]
    if len({tuple(line.cells[0] for line in block[1:]) for block in blocks}) > 1:
        return lines
    rows = [
        parts[0]._replace(
            cells=[*parts[0].cells, *(cell for part in parts[1:] for cell in part.cells[k > 0 :])]
        )
        for k, parts in enumerate(zip(*blocks, strict=True))
    ]
    return [*lines[: tops[0]], *rows]


def _regularity(lines: list[Line]) -> tuple[int, int]:
    data = [line.cells for line in lines if not line.is_comment and len(line.cells) > 1][-50:]
    if not data:
        return 0, 0
    width = Counter(map(len, reversed(data))).most_common(1)[0][0]
    full = [cells for cells in data if len(cells) == width]
    # The first two cells may be labels, and then a space or comma in them means nothing.
    readable = sum(all(value_or_none(cell) is not None for cell in cells[2:8] + cells[-1:]) for cells in full)
    clean = sum(
        not any(cell[-1:] in (",", ";") or re.search(r"\d[ ;]\d", cell) for cell in cells[:8])
        for cells in full
    )
    return min(len(full), 2 * readable + 1), clean


def _split(text: str, delimiter: str) -> list[Line]:
    comments = {k for k, line in enumerate(text.split("\n"), 1) if re.match(r"\s*(#\s|#$|//|%\s)", line)}
    source = [
        re.sub(r"^\s*(#|//|%)\s*", "", line).replace('"', "") if k in comments else line
        for k, line in enumerate(text.split("\n"), 1)
    ]
    if delimiter == " ":
        source = [line.replace("\t", " ").strip() for line in source]
    reader = csv.reader(io.StringIO("\n".join(source)), delimiter=delimiter, skipinitialspace=True)
    try:
        return trimmed([Line(reader.line_num, cells, reader.line_num in comments) for cells in reader])
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} cannot be split into cells: {error}.") from None


def trimmed(lines: list[Line]) -> list[Line]:
    """Return the lines without spaces round the cells, empty rows, or empty columns."""
    lines = [line._replace(cells=[_unquoted(cell.strip()) for cell in line.cells]) for line in lines]
    lines = [line for line in lines if any(line.cells)]
    wide = [line for line in lines if sum(map(bool, line.cells)) > 1 and not line.is_comment] or lines
    used = {k for line in wide for k, cell in enumerate(line.cells) if cell}
    kept = (
        line
        if line.is_comment
        else line._replace(cells=[cell for k, cell in enumerate(line.cells) if k in used])
        for line in lines
    )
    return [new if any(new.cells) else line for line, new in zip(lines, kept, strict=True)]


def _unquoted(cell: str) -> str:
    quoted = cell[-1:] in "\"'”" and re.fullmatch(r"""=?"(.*)"|'(.*)'|“(.*)”""", cell)
    return cell if not quoted else next(group for group in quoted.groups() if group is not None).strip()
