"""Breaking formulas into lines that fit the page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from exactld.present.typeset.names import Prefixed
from exactld.present.typeset.printers import TexPrinter, above_and_below, needs_brackets, signed_terms
from exactld.present.typeset.width import width

__all__ = ["aligned_rows", "broken_lines"]

_INDENT = 26.0  # the equals sign, or the quad and sign that begin a later line


@dataclass(frozen=True)
class _Piece:
    """Unbreakable LaTeX. If it begins a line, ``carried`` is written before it."""

    tex: str
    carried: str = ""


class _Breaker:
    def __init__(self, room: float) -> None:
        self._room, self._printer = room, TexPrinter()

    def _fits(self, tex: str) -> bool:
        return width(tex) <= self._room - 45  # brackets and exponents may yet be attached

    def pieces(self, expr: Expr) -> list[_Piece]:
        tex = self._printer.doprint(expr)
        if self._fits(tex) or not isinstance(expr, Expr):
            return [_Piece(tex)]
        pieces = []
        for k, (sign, term) in enumerate(signed_terms(expr)):
            first, *rest = self._product(term)
            pieces += [_Piece(f"{sign} {first.tex}" if k or sign == "-" else first.tex, "{}"), *rest]
        return pieces

    def _product(self, term: Expr) -> list[_Piece]:
        printer = self._printer
        if self._fits(whole := printer.product(term)):
            return [_Piece(whole)]
        above, below = above_and_below(term)
        groups = [self._factor(factor) for factor in above]
        narrow: list[Expr] = []
        for factor in below:
            if self._fits(printer.joined([*narrow, factor], alone=False)):
                narrow.append(factor)
            else:
                groups.append(_bracketed(self.pieces(factor), "", "^{-1}"))
        if narrow:
            number = above[:1] if above and above[0].is_Atom and len(groups[0]) == 1 else []
            groups[: len(number)] = [
                [_Piece(rf"\frac{{{printer.joined(number)}}}{{{printer.joined(narrow)}}}")]
            ]
        pieces = list(groups[0])
        for first, *rest in groups[1:]:
            times = r"\cdot " if first.tex[0].isdigit() or r"\log" in pieces[-1].tex else r"\, "
            pieces += [_Piece(times + first.tex, r"{}\times"), *rest]
        return pieces

    def _factor(self, factor: Expr) -> list[_Piece]:
        printer = self._printer
        if self._fits(tex := printer.factor(factor)):
            return [_Piece(tex)]
        if factor.is_Integer:
            size = int(self._room - 60) // 5
            return [_Piece(tex[k : k + size], r"\ldots" * bool(k)) for k in range(0, len(tex), size)]
        if needs_brackets(factor):
            return _bracketed(self.pieces(factor))
        if factor.is_Pow:
            return _bracketed(self.pieces(factor.base), "", f"^{{{printer.exponent(factor.exp)}}}")
        if isinstance(factor, Prefixed):
            return _bracketed(self.pieces(factor.args[1]), printer.doprint(factor.args[0]))
        if isinstance(factor, sympy.factorial):
            return _bracketed(self.pieces(factor.args[0]), "", "!")
        if isinstance(
            factor,
            sympy.exp | sympy.log | sympy.Max | sympy.Min | sympy.cos | sympy.sin | sympy.cosh | sympy.sinh,
        ):
            inside: list[_Piece] = []
            for argument in factor.args:
                inside[-1:] = [replace(piece, tex=piece.tex + r",\,") for piece in inside[-1:]]
                inside += self.pieces(argument)
            return _bracketed(inside, "\\" + type(factor).__name__.lower())
        return [_Piece(tex)]


def _bracketed(pieces: list[_Piece], before: str = "", after: str = "") -> list[_Piece]:
    """Return the pieces in brackets of a fixed size, which unlike \\left and \\right may span lines."""
    size = "Big" if any(r"\frac" in piece.tex for piece in pieces) else "big"
    pieces = [replace(pieces[0], tex=rf"{before}\{size}l[ {pieces[0].tex}"), *pieces[1:]]
    return [*pieces[:-1], replace(pieces[-1], tex=rf"{pieces[-1].tex} \{size}r]{after}")]


def broken_lines(expr: Expr, room: float) -> list[str]:
    """Return LaTeX for ``expr`` in lines no wider than ``room`` points."""
    whole = TexPrinter().doprint(expr)
    if width(whole) <= room:
        return [whole]
    lines: list[str] = []
    used = room
    for piece in _Breaker(room - 12).pieces(expr):
        if lines and used + width(piece.tex) <= room:
            lines[-1] += " " + piece.tex
            used += width(piece.tex)
        else:
            tex = piece.tex.removeprefix(r"\cdot ") if piece.carried == r"{}\times" else piece.tex
            lines.append(piece.carried + " " + tex if lines else tex)
            used = width(lines[-1])
    return lines


def aligned_rows(equations: Sequence[tuple[str, str, Expr]], page: float) -> list[list[str]]:
    """Return the rows of an ``align`` environment for each triple (left side, relation, right side)."""
    room = page - _INDENT - max(width(left) for left, _, _ in equations)
    rows = []
    for left, relation, right in equations:
        first, *later = broken_lines(right, room)
        rows.append([f"{left} &{relation} {first}".strip(), *(rf"&\quad {line}" for line in later)])
    return rows
