"""Other libraries' tables, graphs and chains, recognised without importing those libraries."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy

from exactld.errors import InputError, warn
from exactld.model.graph.columns import Column, indices
from exactld.model.graph.marked import EdgeList, Label
from exactld.model.input.grids import Grid, matched
from exactld.model.input.headings import (
    edge_columns,
    is_backwards,
    names_a_weight,
    names_rates,
    unknown_weight,
)
from exactld.model.input.values import listed, table_rows

__all__ = ["Jumps", "recognised"]

_USUAL_WEIGHTS = ("weight", "probability", "rate")


class Jumps(NamedTuple):
    """Entries by (from, to) or (from, to, channel). ``are_rates`` if their heading says so."""

    entries: Mapping[Any, Any]
    labels: Sequence[Label] | None = None
    are_rates: bool = False


def recognised(table: Any, name: str, are_weights: bool = False) -> Grid | Jumps | EdgeList:
    """Return any table's labels and entries as given. ``are_weights`` says that it is to make a chain."""
    if isinstance(table, Grid | Jumps | EdgeList):
        return table
    libraries = {kind.__module__.partition(".")[0] for kind in type(table).__mro__}
    if "xarray" in libraries and hasattr(table, "to_pandas") and table.ndim == 2:
        return _from_frame(table.to_pandas(), are_weights)
    if "pandas" in libraries and hasattr(table, "columns"):
        return _from_frame(table, are_weights)
    if "pandas" in libraries and getattr(getattr(table, "index", None), "nlevels", 1) > 1:
        table = table.swaplevel(0, 1) if is_backwards(*table.index.names[:2]) else table
        return Jumps(_each_once(table.index.tolist(), table.to_numpy()), None, names_rates(table.name))
    if "polars" in libraries and hasattr(table, "columns"):
        listing = _edge_columns_of(table.columns, [table[heading].to_numpy() for heading in table.columns])
        return listing or Grid(table.rows(), None, table.columns)
    if "scipy" in libraries and hasattr(table, "tocsr"):
        return _from_sparse(table)
    if "networkx" in libraries and hasattr(table, "is_directed"):
        return _from_graph(table, are_weights)
    if "pydtmc" in libraries and hasattr(table, "p"):
        return Grid(table_rows(table.p, name), list(table.states), list(table.states))
    if "exactld" in libraries and hasattr(table, "edges"):
        diagonal = zip(table.states, table.matrix.diagonal(), strict=True) if table.is_continuous else ()
        return Jumps(table.channels | {(label, label): entry for label, entry in diagonal}, table.states)
    if "sympy" in libraries and hasattr(table, "state_space"):
        return _from_process(table)
    if isinstance(table, Mapping) and table and all(isinstance(row, Mapping) for row in table.values()):
        entries = {(a, b): value for a, row in table.items() for b, value in row.items()}
        return Jumps(entries, list(dict.fromkeys([*table, *(b for _, b in entries)])))
    if "numpy" in libraries and are_weights and _is_large_matrix(table):
        return _from_dense(table)
    return Jumps(table) if isinstance(table, Mapping) else Grid(table_rows(table, name))


def _each_once(keys: Sequence[Any], values: Sequence[Any]) -> dict[Any, Any]:
    entries: dict[Any, Any] = {}
    for key, value in zip(keys, values, strict=True):
        if key in entries:
            raise InputError(
                f"The jump {key!r} is listed twice. List it once, or name parallel jumps by channel."
            )
        entries[key] = value
    return entries


def _edge_columns_of(headings: list[Any], by_column: list[Any]) -> Jumps | None:
    if (used := edge_columns(headings)) is None:
        return None
    unused = [heading for k, heading in enumerate(headings) if k not in used]
    for message in unknown_weight(headings[used[2]]) + [
        f"These columns are not used: {listed(unused)}."
    ] * bool(unused):
        warn(message)
    keys = list(zip(*(by_column[k].tolist() for k in (*used[:2], *used[3:])), strict=True))
    return Jumps(_each_once(keys, by_column[used[2]]), None, names_rates(headings[used[2]]))


def _from_frame(frame: Any, are_weights: bool) -> Grid | Jumps:
    frame = frame.T if is_backwards(frame.index.name, frame.columns.name) else frame
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    by_column = [frame.iloc[:, k].to_numpy() for k in range(len(columns))]  # which keeps each one's precision
    shared = set(matched(columns, rows)) & set(rows)
    if not shared and (listing := _edge_columns_of(columns, by_column)) is not None:
        return listing
    if not shared and len(columns) == len(rows) + 1 and set(by_column[0].tolist()) & set(columns):
        raise InputError(
            f"The frame's column {columns[0]!r} holds labels. Make it the index, with set_index."
        )
    # pandas numbers an axis that was given no labels. A crosstab's axes are labelled, even if with 0, 1, 2.
    is_default = [
        labels == list(range(len(labels)))
        and (not shared or (type(axis).__name__ == "RangeIndex" and axis.name is None))
        for labels, axis in ((rows, frame.index), (columns, frame.columns))
    ]
    if len(shared) == len(rows) == len(columns) and not all(is_default):
        if are_weights and any(is_default) and matched(columns, rows) != rows:
            warn(
                f"The frame's rows are taken for the states {listed(rows)}. If they follow its columns, "
                f"label them."
            )
        is_default = [False, False]
    elif shared and sum(is_default) == 1 and len(rows) == len(columns):
        warn(
            f"The frame has the rows {listed(rows)} and the columns {listed(columns)}. The axis that counts "
            f"from 0 is taken to have no labels. If it has, name it with rename_axis."
        )
    elif sum(is_default) == 1 and (shared or (frame.index.name and frame.columns.name)):
        is_default = [False, False]
    return Grid(
        list(zip(*by_column, strict=True)),
        None if is_default[0] else rows,
        None if is_default[1] else columns,
    )


