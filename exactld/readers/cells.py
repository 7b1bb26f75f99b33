"""The value in a cell, whichever program or country wrote it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from sympy import Expr, S
from sympy.core.alphabets import greeks

from exactld.algebra.numeric.floats import PrintedFloat
from exactld.errors import InputError
from exactld.model.input.formulas import parse_formula

__all__ = [
    "cell_value",
    "check_separators",
    "formula_or_none",
    "is_blank",
    "is_number",
    "is_value",
    "is_whole",
    "value_or_none",
]

_GROUPED = [  # only forms that cannot be a decimal
    (re.compile(r"[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?"), " '’"),
    (re.compile(r"[1-9]\d{0,2}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+)"), ","),
    (re.compile(r"[1-9]\d{0,2}((\.\d{3}){2,}(,\d+)?|\.\d{3},\d+)"), "."),
]
_DECIMAL = re.compile(r"[-+]?(?=\.?\d)(\d*)\.?(\d*)(?:[eE][-+]?\d{1,3})?")
_DASHES = {"-", "–", "—", "−", ".", "·"}
_MONTHS = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
_DATE = re.compile(rf"\d+-({_MONTHS})(-\d+)?|({_MONTHS})-\d+|\d\d?/\d\d?/(19|20)\d\d|\d{{4}}-\d\d-\d\d.*")


def _plain(text: str) -> str:
    if _DECIMAL.fullmatch(text):
        return text
    text = text.removeprefix("=").removeprefix("'").replace("//", "/")  # Julia's fractions
    for pattern, marks in _GROUPED:
        if pattern.fullmatch(text):
            text = re.sub(f"[{marks}]", "", text)
    return re.sub(r",(?=\d)", ".", text)


def cell_value(cell: Any, is_float: bool = False) -> Any:
    """Return text for the formula parser, or a float if the cell was one or has a printed one's digits."""
    if not isinstance(cell, str):
        return cell
    if cell in _DASHES:
        return 0
    text = _plain(cell)
    if (decimal := _DECIMAL.fullmatch(text)) is None:
        if _DATE.fullmatch(text):
            raise InputError(f"The cell {cell} is a date, which a spreadsheet may have made of a fraction.")
        return text
    written = (decimal[1] + decimal[2]).lstrip("0")
    is_printed = is_float or len(written) >= 14
    if (
        is_printed
        and not is_whole(text)
        and len(written.rstrip("0")) <= 19
        and 1e-300 < abs(float(text)) < 1e300
    ):
        return PrintedFloat(text)
    return text


@lru_cache(maxsize=4096)
def formula_or_none(text: str) -> Expr | None:
    try:
        return parse_formula(_plain(text))
    except InputError:
        return None


def value_or_none(text: str) -> Expr | None:
    return S.Zero if is_blank(text) else formula_or_none(text)


def is_blank(text: str) -> bool:
    """Return whether the cell is empty, or a dash for zero."""
    return not text or text in _DASHES


def is_whole(text: str) -> bool:
    return is_blank(text) or text.lstrip("+-").isdigit()


def is_number(text: str) -> bool:
    return bool(
        _DECIMAL.fullmatch(text) or ((value := formula_or_none(text)) is not None and value.is_number)
    )


def is_value(text: str) -> bool:
    """Return whether the text looks like an entry: a number, a dash, or a formula not made of words."""
    if is_number(text) or text in _DASHES:
        return True
    value = formula_or_none(text)
    stems = (
        re.split(r"[_\d]", str(symbol))[0] for symbol in (value.free_symbols if value is not None else ())
    )
    return value is not None and all(len(stem) <= 2 or stem.lower() in greeks for stem in stems)


def check_separators(cells: Iterable[str], dot_is_decimal: bool) -> None:
    """Refuse 1,234 among whole numbers: it may be a count or a decimal, and no row sum will tell."""
    cells = list(cells)
    for mark in "," if dot_is_decimal else ",.":
        marked = [cell for cell in cells if mark in cell]
        if marked and all(re.fullmatch(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}", cell) for cell in marked):
            raise InputError(
                f"The value {marked[0]} is ambiguous: its {mark!r} may separate thousands or decimals. "
                "Save the file without thousands separators, or with another number of decimals."
            )
