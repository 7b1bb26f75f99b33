"""Observed sequences, to which a chain is fitted: FASTA, or a column or rows of states."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from exactld.errors import InputError
from exactld.model.input.fitting import jump_counts
from exactld.model.input.headings import plain_word
from exactld.model.input.values import listed
from exactld.readers.cells import formula_or_none, is_number
from exactld.readers.reading import Line, Reading

__all__ = ["fitted", "is_fasta", "of_fasta", "of_lines", "of_text"]

_HEADINGS = {"state", "states", "status", "observed", "observation", "sequence", "symbol", "value", "x"}
_SUBJECTS = {"id", "subject", "patient", "run", "trajectory", "session", "user"}
_GAPS = {"", "na", "n/a", "nan", "null", "none", "?"}


def fitted(sequences: Sequence[Sequence[str]], *warnings: str) -> Reading:
    sequences = [symbols for symbols in sequences if symbols]
    if len(written := {x for symbols in sequences for x in symbols}) < 1000 and all(map(is_number, written)):
        shortest = {
            formula_or_none(x): x for x in sorted(written, key=len, reverse=True)
        }  # 1 and 1.0 are one state
        sequences = [[shortest[formula_or_none(x)] for x in symbols] for symbols in sequences]
    counts, states = jump_counts(sequences)
    return Reading("sequence", states, dict(counts), sequences[0][0], warnings=warnings)


def is_fasta(text: str) -> bool:
    return bool(re.match(r"\s*(;.*\n)*>.*\n\s*[A-Za-z*-]+[ \t]*(\n|$)", text))


def of_fasta(text: str) -> Reading:
    records = [
        "".join(record.split()).rstrip("*") for record in re.split(r"(?m)^>.*", re.sub(r"(?m)^;.*", "", text))
    ]
    letters, notes = set().union(*records), []
    if odd := sorted(letter for letter in letters if not letter.isalpha()):
        raise InputError(f"The sequences hold {listed(odd)}, which is no letter. Remove any gaps.")
    if any(map(str.islower, letters)) and any(map(str.isupper, letters)):
        records, letters = [record.upper() for record in records], set("".join(letters).upper())
        notes.append("Lower-case letters are counted as their capitals.")
    if "N" in letters and letters <= set("ACGTUN"):
        notes.append("N, which marks an unknown base, is a state of its own.")
    return fitted(records, *notes)


def of_text(text: str) -> Reading | None:
    """Return the fit to a vector as R, Python or NumPy prints it, or to a column of labels, or None.

    None for the rest.
    """
    if re.match(r"\s*\[1\]\s+\S|\s*(array\()?\[[^][]*\]\)?\s*\Z", text):
        inside = re.sub(r"(?m)^\s*\[\d+\]\s|^Levels:.*|\A\s*array|[][()]", " ", text)
        if "..." in inside:
            raise InputError("The printout is shortened with dots. Print all of it.")
        words = [
            quoted or single or bare
            for quoted, single, bare in re.findall(r"\"([^\"]*)\"|'([^']*)'|([^\s,]+)", inside)
        ]
        _require_no_gap([Line(1, words)])
        return fitted([words])
    lines = [Line(k, [line.strip()]) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    is_column = (
        len(lines) > 2 and plain_word(lines[0].cells[0]) in _HEADINGS and not re.search('[,;\t"]', text)
    )
    return _of_column(lines[1:]) if is_column else None


def of_lines(lines: list[Line]) -> Reading:
    """Return the fit to lines that each hold one state, or one sequence."""
    rows = [line for line in lines if not line.is_comment]
    if not rows:
        raise InputError("There is no sequence in it.")
    named = [k for k, cell in enumerate(rows[0].cells) if plain_word(cell) in _HEADINGS - {"x"}]
    if len(rows) > 1 and len(rows[0].cells) > 1 and len(named) == 1:
        return _of_table(rows, named[0])
    if len(rows) == 1 and len(rows[0].cells) == 1:
        return fitted(rows[0].cells)
    if all(len(line.cells) == 1 for line in rows):
        return _under_any_heading(rows)
    if len(rows) > 2 and len({len(line.cells) for line in rows}) == 1 and len(rows[0].cells) < len(rows):
        raise InputError("It has several columns. Head the one that holds the observations with state.")
    _require_no_gap(rows)
    return fitted([line.cells for line in rows])


def _of_table(rows: list[Line], column: int) -> Reading:
    """Return the fit to one column. A column that names the subject parts the rows into sequences."""
    headings, body = (
        rows[0].cells,
        [line._replace(cells=[*line.cells, *[""] * len(rows[0].cells)]) for line in rows[1:]],
    )
    subject = [k for k, cell in enumerate(headings) if plain_word(cell) in _SUBJECTS][:1]
    if subject and len({line.cells[subject[0]] for line in body}) == len(body):
        subject = []  # it only numbers the rows
    unused = [cell or "the row numbers" for k, cell in enumerate(headings) if k not in (column, *subject)]
    notes = [f"These columns are not used: {listed(unused)}."] * bool(unused)
    observed = [line._replace(cells=[line.cells[column]]) for line in body]
    if not subject:
        return _of_column(observed, *notes)
    _require_no_gap(observed)
    sequences: dict[str, list[str]] = {}
    for line in body:
        sequences.setdefault(line.cells[subject[0]], []).append(line.cells[column])
    return fitted(list(sequences.values()), *notes)


def _under_any_heading(rows: list[Line]) -> Reading:
    first, *others = (line.cells[0] for line in rows)
    if first in others or all(map(is_number, (first, *others))):
        return _of_column(rows)
    if plain_word(first) in _HEADINGS or (all(map(is_number, others)) and not is_number(first)):
        return _of_column(rows[1:])
    raise InputError(
        f"The first line, {first!r}, never comes again, so it may be a heading or a state. Head the column "
        f"with state."
    )


def _of_column(rows: list[Line], *warnings: str) -> Reading:
    _require_no_gap(rows)
    sequences = [[rows[0].cells[0]]]
    for before, line in pairwise(rows):
        if line.number > before.number + 1:
            sequences.append([])
        sequences[-1].append(line.cells[0])
    split = [f"Empty lines part it into {len(sequences)} sequences."] * (len(sequences) > 1)
    return fitted(sequences, *warnings, *split)


def _require_no_gap(rows: list[Line]) -> None:
    for number, cells, _ in rows:
        if any(cell.lower() in _GAPS for cell in cells):
            raise InputError(
                f"Line {number} has a gap. Put an empty line there, so that no jump is counted across it."
            )
