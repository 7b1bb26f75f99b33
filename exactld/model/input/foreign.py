"""Other libraries' tables, graphs and chains, recognised without importing those libraries."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy

from exactld.errors import InputError
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.marked import EdgeList, Label
from exactld.model.input.values import listed

__all__ = ["Labelled", "as_labelled", "sparse_edges"]


class Labelled(NamedTuple):
    """Entries by (from, to) or (from, to, channel).

    ``is_numbered`` means that the labels are only row numbers.
    """

    labels: list[Label]
    entries: dict[Any, Any]
    is_numbered: bool = False


def _libraries(table: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(table).__mro__}


def as_labelled(table: Any) -> Labelled | None:
    """None for anything else, such as a plain table of rows."""
    libraries = _libraries(table)
    if "pandas" in libraries and hasattr(table, "columns"):
        return _from_frame(table)
    if "networkx" in libraries and hasattr(table, "is_directed"):
        return _from_graph(table)
    if "pydtmc" in libraries and hasattr(table, "p"):
        return _from_rows(list(table.states), table.p)
    if "exactld" in libraries and hasattr(table, "edges"):
        diagonal = {(label, label): table.matrix[k, k] for k, label in enumerate(table.states)}
        return Labelled(list(table.states), table.channels | (diagonal if table.is_continuous else {}))
    if "sympy" in libraries and hasattr(table, "state_space"):
        return _from_process(table)
    if isinstance(table, Mapping) and table and all(isinstance(row, Mapping) for row in table.values()):
        entries = {(a, b): value for a, row in table.items() for b, value in row.items()}
        return Labelled(list(dict.fromkeys([*table, *(b for _, b in entries)])), entries)
    return None


def _from_rows(labels: list[Label], rows: Any, columns: list[Label] | None = None) -> Labelled:
    pairs = ((a, zip(columns or labels, row, strict=True)) for a, row in zip(labels, rows, strict=True))
    return Labelled(labels, {(a, b): value for a, row in pairs for b, value in row})


def _from_frame(frame: Any) -> Labelled:
    labels, columns = frame.index.tolist(), frame.columns.tolist()
    numbers = list(range(len(labels)))
    if len(labels) != len(columns):
        raise InputError(
            f"The frame is not square: it has {len(labels)} rows and {len(columns)} columns. If a column "
            "holds the labels, make it the index with set_index."
        )
    by_text = {str(label): label for label in labels}  # read_csv gives numbers in the index, text on top
    if set(by_text) == set(map(str, columns)):
        columns = [label if label in labels else by_text[str(label)] for label in columns]
    elif labels == numbers:
        labels = columns
    elif columns == numbers:
        columns = labels
    else:
        raise InputError(
            f"The frame's rows are labelled {listed(labels)}, but its columns {listed(columns)}. "
            "They must name the same states."
        )
    by_column = [frame.iloc[:, k].to_numpy() for k in numbers]  # which keeps each column's precision
    found = _from_rows(labels, zip(*by_column, strict=True), columns)
    return found._replace(is_numbered=labels == numbers)


def sparse_edges(matrix: Any) -> EdgeList | None:
    """A SciPy sparse matrix, array by array. None for anything else."""
    if "scipy" not in _libraries(matrix) or not hasattr(matrix, "tocsr"):
        return None
    import numpy

    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(f"The matrix is empty or not square: its shape is {matrix.shape}.")
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    distinct, codes = numpy.unique(rows.data, return_inverse=True)
    offsets, targets, codes = (
        indices(part.astype("intc").tobytes()) for part in (rows.indptr, rows.indices, codes)
    )
    channels: Column[Label] = Column.constant(None, len(targets))
    return EdgeList(tuple(range(matrix.shape[0])), offsets, targets, channels, Column(codes, list(distinct)))


def _from_graph(graph: Any) -> Labelled:
    entries: dict[tuple[Label, Label, Label], Any] = {}
    keyed = (
        graph.edges(keys=True, data=True)
        if graph.is_multigraph()
        else ((a, b, None, data) for a, b, data in graph.edges(data=True))
    )
    for a, b, key, data in keyed:
        if isinstance(key, int) and key == 0 and graph.number_of_edges(a, b) == 1:
            key = None  # NetworkX's own number for an edge that needs none
        elif isinstance(key, int) and not graph.is_directed():
            key = str(key)  # a true name, since it does pair the two directions
        entries[a, b, key] = next(
            (data[name] for name in ("weight", "probability", "rate") if name in data), 1
        )
        if not graph.is_directed():
            entries[b, a, key] = entries[a, b, key]
    return Labelled(list(graph.nodes), entries)


def _from_process(process: Any) -> Labelled:
    matrix = (
        process.generator_matrix if hasattr(process, "generator_matrix") else process.transition_probabilities
    )
    if not isinstance(matrix, sympy.MatrixBase):
        raise InputError("This SymPy process has no explicit matrix. Give it one, or pass the matrix itself.")
    labels = [
        int(x) if getattr(x, "is_Integer", False) else getattr(x, "name", x) for x in process.state_space
    ]
    return _from_rows(labels, matrix.tolist())._replace(is_numbered=labels == list(range(len(labels))))
