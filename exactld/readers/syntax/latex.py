"""Matrices and tables in LaTeX, with each cell rewritten for our formula parser."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sympy.core.alphabets import greeks

from exactld.errors import InputError
from exactld.readers.captions import second_table
from exactld.readers.reading import Line
from exactld.readers.syntax.delimited import trimmed

__all__ = ["as_formula", "latex_lines", "may_have_labels"]

_TABLE = re.compile(
    r"\\begin\{(?P<kind>(?:[pbBvV]?(?:small)?matrix|array|tabular)\*?)\}(?:\[\w+\])?(?P<body>.*?)\\end\{(?P=kind)\}"
    r"|\\k?bordermatrix\s*\{(?P<bordered>(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}",
    re.DOTALL,
)
_SPACING = r"\\[,;:! ]|\\q?quad|~|\\(?:display|text)style|\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])"
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+|\S")
_SIGNS = {r"\cdot": "*", r"\times": "*", r"\%": "%", r"\div": "/", "[": "(", "]": ")"}
_FUNCTIONS = {"exp", "log", "ln", "sin", "cos", "sinh", "cosh", "tanh"}
_FONTS = {"text", "mathrm", "mathbf", "textbf", "mathit", "textit", "operatorname", "mbox"}
_DEEPEST = 40


def may_have_labels(text: str) -> bool:
    return bool(re.search(r"\\begin\{(array|tabular)|bordermatrix", text))


def latex_lines(text: str) -> list[Line] | None:
    """Return the rows of the matrix or table environment, or None if there is none."""
    if "\\" not in text:
        return None
    text = re.sub(r"(?<!\\)%.*", "", text)
    tables = list(_TABLE.finditer(text))
    if not tables:
        return None
    first, *later = (text.count("\n", 0, table.start()) + 1 for table in tables)
    if later:
        raise second_table(Line(first, []), Line(later[0], []))
    table, kind = tables[0], tables[0]["kind"] or ""
    body = table["bordered"] or table["body"]
    if kind.startswith(("array", "tabular")):
        body = re.sub(r"\A\s*\{(?:[^{}]|\{[^{}]*\})*\}", "", body)
    body = re.sub(r"\\(?:hline|(?:top|mid|bottom)rule|cline\{[^{}]*\})", "", body)
    rows = [
        [cell.strip() for cell in re.split(r"(?<!\\)&", row)]
        for row in re.split(r"\\\\(?:\[[^]]*\])?|\\cr\b", body)
        if row.strip()
    ]
    is_text = kind.startswith("tabular")
    has_labels = may_have_labels(table[0]) and bool(rows) and rows[0][0] in ("", "~", "{}")
    factor = "" if is_text else _factor(text[: table.start()], text[table.end() :])

    def cell(i: int, j: int, source: str) -> str:
        if (is_text and "$" not in source and "\\" not in source) or (
            (has_labels or is_text) and 0 in (i, j) and re.fullmatch(r"\$?(\\\w+\{)?[\w ~+-]*\}?\$?", source)
        ):
            return re.sub(r"\\\w+\{|[{}$~]", "", source)
        entry = as_formula(source.replace("$", ""))
        return f"({factor})*({entry})" if factor and entry else entry

    return trimmed(
        [Line(first + i, [cell(i, j, x) for j, x in enumerate(row)]) for i, row in enumerate(rows)]
    )


def _factor(before: str, after: str) -> str:
    """Return what multiplies the matrix. Anything else beside it would change its meaning, and is refused."""
    formula = re.split(r"=|\\equiv|\\\[|\$|\\begin\{[^{}]*\}|\n\s*\n", before)[-1]
    left = re.search(
        r"([^=$\n&]*?)\s*&?\s*=[^=]*\Z", re.split(r"\\\[|\$|\\begin\{[^{}]*\}|\n\s*\n", before)[-1]
    )
    rest = re.sub(
        rf"{_SPACING}|\\label\{{[^{{}}]*\}}|\\nonumber", " ", re.split(r"\\\]|\$|\\end\{|\n\s*\n", after)[0]
    ).strip(")].,; \n\\")
    trailing = re.fullmatch(r"(?:\\?times|\\?cdot)(.+)", rest)
    for side, stray in (
        ("Before", left and re.search(r"[/+^]|\\frac|^\s*[-\d]", left[1]) and left[1]),
        ("After", not trailing and rest),
    ):
        if stray:
            transposes = bool(re.search(r"\^.*(T|top|intercal)", stray))
            remedy = " Remove the sign, and pass transpose=True (in the command, --transpose)." * transposes
            raise InputError(f"{side} the matrix stands {stray.strip()!r}, which we cannot apply.{remedy}")
    factor = re.sub(
        rf"(?:{_SPACING}|\\cdot|\\times|[(\[\s])*$", "", re.sub(r"\\label\{[^{}]*\}", "", formula)
    ).strip()
    factors = [as_formula(part) for part in (factor, trailing[1] if trailing else "") if part]
    return ")*(".join(factors)


def as_formula(source: str) -> str:
    r"""Return mathematics in LaTeX as text for the parser. As in LaTeX, ab is a product.

    >>> as_formula(r"\frac{1}{2} p_{01} e^{-\beta E}")
    '((1)/(2)) p_01 exp(- beta E)'
    """
    plain = re.sub(rf"{_SPACING}|\\(?:rm|it|bf)\b", " ", source).replace("{,}", ".")
    if re.search(r"(?<![a-z\\])[A-Za-z]\s*\(\s*\\?\w+\s*\)", plain):
        raise InputError(
            f"In {source!r} a letter seems to be a function. Name a parameter, or write \\cdot for a product."
        )
    # A superscript (1), + or - names a parameter, and so does Δ before a letter.
    plain = re.sub(r"(_\{[^{}]*\}|_\w)?\^(?:\{\((\w+)\)\}|\{([-+])\}|([-+]))", _as_index, plain)
    plain = re.sub(r"\\Delta\s*([A-Za-z])\b", r"\\Delta_\1", plain)
    tokens = _TOKEN.findall(plain)[::-1]
    if re.search(r"\\[lcvd]?dots", source):
        raise InputError("The matrix has dots in it. Write out every entry.")
    text = " ".join(_terms(tokens, 0))
    if tokens:
        raise InputError(f"A brace in {source!r} is not opened.")
    return text


def _as_index(found: re.Match[str]) -> str:
    parts = [(found[1] or "").strip("_{}"), found[2] or found[3] or found[4]]
    return "_{" + ",".join(filter(None, parts)) + "}"


def _terms(tokens: list[str], depth: int) -> Iterator[str]:
    while tokens and tokens[-1] != "}":
        term = _term(tokens, depth)
        # Before a bracket, a name of several letters would be taken for a function.
        yield (
            f"({term})"
            if term.isalpha() and term not in _FUNCTIONS and tokens[-1:] in (["("], ["["], ["{"])
            else term
        )


def _argument(tokens: list[str], depth: int) -> str:
    if not tokens or depth > _DEEPEST:
        raise InputError("A formula in LaTeX ends too early, or is nested too deeply.")
    if tokens[-1] == "{":
        tokens.pop()
        inside = " ".join(_terms(tokens, depth + 1))
        del tokens[-1:]
        return inside
    if tokens[-1][0].isdigit() and len(tokens[-1]) > 1:  # as in \frac12
        tokens[-1:] = [tokens[-1][1:], tokens[-1][0]]
    return _term(tokens, depth + 1, takes_index=False)


def _term(tokens: list[str], depth: int, takes_index: bool = True) -> str:
    if tokens[-1] == "{":
        return f"({_argument(tokens, depth)})"
    token = tokens.pop()
    name = token.removeprefix("\\").removeprefix("var") if token.startswith("\\") else token
    if name.endswith("frac") and token != name:
        return f"(({_argument(tokens, depth)})/({_argument(tokens, depth)}))"
    if token == r"\sqrt" and tokens[-1:] != ["["]:
        return f"sqrt({_argument(tokens, depth)})"
    if token == "^":
        return f"^({_argument(tokens, depth)})"
    if token != name and name in _FONTS:
        name = _argument(tokens, depth).replace(" ", "")
    elif token in _SIGNS:
        return _SIGNS[token]
    elif token != name and name not in _FUNCTIONS and name.lower() not in greeks:
        raise InputError(f"We cannot read the LaTeX command {token}.")
    if takes_index and name == "e" and tokens[-1:] == ["^"]:
        tokens.pop()
        return f"exp({_argument(tokens, depth)})"
    if takes_index and tokens[-1:] == ["_"]:
        tokens.pop()
        index = _argument(tokens, depth).replace("+", "plus").replace("-", "minus")
        return name + "_" + re.sub(r"\W+", "_", index.replace(" ", ""))
    return name
