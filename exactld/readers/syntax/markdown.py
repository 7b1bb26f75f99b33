"""Tables in Markdown."""

from __future__ import annotations

import re

from exactld.readers.captions import second_table
from exactld.readers.reading import Line
from exactld.readers.syntax.delimited import trimmed
from exactld.readers.syntax.latex import as_formula

__all__ = ["markdown_lines"]

_RULE = re.compile(r"\s*\|?(\s*:?-+:?\s*\|)+(\s*:?-+:?\s*)?\s*")


def markdown_lines(text: str) -> list[Line] | None:
    """Return the rows of a Markdown table, or None unless a rule of dashes stands under a row of cells."""
    rows = text.split("\n") if "|" in text else []
    rules = [
        k
        for k, row in enumerate(rows)
        if k and re.search(":-|-:|--", row) and "|" in rows[k - 1] and _RULE.fullmatch(row)
    ]
    if not rules:
        return None
    if len(rules) > 1:
        raise second_table(Line(rules[0], []), Line(rules[1], []))
    last = max(k for k, row in enumerate(rows) if "|" in row)
    kept = (k for k in range(rules[0] - 1, last + 1) if k != rules[0])
    return trimmed([Line(k + 1, _cells(rows[k])) for k in kept])


def _cells(row: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", row.strip().removeprefix("|").removesuffix("|"))
    plain = (re.sub(r"^(\*\*|__|\*|`)(.+)\1$", r"\2", cell.strip()).replace("\\|", "|") for cell in cells)
    return [as_formula(cell[1:-1]) if re.fullmatch(r"\$.+\$", cell) else cell for cell in plain]
