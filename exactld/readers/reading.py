"""One way to read a file, and the chain that it gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from exactld.errors import InputError, warn
from exactld.model.chain import Chain
from exactld.model.graph.marked import Label
from exactld.model.input.foreign import Jumps
from exactld.model.input.grids import Grid, matched
from exactld.readers.cells import cell_value, check_separators, is_blank

__all__ = ["FORMS", "LAST_ROW_IS_A_SUM", "Line", "Reading"]

FORMS = {
    "matrix": "a matrix without labels",
    "labelled": "a matrix with row and column labels",
    "top-labels": "a matrix under a row of labels",
    "side-labels": "a matrix beside a column of labels",
    "edges": "an edge list",
    "prism": "a list of transitions under its size",
    "sequence": "observed sequences of states",
}
LAST_ROW_IS_A_SUM = "its last row is the sum of the others, and may be a total"


class Line(NamedTuple):
    number: int
    cells: list[str]
    is_comment: bool = False


@dataclass(frozen=True)
class Reading:
    """The cell for each (from, to), or (from, to, channel). A cell is text, unless the file holds numbers."""

    form: str
    labels: Sequence[Label]
    cells: dict[Any, Any]
    start: Any = None
    doubt: str = ""
    """Why only the row sums could confirm it."""
    warnings: tuple[str, ...] = ()
    skipped: tuple[Line, ...] = ()
    """Titles and notes."""
    are_rates: bool = False
    are_floats: bool = False
    """Whether its decimals were floats when they were written."""
    dot_is_decimal: bool = True

    @classmethod
    def of_grid(cls, form: str, grid: Grid, **fields: Any) -> Reading:
        labels, columns = grid.squared()
        cells = {
            (label, labels[j]): cell
            for label, row in zip(labels, grid.cells, strict=True)
            for j, cell in zip(columns, row, strict=True)
        }
        return cls(form, labels, cells, **fields)

    @classmethod
    def of_jumps(cls, cells: dict[Any, Any], **fields: Any) -> Reading:
        labels = dict.fromkeys([*(jump[0] for jump in cells), *(jump[1] for jump in cells)])
        return cls("edges", list(labels), cells, **fields)

    def warning(self, *messages: str) -> Reading:
        return replace(self, warnings=(*self.warnings, *messages))

    def transposed(self) -> Reading:
        return replace(self, cells={(b, a, *name): cell for (a, b, *name), cell in self.cells.items()})

    @property
    def texts(self) -> Iterable[str]:
        return (cell for cell in self.cells.values() if isinstance(cell, str))

    def has_sums(self, kind: type[Chain]) -> bool:
        """Return whether the rows have sums to check. Rates without a diagonal do not."""
        return not kind.is_continuous or any(
            not is_blank(str(self.cells.get((a, a), ""))) for a in self.labels[1:]
        )

    def chain(self, kind: type[Chain], scaled: bool) -> Chain:
        if scaled or kind.is_continuous:
            check_separators(self.texts, self.dot_is_decimal)
        entries = {}
        for (a, b, *name), cell in self.cells.items():
            if kind.is_continuous and a == b and not name:
                if self.form == "prism":  # where a loop is a transition, and no diagonal
                    name = ["loop"]
                elif isinstance(cell, str) and (is_blank(cell) or cell == "*"):
                    continue
            # An empty cell counts as 0 only where the row's sum can confirm it.
            if not isinstance(cell, str) or cell or (scaled and not kind.is_continuous):
                entries[(a, b, *name)] = cell_value(cell, self.are_floats)
        for message in self.warnings:
            warn(message)
        return kind(Jumps(entries, self.labels, self.are_rates), None, self._start(), normalize=scaled)

    def _start(self) -> Any:
        if isinstance(self.start, list):
            return [cell_value(p, self.are_floats) for p in self.start]
        if self.start is None:
            return None
        given = self.start if isinstance(self.start, dict) else {self.start: "1"}
        labels = matched(list(given), self.labels)
        if len(set(labels)) < len(labels):
            raise InputError("The start names a state twice.")
        return {a: cell_value(p, self.are_floats) for a, p in zip(labels, given.values(), strict=True)}
