"""The ways in which JSON may hold a chain."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

from exactld.errors import InputError
from exactld.model.input.grids import Grid
from exactld.model.input.headings import edge_columns, names_rates, plain_word
from exactld.model.input.values import listed
from exactld.readers.edge_lists import edge_list
from exactld.readers.layouts import readings
from exactld.readers.matrices import grid_reading
from exactld.readers.reading import Line, Reading
from exactld.readers.syntax import sequences
from exactld.readers.syntax.brackets import literal_lines

__all__ = ["json_document", "json_readings"]

_EDGE_KEYS = {"edges", "links"}
_TABLE_KEYS = {
    *_EDGE_KEYS,
    "matrix",
    "p",
    "q",
    "transitionmatrix",
    "transmat",
    "generator",
    "rates",
    "counts",
    "data",
    "transitions",
}
_LABEL_KEYS = {"states", "labels", "index"}
_START_KEYS = {
    "start",
    "initial",
    "init",
    "startstate",
    "initialstate",
    "initialdistribution",
    "startdistribution",
    "startprob",
    "p0",
    "x0",
}
_DEEPEST = 6


def json_document(text: str) -> Any:
    """Return the document, or None if the text is not meant as JSON. Numbers stay text, as in any file."""
    text = re.sub(r"(?m)^[ \t]*//.*", "", text)
    if not re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]"])', text):
        return None
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.rstrip().endswith("}"):
                raise
            return [decoder.decode(line) for line in text.splitlines() if line.strip()]
    except json.JSONDecodeError as error:
        if re.match(r"\s*\[\s*\[", text) and literal_lines(text) is not None:
            return None
        raise InputError(
            f"It is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a chain.") from None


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


def _lines(rows: list[list[Any]]) -> list[Line]:
    return [Line(k, list(map(_text, row))) for k, row in enumerate(rows, 1)]


def json_readings(data: Any, form: str | None, transpose: bool, depth: int = 0) -> list[Reading]:
    is_list = isinstance(data, list) and bool(data)
    if is_list and form == "sequence":
        return [
            sequences.fitted([line.cells for line in _lines(data if isinstance(data[0], list) else [data])])
        ]
    if is_list and all(isinstance(row, list) and row for row in data):
        return readings(_lines(data), form, transpose)
    if is_list and all(isinstance(record, dict) for record in data):
        return [_records(data)]
    if isinstance(data, dict) and data and depth < _DEEPEST:
        if _is_mapping_of_rows(data):
            cells = {(a, b): _text(value) for a, row in data.items() for b, value in row.items()}
            return [Reading("labelled", list(dict.fromkeys([*data, *(b for _, b in cells)])), cells)]
        return _document(data, form, transpose, depth)
    raise InputError("The JSON holds no matrix, list of jumps or mapping of rows.")


def _is_mapping_of_rows(data: dict[str, Any]) -> bool:
    rows = list(data.values())
    is_flat = all(
        isinstance(row, dict) and not any(isinstance(x, list | dict) for x in row.values()) for row in rows
    )
    return is_flat and (not any(rows) or any(key in data for row in rows for key in row))


def _records(records: list[dict[str, Any]]) -> Reading:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if (columns := edge_columns(keys)) is None:
        raise InputError(f"A jump needs the keys from, to and probability, but these have {listed(keys)}.")
    reading = edge_list(
        _lines([[record.get(keys[c], "") for c in columns] for record in records]), range(len(columns))
    )
    unused = [key for k, key in enumerate(keys) if k not in columns]
    return replace(reading, are_rates=names_rates(keys[columns[2]])).warning(*_not_understood(unused))


def _not_understood(keys: list[str]) -> list[str]:
    return [f"These keys are not understood, and not used: {listed(keys)}."] if keys else []


def _only_key(fields: dict[str, Any], names: set[str], what: str) -> str | None:
    found = [key for key in fields if plain_word(key) in names]
    if len(found) > 1:
        raise InputError(f"Each of the keys {listed(found)} may give {what}. Keep one.")
    return found[0] if found else None


def _document(fields: dict[str, Any], form: str | None, transpose: bool, depth: int) -> list[Reading]:
    """Return the readings of an object that holds a table, and perhaps its states and start."""
    nested = {key: value for key, value in fields.items() if isinstance(value, list | dict)}
    table_key = _only_key(nested, _TABLE_KEYS, "the table") or (
        next(iter(nested)) if len(fields) == len(nested) == 1 else None
    )
    if table_key is None:
        raise InputError(
            f'Expected one table, under a key such as "matrix" or "edges", but found {listed(fields)}.'
        )
    if fields.get("directed") is False:
        raise InputError("The graph is undirected. List the jumps of each direction.")
    label_key, start_key = (
        _only_key(nested, _LABEL_KEYS, "the labels"),
        _only_key(fields, _START_KEYS, "the start"),
    )
    labels = None if label_key is None else list(map(_text, fields[label_key]))
    if labels is None and isinstance(nodes := fields.get("nodes"), list):  # NetworkX's node-link form
        label_key, labels = (
            "nodes",
            [_text(node.get("id") if isinstance(node, dict) else node) for node in nodes],
        )
    table, word = fields[table_key], plain_word(table_key)
    is_rows = isinstance(table, list) and bool(table) and all(isinstance(row, list) for row in table)
    rows = _lines(table) if is_rows else []
    is_square = labels is not None and [len(line.cells) for line in rows] == [len(labels)] * len(labels)
    are_triples = is_rows and all(len(line.cells) in (3, 4) for line in rows)
    are_jumps = are_triples and (labels is None or all(set(line.cells[:2]) <= set(labels) for line in rows))
    found = []
    may_be_jumps = word in _EDGE_KEYS or (
        word == "transitions" and (labels is not None or len(rows) != len(rows[0].cells if rows else ""))
    )
    if is_rows and (form == "edges" or (form is None and are_jumps and may_be_jumps)):
        found.append(edge_list(rows, range(max(len(line.cells) for line in rows))))
    if (
        is_rows
        and labels is not None
        and form != "edges"
        and word not in _EDGE_KEYS
        and (is_square or not found)
    ):
        columns = list(map(_text, fields["columns"])) if isinstance(fields.get("columns"), list) else labels
        if len(rows) != len(labels) or any(len(line.cells) != len(columns) for line in rows):
            raise InputError(f"The matrix is not square with one row for each of the {len(labels)} states.")
        found.append(grid_reading("labelled", Grid([line.cells for line in rows], labels, columns)))
        labels = None if len(found) == 1 else labels
    found = found or json_readings(table, form, transpose, depth + 1)
    known = {table_key, label_key, start_key, "columns", "directed", "multigraph"}
    unused = _not_understood([key for key, value in fields.items() if key not in known and value != {}])
    start = None if start_key is None else _start(fields[start_key])
    return [
        replace(
            reading,
            labels=labels or reading.labels,
            start=reading.start if start is None else start,
            are_rates=reading.are_rates or names_rates(word) or word == "q",
        ).warning(*unused)
        for reading in found
    ]


def _start(given: Any) -> Any:
    if isinstance(given, dict):
        return {label: _text(p) for label, p in given.items()}
    return list(map(_text, given)) if isinstance(given, list) else None if given is None else _text(given)
