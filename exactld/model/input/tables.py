"""The forms in which a table or a vector may be given, brought to numbered states and entries as given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from exactld.errors import InputError
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.marked import EdgeList, Label, row_offsets
from exactld.model.input.foreign import Jumps, recognised
from exactld.model.input.grids import matched
from exactld.model.input.values import checked_labels, listed

__all__ = [
    "Entry",
    "HeadedRates",
    "States",
    "edge_key",
    "edge_list",
    "entries_by_jump",
    "table_of",
    "vector_of",
]

Entry = tuple[int, int, Label, Any]
"""Row, column, channel and value."""


class States(dict[Label, int]):
    """The row of each label."""

    @classmethod
    def of(cls, labels: Sequence[Label]) -> States:
        return cls(zip(labels, range(len(labels)), strict=True))

    def row(self, label: Any) -> int:
        try:
            return self[label]
        except (KeyError, TypeError):
            raise InputError(f"There is no state {label!r}. The states are {listed(self)}.") from None


def edge_key(key: Any) -> tuple[Label, Label, Label]:
    """Return the source, target and channel that a key names."""
    if not isinstance(key, tuple) or len(key) not in (2, 3):
        raise InputError(
            f"The key {key!r} is not a pair (from, to) of labels, or a triple (from, to, channel)."
        )
    return key if len(key) == 3 else (key[0], key[1], None)


def edge_list(labels: tuple[Label, ...], entries: list[Entry]) -> EdgeList:
    """Return the entries as sorted edges, so that their order makes no difference to the chain."""
    if not labels:
        raise InputError("The matrix is empty. It needs at least one state.")
    names = sorted({entry[2] for entry in entries}, key=_channel_order)
    rank = {name: k for k, name in enumerate(names)}
    entries.sort(key=lambda entry: (entry[0] * len(labels) + entry[1]) * len(rank) + rank[entry[2]])
    return EdgeList(
        labels,
        row_offsets((entry[0] for entry in entries), len(labels)),
        indices([entry[1] for entry in entries]),
        Column.of(entry[2] for entry in entries),
        Column.as_given(entry[3] for entry in entries),
    )


def _channel_order(name: Label) -> tuple[int, Any]:
    return (0, 0) if name is None else (1, name) if isinstance(name, int) else (2, str(name))


@dataclass(frozen=True, eq=False)
class HeadedRates(EdgeList):
    """A table whose heading says that its entries are rates."""


def table_of(table: Any, states: Iterable[Label] | None) -> EdgeList:
    """Return a transition table in any form, with its weights as they were given."""
    given = recognised(table, "The matrix", are_weights=True)
    if isinstance(given, EdgeList):
        return _relabelled(given, states)
    if isinstance(given, Jumps):
        edges = _from_mapping(given.entries, given.labels if states is None else states)
        return HeadedRates(**vars(edges)) if given.are_rates else edges
    if given.rows is not None or given.columns is not None:
        given = given.without_margins()
        if given.has_hidden_margins():
            raise InputError(
                "The last row and column are the sums of the others. If they are margins, leave them out. "
                "If they are a state, move it up."
            )
    labels, columns = given.squared(may_lack_columns=True)
    order: Sequence[int] = range(len(labels))
    if states is not None and (given.rows is not None or given.columns is not None):
        states = checked_labels(states)
        own, position = matched(labels, states), States.of(states)
        if labels != tuple(range(len(states))) or all(label in position for label in own):
            labels, order, states = states, [position.row(label) for label in own], None
    entries: list[Entry] = [
        (order[i], order[j], None, value)
        for i, row in enumerate(given.cells)
        for j, value in zip(columns, row, strict=True)
    ]
    return _relabelled(edge_list(labels, entries), states)


def _relabelled(table: EdgeList, states: Iterable[Label] | None) -> EdgeList:
    labels = table.states if states is None else checked_labels(states)
    if len(labels) != len(table.states):
        raise InputError(
            f"There are {len(labels)} labels for {len(table.states)} rows. Give one label for each row."
        )
    return replace(table, states=labels)


def _from_mapping(edges: Mapping[Any, Any], states: Iterable[Label] | None) -> EdgeList:
    keys = [edge_key(key) for key in edges]
    if states is None:
        states = dict.fromkeys([*(key[0] for key in keys), *(key[1] for key in keys)])
    labels = checked_labels(states)
    row = States.of(labels)
    for key in keys:
        if labels and not (key[0] in row and key[1] in row):
            unknown = key[1] if key[0] in row else key[0]
            raise InputError(f"The jump {key[:2]!r} names {unknown!r}, but the states are {listed(labels)}.")
        if key[2] is None and key in edges and key[:2] in edges:
            raise InputError(f"The jump {key[:2]!r} is given twice, once as {key!r}. Give it once.")
    entries = [
        (row[a], row[b], name, value)
        for (a, b, name), value in zip(keys, edges.values(), strict=True)
        if labels
    ]
    return edge_list(labels, entries)


def entries_by_jump(table: Any, states: States, name: str) -> dict[tuple[Any, ...], Any]:
    """Return a table of values on known states, keyed by (row, column) or by (row, column, channel)."""
    given = recognised(table, f"The matrix {name}")
    if isinstance(given, Jumps):
        return {
            (states.row(edge_key(key)[0]), states.row(key[1]), *key[2:]): value
            for key, value in given.entries.items()
        }
    if isinstance(given, EdgeList):
        if len(given.states) != len(states):
            raise InputError(
                f"The matrix {name} has {len(given.states)} rows, but the chain has {len(states)} states."
            )
        return dict(zip(zip(given.sources, given.targets, strict=True), given.weights, strict=True))
    if any(labels and labels[-1] not in states for labels in (given.rows, given.columns)):
        given = given.without_margins()
    rows, columns = ([states.row(label) for label in axis] for axis in given.on_states(list(states), name))
    return {
        (i, j): value
        for i, row in zip(rows, given.cells, strict=True)
        for j, value in zip(columns, row, strict=True)
    }


def vector_of(vector: Any, states: States, name: str) -> dict[int, Any]:
    """Return the values by row, from a mapping or Series by label, or else from a sequence in order."""
    if hasattr(vector, "to_numpy") and hasattr(vector, "index") and vector.ndim == 1:
        labels, vector = matched(checked_labels(vector.index.tolist()), list(states)), vector.to_numpy()
        if labels != list(range(len(states))) or all(label in states for label in labels):
            vector = dict(zip(labels, vector, strict=True))
    if isinstance(vector, Mapping):
        return {states.row(label): value for label, value in vector.items()}
    if hasattr(vector, "to_numpy") or hasattr(vector, "toarray"):
        raise InputError(f"{name} is a {type(vector).__name__}. Pass one row of it, as a Series or a list.")
    if len(shape := getattr(vector, "shape", ())) == 2 and 1 in shape:
        vector = list(vector if isinstance(vector, sympy.MatrixBase) else vector.flat)
    if isinstance(vector, str | set | frozenset) or not isinstance(vector, Iterable):
        raise InputError(
            f"{name} must be a mapping from labels to values, or a list in the order of the states."
        )
    values = list(vector)
    if len(values) != len(states):
        raise InputError(
            f"{name} has {len(values)} values. It needs one value for each of the {len(states)} states."
        )
    return dict(enumerate(values))
