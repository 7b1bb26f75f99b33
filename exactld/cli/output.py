"""Writing a result, to the terminal or to a file that is never left half written."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from exactld.errors import InputError

__all__ = ["write_result"]


def write_result(text: str, path: str | None) -> None:
    text = text if text.endswith("\n") else text + "\n"
    if path in (None, "-"):
        encoding = sys.stdout.encoding or "utf-8"
        sys.stdout.write(text.encode(encoding, "namereplace").decode(encoding))
        sys.stdout.flush()
        return
    try:
        _replace_atomically(Path(str(path)), text)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _replace_atomically(target: Path, text: str) -> None:
    if target.exists() and not target.is_file():  # a device or pipe must not be replaced by a file
        target.write_text(text, encoding="utf-8")
        return
    target = target.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
