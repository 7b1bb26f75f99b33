"""Reading a chain from a file."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import IO

from exactld.errors import InputError
from exactld.model.chain import Chain
from exactld.model.continuous import ContinuousChain
from exactld.readers.cells import cell_value, check_separators
from exactld.readers.decoding import decoded
from exactld.readers.json_forms import json_readings
from exactld.readers.layouts import Reading, readings
from exactld.readers.splitting import split_text, split_workbook

__all__ = ["read_chain"]


def read_chain(
    path: str | os.PathLike[str] | IO[str] | IO[bytes],
    normalize: bool = False,
    *,
    continuous: bool = False,
    encoding: str | None = None,
) -> Chain:
    """The chain in a file: a matrix with or without labels, an edge list, or JSON.

    Parameters
    ----------
    path : path or open stream
        Its form, delimiter and encoding are told from the content.
    normalize : bool
        Divide each row by its sum; for rates, fill in the diagonal.
    continuous : bool
        Read rates, and give a ``ContinuousChain``.
    encoding : str, optional
        For a legacy encoding other than Windows-1252.

    Returns
    -------
    Chain
        Its labels are text, or 0…N-1 if the file has none.

    Raises
    ------
    InputError
        If the file cannot be read, holds no valid chain, or can be read in two ways.

    Examples
    --------
    >>> from io import StringIO
    >>> read_chain(StringIO("dry;wet\\n90%;10%\\n0,25;0,75"))
    Chain([[9/10, 1/10], [1/4, 3/4]], states=['dry', 'wet'], start='dry')
    """
    is_stream = hasattr(path, "read")
    name = getattr(path, "name", "The input") if is_stream else path
    try:
        content = path.read() if hasattr(path, "read") else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(
            f'{name} is not in the encoding it was opened with. Open it with mode "rb".'
        ) from None
    try:
        found, dot_is_decimal = _readings(
            *((content.encode(), "utf-8") if isinstance(content, str) else (content, encoding))
        )
        return _only_chain(found, ContinuousChain if continuous else Chain, normalize, dot_is_decimal)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _readings(data: bytes, encoding: str | None) -> tuple[list[Reading], bool]:
    if data.startswith(b"PK\x03\x04"):
        return readings(split_workbook(data)), True
    text = decoded(data, encoding)
    uncommented = re.sub(r"(?m)^[ \t]*(//|```).*", "", text)
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', uncommented):
        return json_readings(uncommented), True
    lines, delimiter = split_text(text)
    return readings(lines), delimiter != ";"


def _only_chain(found: list[Reading], kind: type[Chain], normalize: bool, dot_is_decimal: bool) -> Chain:
    """A reading that is a chain as it stands beats one that is so only when scaled."""
    errors: list[InputError] = []
    for scaled in (False, True) if normalize else (False,):
        chains, errors = {}, []
        for reading in found:
            try:
                chains[reading.layout] = _chain(reading, kind, scaled, dot_is_decimal)
            except InputError as error:
                errors.append(error)
        if len(set(chains.values())) > 1:
            raise InputError(
                f"It is ambiguous: it may be {' or '.join(chains)}. Head an edge list with from, to and "
                "probability, or label both the rows and the columns of a matrix."
            )
        if chains:
            return next(iter(chains.values()))
    raise errors[0]


def _chain(reading: Reading, kind: type[Chain], scaled: bool, dot_is_decimal: bool) -> Chain:
    if scaled or kind.is_continuous:
        check_separators(reading.cells.values(), dot_is_decimal)
    # An empty cell counts as 0 only where the row's sum can confirm it.
    entries = {
        jump: cell_value(cell)
        for jump, cell in reading.cells.items()
        if cell or (scaled and not kind.is_continuous)
    }
    start = reading.start
    if start is not None:
        by_text = {str(label): label for label in reading.labels}
        start = {
            by_text.get(a, a): cell_value(p)
            for a, p in (start if isinstance(start, dict) else {start: "1"}).items()
        }
    return kind(entries, reading.labels, start, normalize=scaled)
