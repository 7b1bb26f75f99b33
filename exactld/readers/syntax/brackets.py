"""Matrices in brackets, as MATLAB, Julia, Mathematica, Python and NumPy write them."""

from __future__ import annotations

import re

from exactld.errors import InputError
from exactld.readers.captions import second_table
from exactld.readers.reading import Line

__all__ = ["literal_lines"]

_OPENING = re.compile(
    r"\A\s*(?:(?:In|Out)\s*\[\d+\]\s*[:=]+\s*|>>+\s*)?(?:[A-Za-z_][\w.]*\s*:?=\s*)?"
    r"(?:(?P<factor>[^][{}\n;=,]+?)\s*\.?\*\s*)?(?P<call>(?:[\w.]*(?:array|[mM]atrix))\(\s*)?(?=[\[{])"
)
_CLOSING = re.compile(
    r"(?:,\s*dtype=[\w.']+)?\s*\)?\s*(?:\.?(?P<sign>[*/])\s*(?P<factor>[\w.]+(?:(?<=\de)-\d+|\^-?\d+)?|\([^()]*\)))?\s*(?://\s*MatrixForm)?\s*;?\s*"
)
_MATHEMATICA = [
    (r"\\\[(\w+)\]", lambda found: f" {found[1].lower().replace('capital', '')} "),
    (
        r"Subscript\[\s*(\w+)\s*,([^][]*)\]",
        lambda found: found[1] + "_" + re.sub(r"\W+", "_", found[2].strip()),
    ),
    (r"`[\d.]*", ""),
    (r"\*\^", "e"),
    (r"\bE\s*\^", "exp(1)^"),
    (r"\bPi\b", "pi"),
    (r"\b(Exp|Log|Sqrt|Sinh?|Cosh?|Tanh)\[", lambda found: found[1].lower() + "["),
]


def literal_lines(text: str) -> tuple[str, list[Line]] | None:
    """Return the notation's name and the rows, or None unless the text is one matrix, perhaps named."""
    if not re.search(r"[\[{]", text[:2000]):
        return None
    source = re.sub(r"(?m)(?<![\d)])[%#].*|\(\*.*?\*\)|^\s*(?:clear|clc|format|import|from)\b.*", "", text)
    opening = _OPENING.match(source)
    if opening is None or re.match(
        r"\[,?\d+,?\]\s*[^\s;]", source[opening.end() :]
    ):  # R's row and column numbers
        return None
    start, first = opening.end(), source.count("\n", 0, opening.end()) + 1
    end = _end_of_bracket(source, start)
    if end is None or (source[end:].lstrip(" ").startswith((",", "\t")) and not opening["call"]):
        return None
    body, after = source[start + 1 : end - 1], source[end:]
    if (other := re.search(r"[\[{]", after)) is not None:
        if not re.search(r"[,;\n\]}]", body):
            return None  # a label in brackets
        raise second_table(Line(first, []), Line(source.count("\n", 0, end + other.start()) + 1, []))
    if (closing := _CLOSING.fullmatch(after)) is None:
        remedy = " If it transposes, remove it and pass transpose=True (in the command, --transpose)."
        remedy *= "'" in after or "T" in after
        raise InputError(f"After the matrix stands {after.strip()[:40]!r}, which we cannot apply.{remedy}")
    syntax, rows = _rows(body, source[start] == "{")
    for factor, sign in ((opening["factor"], "*"), (closing["factor"], closing["sign"])):
        if factor:
            rows = [[f"({cell}){sign}({factor})" for cell in row] for row in rows]
    if any("..." in cell or "…" in cell for row in rows for cell in row):
        raise InputError(
            "The printout is shortened with dots. Print all of it, or save the array with numpy.save."
        )
    return syntax, [Line(first + k, row) for k, row in enumerate(rows)]


def _end_of_bracket(text: str, start: int) -> int | None:
    depth = 0
    for bracket in re.compile(r"[][{}]").finditer(text, start):
        depth += 1 if bracket[0] in "[{" else -1
        if depth == 0:
            return bracket.end()
    return None


def _as_indexed_parameter(call: re.Match[str]) -> str:
    """Return k(1) or k[1] as the parameter k_1. In these languages they are never products."""
    if call[1].lower() in ("exp", "log", "ln", "sqrt", "sin", "cos", "sinh", "cosh", "tanh"):
        return call[0]
    if call[2] is None:
        raise InputError(
            f"{call[1]} is used as a function, which we do not know. Write it out, or name a parameter."
        )
    return f"{call[1]}_" + re.sub(r"\W+", "_", call[2].strip())


def _rows(body: str, is_mathematica: bool) -> tuple[str, list[list[str]]]:
    if is_mathematica:
        for pattern, plain in _MATHEMATICA:
            body = re.sub(pattern, plain, body)  # type: ignore[call-overload]
        body = re.sub(r"\b([A-Za-z]\w*)\[(?:([\w, ]+)\])?", _as_indexed_parameter, body).translate(
            str.maketrans("[]{}", "()[]")
        )
    body = re.sub(r"\b(?:\w+\.)?(?:Rational|Fraction)\(\s*(-?\d+)\s*,\s*(\d+)\s*\)", r"(\1/\2)", body)
    body = re.sub(r"\b(?:np|numpy|sp|sympy|math)\.(?:float\d+)?", "", body)
    if "[" not in body:
        joined = re.sub(
            r"\b([A-Za-z]\w*)\((?:([\d, ]+)\))?", _as_indexed_parameter, re.sub(r"\.\.\..*\n", " ", body)
        ).replace("//", "/")
        return "a MATLAB matrix", [_cells(row, True) for row in re.split(r"[;\n]", joined) if row.strip()]
    if stray := re.sub(r"\[[^][]*\]|[\s,;]", "", body):
        raise InputError(
            f"Between the rows stands {stray[:40]!r}. A matrix is a list of rows, written out in full."
        )
    rows = [_cells(row, "," not in row and not is_mathematica) for row in re.findall(r"\[([^][]*)\]", body)]
    return "a Mathematica matrix" if is_mathematica else "a Python or NumPy matrix", rows


def _cells(row: str, spaces_separate: bool) -> list[str]:
    """Return the cells of a row, split outside brackets. As in MATLAB, 1 - p is one and 1 -p are two."""
    row = " ".join(row.split())
    if spaces_separate:
        row = re.sub(r" ?([*/^,]) ?| ([-+]) |(?<=[-+]) ", lambda found: found[1] or found[2] or "", row)
    cells, depth = [""], 0
    for piece in re.split(r"([(), ])", row.removesuffix(",")):
        depth += (piece == "(") - (piece == ")")
        if depth == 0 and (piece == "," or (piece == " " and spaces_separate)):
            cells.append("")
        else:
            cells[-1] += piece
    return [cell.strip().strip("'\"") for cell in cells]
