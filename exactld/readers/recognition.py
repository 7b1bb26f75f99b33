"""Which notation a file is in, told from its content."""

from __future__ import annotations

import re
from dataclasses import replace

from exactld.errors import InputError
from exactld.readers.decoding import decoded
from exactld.readers.layouts import readings
from exactld.readers.reading import FORMS, Line, Reading
from exactld.readers.syntax import arrays, brackets, json_forms, latex, markdown, prism, sequences, unreadable
from exactld.readers.syntax.delimited import split_text
from exactld.readers.syntax.workbook import split_workbook

__all__ = ["file_readings"]

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def file_readings(
    data: bytes, encoding: str | None, form: str | None, transpose: bool
) -> tuple[str, list[Reading]]:
    """Return the name of the file's notation, and the readings that fit."""

    def table_readings(lines: list[Line], **fields: bool) -> list[Reading]:
        found = [sequences.of_lines(lines)] if form == "sequence" else readings(lines, form, transpose)
        return [replace(reading, **fields) for reading in found]  # type: ignore[arg-type]

    def sole_reading(syntax: str, reading: Reading) -> tuple[str, list[Reading]]:
        if form not in (None, reading.form):
            raise InputError(f"It is {syntax}, which holds {FORMS[reading.form]} and not {FORMS[str(form)]}.")
        return syntax, [reading]

    unreadable.refuse_binary(data)
    if arrays.is_numpy(data):
        return sole_reading("a NumPy file", arrays.numpy_reading(data))
    if data.startswith(b"PK\x03\x04"):
        return "a workbook", table_readings(split_workbook(data), are_floats=True)
    text = re.sub(r"(?m)^[ \t]*```.*", "", decoded(data, encoding))
    if text.lstrip().lower().startswith("%%matrixmarket"):
        return sole_reading("a Matrix Market file", arrays.market_reading(text))
    if sequences.is_fasta(text):
        if form != "sequence":
            raise InputError(
                "It is a FASTA file, which holds sequences and no chain. To fit a chain to them, pass "
                "form='sequence' (in the command, --form sequence)."
            )
        return "FASTA", [sequences.of_fasta(text)]
    unreadable.refuse_text(text)
    if form == "sequence" and (observed := sequences.of_text(text)) is not None:
        return "a list of labels", [observed]
    if form in (None, "prism") and (reading := prism.prism_reading(text, form == "prism")) is not None:
        return "PRISM's .tra", [reading]
    if (lines := latex.latex_lines(text)) is not None:
        return "LaTeX", table_readings(lines) if latex.may_have_labels(text) or form else readings(
            lines, "matrix"
        )
    if (lines := markdown.markdown_lines(text)) is not None:
        return "a Markdown table", table_readings(lines)
    if (document := json_forms.json_document(text)) is not None:
        return "JSON", [
            replace(found, are_floats=True) for found in json_forms.json_readings(document, form, transpose)
        ]
    if (literal := brackets.literal_lines(text)) is not None:
        return literal[0], readings(literal[1], form or "matrix", transpose)
    lines, delimiter = split_text(text)
    syntax = f"text separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"
    return syntax, table_readings(lines, dot_is_decimal=delimiter != ";")
