"""Running one command, and turning its errors into a line of text and an exit status."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from exactld.cli.options import chosen_limits
from exactld.cli.output import write_result
from exactld.cli.parser import build_parser
from exactld.errors import ExactLDError
from exactld.limit import limits

__all__ = ["main"]

BAD_INPUT = 2
FAULT = 4
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)  # exact probabilities are long
    try:
        with limits.set_to(**chosen_limits(args)), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            result, status = args.run(args)
        write_result(result, args.output)
    except ExactLDError as error:
        return _report_failure(str(error), BAD_INPUT)
    except KeyboardInterrupt:
        return _report_failure("stopped", INTERRUPTED)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("EXACTLD_TRACEBACK"):
            raise
        return _report_failure(f"failed with {error!r}. Set EXACTLD_TRACEBACK=1 to see where.", FAULT)
    return status


def _report_failure(message: str, status: int) -> int:
    print("exactld:", *message.splitlines(), file=sys.stderr)
    return status


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"exactld: warning: {message}", file=sys.stderr)