def _is_large_matrix(array: Any) -> bool:
    return (
        array.ndim == 2
        and array.shape[0] == array.shape[1] > 150
        and array.dtype.kind in "fiu"
        and array.itemsize == 8
        and not hasattr(array, "mask")
    )


def _from_dense(array: Any) -> EdgeList:
    from scipy.sparse import csr_array

    rows = csr_array(array)
    rows.setdiag(
        list(array.diagonal().flat)
    )  # a diagonal that is written out must be right, even where it is 0
    return _from_sparse(rows)


def _from_sparse(matrix: Any) -> EdgeList:
    """Return a sparse matrix's table, read array by array with no Python object for each entry."""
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
    return EdgeList(tuple(range(matrix.shape[0])), offsets, targets, channels, Column(codes, distinct))


def _from_graph(graph: Any, are_weights: bool) -> Jumps:
    if graph.is_multigraph():
        edges = list(graph.edges(keys=True, data=True))
    else:
        edges = [(a, b, None, data) for a, b, data in graph.edges(data=True)]
    names = _weight_names([data for *_, data in edges], are_weights)
    entries: dict[tuple[Label, Label, Label], Any] = {}
    for a, b, key, data in edges:
        if "channel" in data:
            key = data["channel"]
            if (a, b, key) in entries:
                raise InputError(f"Two edges from {a!r} to {b!r} have the channel {key!r}. Give it once.")
        elif isinstance(key, int) and key == 0 and graph.number_of_edges(a, b) == 1:
            key = None  # NetworkX's own number for an edge that needs none
        elif isinstance(key, int) and not graph.is_directed():
            key = str(key)  # a true name, since it does pair the two directions
        entries[a, b, key] = next((data[name] for name in names if name in data), 1)
        if not graph.is_directed():
            entries[b, a, key] = entries[a, b, key]
    return Jumps(entries, list(graph.nodes), bool(names) and all(map(names_rates, names)))


def _may_be_a_weight(given: Any) -> bool:
    if isinstance(given, str):  # a number or a short formula, but no word
        return bool(given) and not re.search(r"[^\W\d_]{3}|[#,:]", given)
    return isinstance(given, numbers.Number | sympy.Expr)


def _weight_names(attributes: list[dict[Any, Any]], are_weights: bool) -> list[Any]:
    """Return the attributes that hold the weights, best first. An unweighted graph has none."""
    present = list(dict.fromkeys(name for data in attributes for name in data if name != "channel"))
    numeric = [name for name in present if any(_may_be_a_weight(data.get(name)) for data in attributes)]
    usual = [name for name in _USUAL_WEIGHTS if name in present]
    names = usual or [name for name in present if names_a_weight(name)]
    if (not usual and len(names) > 1) or (not names and numeric):
        raise InputError(
            f"The graph's edges carry {listed(names or numeric)}, and it is not clear what their weight is. "
            f"Set it, as in nx.set_edge_attributes(G, nx.get_edge_attributes(G, {(names or numeric)[0]!r}), "
            f"'weight'), or for equal weights nx.set_edge_attributes(G, 1, 'weight')."
        )
    found = [[name for name in names if name in data] for data in attributes]
    if rivals := next((own for own in found if len(own) > 1), None):
        warn(f"Some edges carry {listed(rivals)}. Their {rivals[0]!r} is taken for the weight.")
    if names and not are_weights and (unused := [name for name in numeric if name not in names]):
        warn(f"The values are the edges' {names[0]!r}, and not their {listed(unused)}.")
    if names and (bare := found.count([])):
        warn(f"{bare} of the graph's edges have no {names[0]!r}, and are given 1.")
    return names


def _from_process(process: Any) -> Grid:
    matrix = (
        process.generator_matrix if hasattr(process, "generator_matrix") else process.transition_probabilities
    )
    if not isinstance(matrix, sympy.MatrixBase):
        raise InputError("This SymPy process has no explicit matrix. Give it one, or pass the matrix itself.")
    in_order = sorted(
        process.index_of, key=process.index_of.get
    )  # state_space is sorted, and the rows are not
    if isinstance(process.args[1], sympy.Tuple) and in_order != list(process.args[1]):
        warn(
            f"SymPy takes the rows of this process for the states {listed(in_order)}, not in the order "
            f"given. So do we."
        )
    labels = [int(x) if getattr(x, "is_Integer", False) else getattr(x, "name", x) for x in in_order]
    return (
        Grid(matrix.tolist()) if labels == list(range(len(labels))) else Grid(matrix.tolist(), labels, labels)
    )
