"""A rectangle of entries with labels on its axes: which state each row and column is.

Frames, other libraries' chains and the matrices in files all come through here, for chains and for values.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from sympy import Add, Expr

from exactld.algebra.fields.field import is_zero
from exactld.errors import InputError, warn
from exactld.model.graph.marked import Label
from exactld.model.input.values import checked_labels, exact_value, listed

__all__ = ["ABSORBING", "Grid", "is_margin_name", "is_sum", "matched"]

ABSORBING = "To make it absorbing, give it a row with 1 on the diagonal (for rates, a row of zeros)."
_MARGINS = {"total", "totals", "sum", "all", "grand total", "row total", "column total", "σ", "∑"}

Number = Callable[[Any], Expr | None]
"""The value of a cell, or None if it has none."""


def is_margin_name(label: Label) -> bool:
    return isinstance(label, str) and label.lower().rstrip(":") in _MARGINS


def _value_or_none(cell: Any) -> Expr | None:
    try:
        return exact_value(cell, "")
    except InputError:
        return None


def is_sum(rows: Sequence[Sequence[Any]], number: Number = _value_or_none) -> bool:
    """Return whether the last row is the sum of the others, wherever it is filled in."""
    is_seen = False
    for *parts, last in zip(*rows, strict=False):
        if isinstance(last, str) and not last:
            continue
        values: list[Any] = [number(cell) for cell in (last, *parts)]
        if None in values:
            return False
        total, *terms = values
        gap = Add(*terms) - total
        size = Add(*map(abs, terms)) if all(term.is_Rational for term in terms) else 0
        if not (abs(gap) * 10**6 <= size if gap.is_Rational else is_zero(gap)):
            return False
        is_seen = True
    return is_seen and len(rows) > 1


def _as_number(label: Label) -> Hashable:
    text = str(label).replace(",", ".")
    return Fraction(text) if re.fullmatch(r"-?\d{1,20}(\.\d{0,20})?([eE][-+]?\d{1,2})?", text) else str(label)


def _as_r_name(label: Label) -> str:
    """Return what R's read.csv makes of a heading."""
    text = str(label)
    return re.sub(r"[^\w.]", ".", text if re.match(r"[^\W\d_]", text) else "X" + text)


def matched(labels: Sequence[Label], known: Sequence[Label]) -> list[Label]:
    """Return each label as ``known`` has it. Programs write one label as 1, 1.0, "1" or X1."""
    best, known_set = list(labels), set(known)
    keys: list[Callable[[Any], Hashable]] = [str, _as_number, lambda label: str(label).casefold(), _as_r_name]
    for key in keys:
        if known_set.issuperset(best):
            break
        by_key = {key(label): label for label in known}
        found = [label if label in known_set else by_key.get(key(label), label) for label in labels]
        is_one_to_one = len(by_key) == len(known) and len(set(found)) == len(found)
        if is_one_to_one and len(known_set.intersection(found)) > len(known_set.intersection(best)):
            best = found
    return best


@dataclass(frozen=True)
class Grid:
    """``rows`` and ``columns`` are the labels, or None for an axis that is only numbered."""

    cells: Sequence[Sequence[Any]]
    rows: Sequence[Label] | None = None
    columns: Sequence[Label] | None = None

    def transposed(self) -> Grid:
        return Grid(list(zip(*self.cells, strict=True)), self.columns, self.rows)

    def without_margins(self, number: Number = _value_or_none) -> Grid:
        """Return the grid without a last row or column that is called a total, unless it is a state."""
        once = self._without_last_row(number).transposed()._without_last_row(number)
        return once.transposed() if once.cells and once.cells[0] else self

    def _without_last_row(self, number: Number) -> Grid:
        if not self.rows or len(self.rows) < 2 or not is_margin_name(name := self.rows[-1]):
            return self
        entries = [number(cell) for cell in self.cells[-1]]
        total = None if None in entries else Add(*entries)
        may_be_a_state = name in self.columns if self.columns else len(self.cells) == len(entries)
        if (
            may_be_a_state
            and total is not None
            and (not total.is_number or total == 0 or abs(total - 1) < 1e-9)
        ):
            return self
        if not is_sum(self.cells, number):
            if may_be_a_state:
                raise InputError(
                    f"The last row, {name!r}, is not the sum of the others. If it is a total, correct or "
                    f"remove it. If it is a state, move it up or rename it."
                )
            warn(f"{name!r} is left out as a margin, although it is not the sum of the others.")
        return replace(self, cells=self.cells[:-1], rows=self.rows[:-1])

    def has_hidden_margins(self, number: Number = _value_or_none) -> bool:
        """Return whether both the last row and the last column are sums, whatever they are called."""
        return len(self.cells) > 2 and is_sum(self.cells, number) and is_sum(self.transposed().cells, number)

    def squared(self, may_lack_columns: bool = False) -> tuple[tuple[Label, ...], list[int]]:
        """Return the states of a chain, which are the rows, and the state of each column."""
        height, width = len(self.cells), len(self.cells[0]) if self.cells else 0
        if self.rows is None or self.columns is None:
            if height != width:
                raise InputError(
                    f"The matrix is not square: it has {height} rows and {width} columns. "
                    + (
                        f"Each state needs a row, even one that is never left. {ABSORBING}"
                        if height < width
                        else "Each state needs a column."
                    )
                )
            return checked_labels(self.rows or self.columns or range(height)), list(range(width))
        rows = checked_labels(self.rows)
        columns = matched(checked_labels(self.columns), rows)
        row_of = {label: k for k, label in enumerate(rows)}
        no_row, no_column = (
            [c for c in columns if c not in row_of],
            [r for r in rows if r not in set(columns)],
        )
        if no_row or (no_column and not may_lack_columns):
            faults = [f"{listed(no_row)} has a column but no row"] * bool(no_row)
            faults += [f"{listed(no_column)} has a row but no column"] * bool(no_column)
            remedy = (
                f"If it is no state, remove its column. {ABSORBING}"
                if no_row
                else "If nothing leads to it, give it a column of zeros."
            )
            raise InputError(
                f"The state {', and '.join(faults)}. Rows and columns must name the same states. {remedy}"
            )
        # A column that once held a gap has turned its whole numbers into floats.
        whole: dict[Label, Label] = {label: label for label in columns if type(label) is int}
        return tuple(whole.get(label, label) for label in rows), [row_of[label] for label in columns]

    def on_states(self, states: Sequence[Label], name: str) -> tuple[list[Label], list[Label]]:
        """Return the state of each row and of each column of a table of values."""
        height, width = len(self.cells), len(self.cells[0]) if self.cells else 0
        axes = [
            _axis_on(states, labels, size) for labels, size in ((self.rows, height), (self.columns, width))
        ]
        if None not in axes:
            return axes[0], axes[1]  # type: ignore[return-value]
        if (height, width) != (len(states),) * 2:
            raise InputError(
                f"The matrix {name} has {height} rows and {width} columns, but the chain has {len(states)} "
                f"states."
            )
        if (labelled := axes[0] or axes[1]) and labelled != list(states):
            raise InputError(
                f"One axis of {name} is labelled {listed(labelled)}, and the other is only numbered, so it "
                f"may follow that order or the chain's, {listed(states)}. Label both."
            )
        return list(states), list(states)


def _axis_on(states: Sequence[Label], labels: Sequence[Label] | None, size: int) -> list[Label] | None:
    if labels is None:
        return None
    found = matched(checked_labels(labels), states)
    is_numbering = list(labels) == list(range(size)) and not any(
        isinstance(state, int | float) for state in states
    )
    return None if is_numbering and set(found).isdisjoint(states) else found
