"""The cells of an .xlsx workbook."""

from __future__ import annotations

import io
import zipfile
from typing import Any

from exactld.errors import InputError
from exactld.limit import limits
from exactld.readers.reading import Line
from exactld.readers.syntax.delimited import trimmed

__all__ = ["check_unpacked_size", "split_workbook"]

# A cell takes about this many times the bytes in a sheet's XML that it takes in CSV.
_MARKUP = 5


def check_unpacked_size(data: bytes, markup: int = 1) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.check("file_bytes", size // markup, "Once unpacked, the file", "Reading takes seconds a megabyte.")


def split_workbook(data: bytes) -> list[Line]:
    """Return the rows of the one sheet that is not empty."""
    try:
        import openpyxl
    except ImportError:
        raise InputError("Reading a workbook needs openpyxl. Install it, or save the sheet as CSV.") from None
    try:
        check_unpacked_size(data, _MARKUP)
        books = [
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
        ]
        sheets = {values.title: _lines(values, typed) for values, typed in zip(*books, strict=True)}
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise InputError(
            "It is an archive, but not an .xlsx workbook. Unpack it, or save the table as CSV."
        ) from None
    filled = {title: lines for title, lines in sheets.items() if lines}
    if len(filled) > 1:
        raise InputError(
            f"The workbook has several sheets ({', '.join(filled)}). Save the one with the chain alone."
        )
    return next(iter(filled.values()), [])


def _lines(values: Any, typed: Any) -> list[Line]:
    """Return the rows of a sheet. ``values`` holds its stored results, and ``typed`` its formulas."""
    for sheet in (values, typed):
        sheet.reset_dimensions()  # some programs write them wrongly, which would cut off rows
    rows = {}
    for number, (results, cells) in enumerate(zip(values.iter_rows(), typed.iter_rows(), strict=True), 1):
        for result, cell in zip(results, cells, strict=True):
            if cell.data_type == "f" and result.value is None and result.data_type != "str":
                raise InputError(
                    f"Cell {cell.coordinate} holds a formula that was never computed. Open the workbook in a "
                    "spreadsheet program and save it."
                )
        rows[number] = ["" if result.value is None else str(result.value) for result in results]
    width = max(map(len, rows.values()), default=0)
    return trimmed([Line(number, row + [""] * (width - len(row))) for number, row in rows.items() if row])
