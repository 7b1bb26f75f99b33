"""From the bytes of a file to its text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from exactld.errors import InputError, warn

__all__ = ["decoded"]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060\x1a]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_REMEDY = "Name the encoding with encoding= (in the command, --encoding), or save the file as UTF-8."


def decoded(data: bytes, encoding: str | None) -> str:
    """Return the text of a file, with plain line ends and spaces, and without invisible marks."""
    encoding = encoding or _detected(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"There is no text encoding called {encoding!r}.") from None
    except UnicodeError:
        raise InputError(f"It is not text in the encoding {encoding}. {_REMEDY}") from None
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text).translate(_FULL_WIDTH)).rstrip("\0")
    if re.search("[\0-\x08\x0e-\x1f]", text):
        raise InputError("It is not a text file. Save the table as CSV, JSON or .xlsx.")
    return re.sub("[\u00a0\u2009\u202f\u3000]", " ", re.sub("\r*\n|\r", "\n", text))


def _detected(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) <= max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in data:
            # Nothing in a file tells legacy code pages apart, but they differ only in labels and names.
            warn(f"The file is not UTF-8, so it was read as Windows-1252. {_REMEDY}")
        return "cp1252"
    return "utf-8"
