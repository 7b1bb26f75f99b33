"""Paragraphs and displayed formulas, written out as text, LaTeX or Markdown."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from string import Formatter
from typing import Any

import sympy
from sympy import Basic

from exactld.present.typeset.escape import for_browser, latex_text, markdown_text, unicode_math
from exactld.present.typeset.layout import aligned_rows
from exactld.present.typeset.names import Name
from exactld.present.typeset.notation import Line, Notation
from exactld.present.typeset.printers import TexPrinter, TextPrinter
from exactld.present.typeset.width import width

__all__ = [
    "ARTICLE_WIDTH",
    "Block",
    "Display",
    "Sentence",
    "as_latex",
    "as_markdown",
    "as_text",
    "in_document",
    "with_definitions",
]

ARTICLE_WIDTH = 340.0
"""Fits the text of a 10-point ``article`` with its default margins."""
STANDALONE_WIDTH = 430.0
_NUMBER_WIDTH = 30.0
_COLUMNS = 100
_RELATIONS = {"=": "=", "≠": r"\neq", "↦": r"\mapsto", ":": r":\ ", "": ""}


class Sentence:
    """Prose with inline mathematics between backticks. A field {name} takes text or a SymPy object.

    The template is ours; the fields may be the user's, and are escaped.
    """

    def __init__(self, template: str, /, **fields: Any) -> None:
        self._parts: list[str | Basic] = []
        for k, chunk in enumerate(template.split("`")):
            if k % 2:
                self._parts.append(Name(_plain_math(chunk), unicode_math(chunk)))
                continue
            for literal, field, _, _ in Formatter().parse(chunk):
                self._add(literal)
                if field is not None:
                    self._add(fields[field])

    def _add(self, part: Any) -> None:
        if isinstance(part, Sentence):
            self._parts += part._parts
        elif isinstance(part, Basic):
            self._parts.append(part)
        elif text := str(part):
            self._parts.append(text)

    @classmethod
    def joined(cls, items: Sequence[Sentence]) -> Sentence:
        """Return the items as a list in prose: a, b and c."""
        fields = [f"{{item{k}}}" for k in range(len(items))]
        template = " and ".join(filter(None, [", ".join(fields[:-1]), *fields[-1:]]))
        return cls(template, **{f"item{k}": item for k, item in enumerate(items)})

    @property
    def formulas(self) -> list[Basic]:
        return [part for part in self._parts if isinstance(part, Basic)]

    def _written(self, prose: Callable[[str], str], printer: Any, math: Callable[[str], str]) -> str:
        runs = []
        for is_math, parts in groupby(self._parts, key=lambda part: isinstance(part, Basic)):
            if is_math:
                runs.append(math("".join(map(printer.doprint, parts)).strip()))
            else:
                runs.append(prose("".join(parts)))
        return "".join(runs)

    def text(self) -> str:
        return self._written(str, TextPrinter(), str)

    def latex(self) -> str:
        return self._written(latex_text, TexPrinter(), "${}$".format)

    def markdown(self) -> str:
        return self._written(markdown_text, TexPrinter(), lambda tex: f"${for_browser(tex)}$")


def _plain_math(math: str) -> str:
    return re.sub(r"_\{(\w+)\}", r"_\1", math).replace("{", "(").replace("}", ")")


@dataclass(frozen=True)
class Display:
    """Relations that are set one under the other."""

    lines: Sequence[Line]

    @property
    def formulas(self) -> list[Basic]:
        return [side for line in self.lines for side in (line.left, line.right) if side is not None]

    def text(self) -> str:
        printer, blocks = TextPrinter(), []
        for line in (new for given in self.lines for new in _cases(given)):
            head = "" if line.left is None else f"{printer.doprint(line.left)} {line.relation} "
            if isinstance(line.right, sympy.MatrixBase):
                rows = line.right.table(printer, colsep=",  ").split("\n")
                if max(map(len, rows)) + len(head) <= _COLUMNS:
                    blocks += [f"    {' ' * len(head) if k else head}{row}" for k, row in enumerate(rows)]
                else:
                    blocks.append(Display(_entries(line)).text())
                continue
            blocks += _text_lines("    " + head + printer.doprint(line.right))
        return "\n".join(blocks)

    def _rows_by_line(self, page: float) -> list[tuple[list[str], str | None]]:
        """Return the rows and the label of each line. One that is set in pieces has it on the first."""
        printer = TexPrinter()
        lines = [
            (new, None if k else line.label)
            for line in self.lines
            for k, new in enumerate([line] if _fits(line, page) else _in_pieces(line))
        ]
        triples = [
            ("" if line.left is None else printer.doprint(line.left), _RELATIONS[line.relation], line.right)
            for line, _ in lines
        ]
        return list(zip(aligned_rows(triples, page), (label for _, label in lines), strict=True))

    def rows(self, page: float) -> list[str]:
        return [row for rows, _ in self._rows_by_line(page) for row in rows]

    def latex(self, page: float, prefix: str | None = None) -> str:
        """Return the LaTeX. With a ``prefix`` for their labels, the main lines are numbered."""
        if prefix is None or not any(line.label for line in self.lines):
            return "\\begin{align*}\n" + " \\\\\n".join(self.rows(page)) + "\n\\end{align*}"
        numbered = [
            row + (rf" \label{{{prefix}:{label}}}" if label and k == len(rows) else r" \notag")
            for rows, label in self._rows_by_line(page - _NUMBER_WIDTH)
            for k, row in enumerate(rows, 1)
        ]
        return "\\begin{align}\n" + " \\\\\n".join(numbered) + "\n\\end{align}"

    def aligned(self, page: float) -> str:
        """Return LaTeX for use inside mathematics."""
        return "\\begin{aligned}\n" + " \\\\\n".join(self.rows(page)) + "\n\\end{aligned}"


def with_definitions(notation: Notation, lines: list[Line]) -> list[Sentence | Display]:
    """Return the lines, and then the names that they are the first to use."""
    definitions = notation.take_definitions()
    return [Display(lines), Sentence("where"), Display(definitions)] if definitions else [Display(lines)]


def _text_lines(formula: str) -> list[str]:
    """Return lines broken before a sign, as far outside the brackets as leaves each a third full."""
    lines = []
    depth_at = list(accumulate((c in "([") - (c in ")]") for c in formula))
    begin, indent = 0, ""
    while len(indent) + len(formula) - begin > _COLUMNS:
        end = begin + _COLUMNS - len(indent)
        signs = [
            k for k in range(begin + _COLUMNS // 3, end) if formula[k : k + 3] in (" + ", " - ", " * ", " / ")
        ]
        cut = max(signs, key=lambda k: (-depth_at[k], k)) if signs else formula.find(" ", end)
        if cut < 0:
            break
        lines.append(indent + formula[begin:cut])
        begin, indent = cut + 1, " " * 8
    return [*lines, indent + formula[begin:]]


def _fits(line: Line, page: float) -> bool:
    matrix = line.right
    if isinstance(matrix, sympy.Piecewise):
        values, cases = (
            max(width(TexPrinter().doprint(part)) for part in side) for side in zip(*matrix.args, strict=True)
        )
        left = 0 if line.left is None else width(TexPrinter().doprint(line.left))
        return left + values + cases + 55 <= page
    if not isinstance(matrix, sympy.MatrixBase):
        return True
    printer = TexPrinter()
    columns = (max(width(printer.doprint(entry)) for entry in matrix.col(j)) + 10 for j in range(matrix.cols))
    return matrix.cols <= 10 and matrix.rows <= 20 and sum(columns) + 70 <= page


def _in_pieces(line: Line) -> list[Line]:
    return _cases(line) if isinstance(line.right, sympy.Piecewise) else _entries(line)


def _cases(line: Line) -> list[Line]:
    """Return each branch of a Piecewise and its condition on lines of their own, so that they can break."""
    if not isinstance(line.right, sympy.Piecewise):
        return [line]
    lines = []
    for value, case in line.right.args:
        condition = (
            Name("    otherwise", r"\qquad\text{otherwise}")
            if case is sympy.true
            else Name("    if <0>", r"\qquad\text{if } <0>", case)
        )
        lines += [Line(line.left, value, line.relation), Line(None, condition, "")]
    return lines


def _entries(line: Line) -> list[Line]:
    """Return a matrix that is too wide, as a list of its entries that are not zero."""
    name = line.left if isinstance(line.left, Name) else Name("M")
    entries = sorted(line.right.todok().items())
    lines = [Line(Name(f"<0>[{i}, {j}]", f"(<0>)_{{{i},{j}}}", name), entry) for (i, j), entry in entries]
    note = "counting rows and columns from 0" + (
        ", and 0 elsewhere" if len(entries) < len(line.right) else ""
    )
    return [*lines, Line(None, Name(note, rf"\text{{{note}}}"), "")]


@dataclass(frozen=True)
class Block:
    """A titled run of sentences and displays."""

    title: str
    parts: Sequence[Sentence | Display]


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _COLUMNS, break_long_words=False, break_on_hyphens=False)


def _parts(block: Block) -> Iterator[Sentence | Display]:
    return (part for part in block.parts if isinstance(part, Sentence) or part.lines)


def as_text(blocks: Iterable[Block]) -> str:
    paragraphs = []
    for block in blocks:
        paragraphs += [f"{block.title}\n{'-' * len(block.title)}"] if block.title else []
        paragraphs += [_wrapped(p.text()) if isinstance(p, Sentence) else p.text() for p in _parts(block)]
    return "\n\n".join(paragraphs)


def as_markdown(blocks: Iterable[Block]) -> str:
    paragraphs = []
    for block in blocks:
        paragraphs += [f"**{markdown_text(block.title)}**"] if block.title else []
        paragraphs += [
            part.markdown()
            if isinstance(part, Sentence)
            else f"$${for_browser(part.aligned(STANDALONE_WIDTH))}$$"
            for part in _parts(block)
        ]
    return "\n\n".join(paragraphs)


def as_latex(blocks: Iterable[Block], standalone: bool, prefix: str | None = None) -> str:
    page = STANDALONE_WIDTH if standalone else ARTICLE_WIDTH
    paragraphs = []
    for block in blocks:
        head = [rf"\paragraph{{{latex_text(block.title)}.}}"] if block.title else []
        body = [
            part.latex() if isinstance(part, Sentence) else part.latex(page, prefix) for part in _parts(block)
        ]
        paragraphs.append("\n".join(head + body))
    text = "\n\n".join(paragraphs)
    return in_document(text) if standalone else text


def in_document(body: str) -> str:
    return "\n".join(
        [
            r"\documentclass[a4paper]{article}",
            r"\usepackage{amsmath,amssymb}",
            r"\setlength{\textwidth}{440pt}\setlength{\oddsidemargin}{6pt}",
            r"\setlength{\textheight}{680pt}\setlength{\topmargin}{-30pt}",
            r"\setlength{\emergencystretch}{4em}\allowdisplaybreaks",
            r"\begin{document}",
            body,
            r"\end{document}",
            "",
        ]
    )
