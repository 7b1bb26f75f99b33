"""Reading a chain from a file."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from exactld.errors import InputError, held_warnings, warn
from exactld.limit import limits
from exactld.model.arguments import choice
from exactld.model.chain import Chain
from exactld.model.continuous import ContinuousChain
from exactld.model.input.grids import ABSORBING
from exactld.readers.cells import is_whole
from exactld.readers.reading import FORMS, Reading
from exactld.readers.recognition import file_readings

__all__ = ["LoadedChain", "load_chain", "read_chain"]

Source = str | os.PathLike[str] | IO[str] | IO[bytes]
Form = Literal["matrix", "labelled", "top-labels", "side-labels", "edges", "prism", "sequence"]


class LoadedChain(NamedTuple):
    """A chain, and how it was read."""

    chain: Chain
    syntax: str
    reading: Reading
    is_scaled: bool


def read_chain(
    path: Source,
    normalize: bool = False,
    *,
    continuous: bool = False,
    encoding: str | None = None,
    form: Form | None = None,
    transpose: bool = False,
) -> Chain:
    """The chain in a file: a table or edge list, JSON, a pasted matrix, or an array.

    Parameters
    ----------
    path : path or open stream
        Its notation, delimiter and encoding are told from the content.
    normalize : bool
        Divide each row by its sum; for rates, fill in the diagonal.
    continuous : bool
        Read rates, and give a ``ContinuousChain``.
    encoding : str, optional
        For a legacy encoding other than Windows-1252.
    form : {"matrix", "labelled", "top-labels", "side-labels", "edges", "prism", "sequence"}, optional
        The layout, in place of our guess. "sequence" fits a chain to observed states, or to a FASTA file.
    transpose : bool
        The rows of the file are "to", and its columns "from".

    Returns
    -------
    Chain
        Its labels are text, or 0…N-1 if the file has none.

    Raises
    ------
    InputError
        If the file cannot be read, holds no valid chain, or can be read in two ways.
    LimitError
        If it is larger than ``limits.file_bytes``.

    Warns
    -----
    InputWarning
        If a column or key is left out, or a guess has nothing to confirm it.

    Examples
    --------
    >>> from io import StringIO
    >>> from exactld import read_chain
    >>> read_chain(StringIO("dry;wet\\n90%;10%\\n0,25;0,75"))
    Chain([[9/10, 1/10], [1/4, 3/4]], states=['dry', 'wet'], start='dry')
    """
    return load_chain(path, normalize, continuous, encoding, form, transpose).chain


def load_chain(
    path: Any, normalize: bool, continuous: bool, encoding: str | None, form: str | None, transpose: bool
) -> LoadedChain:
    form = None if form is None else choice("form", form, FORMS)
    if form == "sequence" and continuous:
        raise InputError(
            "A sequence of states holds no waiting times, so it gives no rates. Leave out continuous."
        )
    name, content = _content(path)
    data, encoding = (content.encode(), "utf-8") if isinstance(content, str) else (content, encoding)
    try:
        syntax, found = file_readings(data, encoding, form, transpose)
        found = [replace(reading, doubt="") if form else reading for reading in found]
        found = [reading.transposed() if transpose else reading for reading in found]
        kind = ContinuousChain if continuous else Chain
        return _only_chain(syntax, found, kind, normalize or form == "sequence")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _content(path: Any) -> tuple[str, str | bytes]:
    is_stream = hasattr(path, "read")
    if not is_stream and (not isinstance(path, str | os.PathLike) or "\n" in str(path)):
        raise InputError("read_chain takes a path or an open stream. Wrap pasted text in io.StringIO.")
    name, advice = (
        str(getattr(path, "name", "The input") if is_stream else path),
        "Reading takes seconds a megabyte.",
    )
    enough = int(limits.file_bytes) + 1 if limits.file_bytes < 2**62 else -1
    try:
        if is_stream:
            content = path.read(enough)
        else:
            limits.check("file_bytes", Path(path).stat().st_size, name, advice, "at least")
            with Path(path).open("rb") as stream:
                content = stream.read(enough)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(
            f'{name} is not in the encoding it was opened with. Open it with mode "rb".'
        ) from None
    limits.check("file_bytes", len(content), name, advice, "at least")
    return name, content


def _only_chain(syntax: str, found: list[Reading], kind: type[Chain], normalize: bool) -> LoadedChain:
    """Return the one reading that fits, with its chain. Row sums confirm it and rule out its rivals.

    Without them it must have neither rival nor doubt.
    """
    is_certain = len(found) == 1 and not found[0].doubt
    if normalize and is_certain and not (kind is Chain and _sums_confirm_empty_cells(found[0])):
        return LoadedChain(found[0].chain(kind, True), syntax, found[0], True)
    confirmed, errors = [], []
    for reading in found:
        try:
            with held_warnings() as notes:
                loaded = LoadedChain(reading.chain(kind, False), syntax, reading, False)
        except InputError as error:
            errors.append(error)
            continue
        if reading.doubt and not reading.has_sums(kind):
            if normalize or len(reading.cells) > 2:
                raise _ambiguity_error([reading])
            notes.append(f"It is taken for {FORMS[reading.form]}, although {reading.doubt}.")
        # Where counts are expected, whole numbers that happen to sum to 1 confirm nothing.
        if not (normalize and kind is Chain and all(map(is_whole, reading.texts))):
            confirmed.append((loaded, notes))
    if len({loaded.chain for loaded, _ in confirmed}) > 1:
        raise _ambiguity_error([loaded.reading for loaded, _ in confirmed])
    if not confirmed:
        raise errors[0] if is_certain or not (normalize or found[0].doubt) else _ambiguity_error(found)
    loaded, notes = confirmed[0]
    if (
        not is_certain
        and loaded.reading.form != "matrix"
        and kind is Chain
        and all(map(is_whole, loaded.reading.texts))
    ):
        notes.append(
            f"It is taken for {FORMS[loaded.reading.form]}. If it is a matrix of counts, pass normalize."
        )
    for message in notes:
        warn(message)
    return loaded


def _sums_confirm_empty_cells(reading: Reading) -> bool:
    """Return whether the table has empty cells, and is one of probabilities if these are 0."""
    if "" not in reading.texts or all(is_whole(text) for text in reading.texts if text):
        return False
    try:
        with held_warnings():
            reading.chain(Chain, False)
    except InputError:
        return False
    return True


def _ambiguity_error(found: list[Reading]) -> InputError:
    forms = " or ".join(f"form={reading.form!r}" for reading in found)
    if len(found) > 1:
        return InputError(
            f"It is ambiguous: it may be {' or '.join(FORMS[reading.form] for reading in found)}. Say which "
            f"with {forms} (in the command, --form), or label the table in full."
        )
    (reading,) = found
    size = len(reading.labels)
    shapes = {"side-labels": (size, size + 1), "top-labels": (size + 1, size)}
    if reading.form in shapes and "not square" in reading.doubt:
        rows, columns = shapes[reading.form]
        missing = f" If a row is missing, add it. {ABSORBING}" * (rows < columns)
        return InputError(
            f"The table has {rows} rows and {columns} columns, which is not square.{missing} If it is "
            f"{FORMS[reading.form]}, say so with {forms} (in the command, --form {reading.form})."
        )
    return InputError(
        f"It seems to be {FORMS[reading.form]}, but {reading.doubt}, and no row sum tells. Remove what is no "
        f"entry, or confirm it with {forms} (in the command, --form {reading.form})."
    )
