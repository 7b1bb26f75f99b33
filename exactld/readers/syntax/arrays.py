"""NumPy's .npy and .npz, and Matrix Market, through NumPy's and SciPy's own readers."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Any

from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.input.values import listed
from exactld.readers.reading import LAST_ROW_IS_A_SUM, Reading
from exactld.readers.syntax.workbook import check_unpacked_size

__all__ = ["is_numpy", "market_reading", "numpy_reading"]


def is_numpy(data: bytes) -> bool:
    return bool(re.match(rb"\x93NUMPY|PK\x03\x04.{26}[\w .-]+\.npy", data, re.DOTALL))


def numpy_reading(data: bytes) -> Reading:
    import numpy
    from scipy import sparse

    try:
        if data.startswith(b"PK"):
            check_unpacked_size(data)
        found = numpy.load(io.BytesIO(data), allow_pickle=False)
        if not hasattr(found, "files"):
            return _of_array(found)
        if {"format", "shape", "data"} <= set(found.files):
            return _of_array(sparse.load_npz(io.BytesIO(data)))
        if len(found.files) != 1:
            raise InputError(f"It holds the arrays {listed(found.files)}. Save the matrix alone.")
        return _of_array(found[found.files[0]])
    except InputError:
        raise
    except (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile) as error:
        if "pickle" in str(error):
            raise InputError(
                "The array holds Python objects, which we never unpickle. Save it as floats."
            ) from None
        raise InputError(f"NumPy cannot read it: {error}.") from None


def market_reading(text: str) -> Reading:
    from scipy import io as scipy_io

    data = text.lstrip().encode()
    try:
        rows, columns, entries, *_ = scipy_io.mminfo(io.BytesIO(data))
        limits.check("explored_states", max(rows, columns), "The matrix", "")
        if entries > len(data):
            raise ValueError(f"it announces {entries} entries, and is too short for them")
        return _of_array(scipy_io.mmread(io.BytesIO(data)))
    except InputError:
        raise
    except (ValueError, OSError, OverflowError) as error:
        raise InputError(f"It is not valid Matrix Market: {str(error).rstrip('.')}.") from None


def _of_array(array: Any) -> Reading:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            f"It holds an array of shape {array.shape} and type {array.dtype}, and no real matrix."
        )
    size = array.shape[0]
    if size != array.shape[1]:
        raise InputError(f"The matrix is not square: it has {size} rows and {array.shape[1]} columns.")
    limits.check("explored_states", size, "The matrix", "")
    from numpy import allclose
    from scipy.sparse import csr_array

    rows = csr_array(array.astype("float32") if array.dtype == "float16" else array)
    rows.sum_duplicates()
    triples = rows.tocoo()
    cells = dict(zip(zip(triples.row.tolist(), triples.col.tolist(), strict=True), triples.data, strict=True))
    if not hasattr(array, "tocoo"):  # a diagonal that is written out must be right, even where it is 0
        cells |= {(k, k): array[k, k] for k in range(size)}
    is_total = size > 2 and allclose(rows.sum(axis=0), 2 * rows[[size - 1]].toarray()[0], atol=0)
    return Reading("matrix", range(size), cells, doubt=LAST_ROW_IS_A_SUM * bool(is_total))
