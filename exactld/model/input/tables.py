"""The forms in which a table or a vector may be given, brought to numbered states and entries as given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from exactld.errors import InputError
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.marked import EdgeList, Label, row_offsets
from exactld.model.input.foreign import as_labelled, sparse_edges
from exactld.model.input.values import listed, table_rows

__all__ = [
    "Entry",
    "States",
    "checked_labels",
    "edge_key",
    "edge_list",
    "entries_by_jump",
    "table_of",
    "vector_of",
]

Entry = tuple[int, int, Label, Any]
"""Row, column, channel and value."""


def checked_labels(states: Iterable[Any]) -> tuple[Label, ...]:
    if not isinstance(states, Iterable) or isinstance(states, set | frozenset):
        raise InputError("states must be a list of labels, in the order of the rows.")
    # NumPy scalars print badly in messages and formulas.
    labels = tuple(label.item() if hasattr(label, "dtype") else label for label in states)
    seen = set()
    for label in labels:
        try:
            repeated = label in seen or label is None
        except TypeError:
            raise InputError(f"The label {label!r} is not hashable. Use a number, text or a tuple.") from None
        if repeated:
            problem = "cannot be used" if label is None else "is repeated"
            raise InputError(f"The label {label!r} {problem}. Give each state a label of its own.")
        seen.add(label)
    return labels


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
    """From, to and channel."""
    if not isinstance(key, tuple) or len(key) not in (2, 3):
        raise InputError(
            f"The key {key!r} is not a pair (from, to) of labels, or a triple (from, to, channel)."
        )
    return key if len(key) == 3 else (key[0], key[1], None)


def edge_list(labels: tuple[Label, ...], entries: list[Entry]) -> EdgeList:
    """Sorted, so that the order in which the entries came makes no difference to the chain."""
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


def table_of(table: Any, states: Iterable[Label] | None) -> EdgeList:
    """A transition table in any form, with its weights as they were given."""
    if isinstance(table, EdgeList):
        return table
    if (sparse := sparse_edges(table)) is not None:
        return _relabelled(sparse, states)
    if (foreign := as_labelled(table)) is not None:
        labels = checked_labels(foreign.labels if states is None else states)
        if states is not None and foreign.is_numbered and len(labels) == len(foreign.labels):
            return _relabelled(_from_mapping(foreign.entries, foreign.labels), labels)
        checked_labels(foreign.labels)
        return _from_mapping(foreign.entries, labels)
    if isinstance(table, Mapping):
        return _from_mapping(table, states)
    rows = table_rows(table, "The matrix")
    entries: list[Entry] = [(i, j, None, value) for i, row in enumerate(rows) for j, value in enumerate(row)]
    return _relabelled(edge_list(tuple(range(len(rows))), entries), states)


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
    """A table of values on known states, keyed by (row, column) or by (row, column, channel)."""
    sparse = sparse_edges(table)
    if sparse is None and (foreign := as_labelled(table)) is not None and not foreign.is_numbered:
        table = foreign.entries
    if isinstance(table, Mapping):
        return {
            (states.row(edge_key(key)[0]), states.row(key[1]), *key[2:]): value
            for key, value in table.items()
        }
    given = sparse or table_of(table_rows(table, f"The matrix {name}"), None)
    if len(given.states) != len(states):
        raise InputError(
            f"The matrix {name} has {len(given.states)} rows, but the chain has {len(states)} states."
        )
    return dict(zip(zip(given.sources, given.targets, strict=True), given.weights, strict=True))


def vector_of(vector: Any, states: States, name: str) -> dict[int, Any]:
    """Values by row, from a mapping or Series by label, or else from a sequence in order."""
    if hasattr(vector, "to_numpy") and hasattr(vector, "index") and vector.ndim == 1:
        labels, vector = vector.index.tolist(), vector.to_numpy()
        if labels != list(range(len(states))) or all(label in states for label in labels):
            vector = dict(zip(checked_labels(labels), vector, strict=True))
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
