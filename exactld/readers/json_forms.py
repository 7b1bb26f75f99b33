"""The ways in which JSON may hold a chain."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from exactld.errors import InputError
from exactld.model.input.values import listed
from exactld.readers.layouts import Reading, edge_columns, edge_list, readings
from exactld.readers.splitting import Line

__all__ = ["json_readings"]

_TABLE_KEYS = (
    "matrix",
    "p",
    "q",
    "transition_matrix",
    "rates",
    "counts",
    "data",
    "edges",
    "links",
    "transitions",
)
_LABEL_KEYS = ("states", "labels", "index")


def json_readings(text: str) -> list[Reading]:
    try:
        return _readings(_loaded(text))
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a chain.") from None


def _loaded(text: str) -> Any:
    """Numbers stay text, so that they are read as the cells of any other file are."""
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys
    )
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or not text.rstrip().endswith("}"):
            raise
        return [decoder.decode(line) for line in text.splitlines() if line.strip()]


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {key!r} is repeated. Give it once.")
        found[key] = value
    return found


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise InputError("A list or an object stands where a label or a value should.")
    return value.strip() if isinstance(value, str) else json.dumps(value)


def _readings(data: Any) -> list[Reading]:
    if isinstance(data, list) and data and all(isinstance(row, list) and row for row in data):
        return readings([Line(k, list(map(_text, row))) for k, row in enumerate(data, 1)])
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        return [_records(data)]
    if isinstance(data, dict) and data:
        if all(
            isinstance(row, dict) and not any(isinstance(x, list | dict) for x in row.values())
            for row in data.values()
        ) and ({key for row in data.values() for key in row} <= data.keys()):
            cells = {(a, b): _text(value) for a, row in data.items() for b, value in row.items()}
            return [Reading("a mapping of rows", list(data), cells)]
        return _document({key.lower(): value for key, value in data.items()})
    raise InputError("The JSON holds no matrix, list of jumps or mapping of rows.")


def _records(records: list[dict[str, Any]]) -> Reading:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if (columns := edge_columns(keys)) is None:
        raise InputError(f"A jump needs the keys from, to and probability, but these have {listed(keys)}.")
    return edge_list(
        [Line(k, [_text(r.get(keys[c], "")) for c in columns]) for k, r in enumerate(records, 1)],
        range(len(columns)),
    )


def _document(fields: dict[str, Any]) -> list[Reading]:
    """An object with a table, and perhaps its states and start."""
    tables = [key for key in _TABLE_KEYS if key in fields] or [key for key in fields if len(fields) == 1]
    if len(tables) != 1:
        raise InputError(
            f'Expected one table, under a key such as "matrix" or "edges", but found {listed(fields)}.'
        )
    if fields.get("directed") is False:
        raise InputError("The graph is undirected. List the jumps of each direction.")
    table = fields[tables[0]]
    named = next((fields[key] for key in _LABEL_KEYS if isinstance(fields.get(key), list)), None)
    labels = None if named is None else list(map(_text, named))
    is_rows = isinstance(table, list) and all(isinstance(row, list) for row in table)
    if is_rows and tables[0] in ("edges", "links", "transitions") and all(len(row) == 3 for row in table):
        found = [edge_list([Line(k, list(map(_text, row))) for k, row in enumerate(table, 1)])]
    elif is_rows and labels is not None:
        if len(table) != len(labels) or any(len(row) != len(labels) for row in table):
            raise InputError(f"The matrix is not square with one row for each of the {len(labels)} states.")
        header = fields["columns"] if isinstance(fields.get("columns"), list) else labels
        found = _readings([["", *header], *([label, *row] for label, row in zip(labels, table, strict=True))])
        labels = None
    else:
        found = _readings(table)
    start = fields.get("start")
    start = {key: _text(p) for key, p in start.items()} if isinstance(start, dict) else start and _text(start)
    return [
        replace(reading, labels=labels or reading.labels, start=start or reading.start) for reading in found
    ]
