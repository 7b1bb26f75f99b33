"""The value in a cell, whichever program or country wrote it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from sympy import Expr

from exactld.errors import InputError
from exactld.model.input.floats import PrintedFloat
from exactld.model.input.formulas import parse_formula

__all__ = ["cell_value", "check_separators", "formula_or_none", "is_number"]

_GROUPED = [  # only forms that cannot be a decimal
    (re.compile(r"[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?"), " '’"),
    (re.compile(r"[1-9]\d{0,2}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+)"), ","),
    (re.compile(r"[1-9]\d{0,2}((\.\d{3}){2,}(,\d+)?|\.\d{3},\d+)"), "."),
]
_DECIMAL = re.compile(r"[-+]?(\d*)\.(\d+)(?:[eE][-+]?\d{1,3})?")


def _plain(text: str) -> str:
    text = text.removeprefix("=").removeprefix("'")
    for pattern, marks in _GROUPED:
        if pattern.fullmatch(text):
            text = re.sub(f"[{marks}]", "", text)
    return re.sub(r",(?=\d)", ".", text)


def cell_value(text: str) -> Any:
    """Text for the formula parser, or a float if it has as many digits as programs print for one."""
    text = _plain(text)
    if (decimal := _DECIMAL.fullmatch(text)) and 14 <= len((decimal[1] + decimal[2]).strip("0")) <= 19:
        return PrintedFloat(text)
    return text


@lru_cache(maxsize=4096)
def formula_or_none(text: str) -> Expr | None:
    try:
        return parse_formula(_plain(text))
    except InputError:
        return None


def is_number(text: str) -> bool:
    return (value := formula_or_none(text)) is not None and bool(value.is_number)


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
