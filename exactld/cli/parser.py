"""The command line: which subcommands there are, and their options."""

from __future__ import annotations

import re
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any, NoReturn

from exactld.cli import commands
from exactld.cli.options import add_chain_options, add_count_options, chosen_observable
from exactld.cli.show import run_show
from exactld.cli.states import run_hitting, run_states
from exactld.expectations.mgf import METHODS
from exactld.model.arguments import UNSET
from exactld.model.graph.marked import PARTS
from exactld.present.derivation.assembly import SUBJECTS

__all__ = ["build_parser"]

_FORMULA = ("sympy", "text", "latex")
_TABLE = ("text", "csv", "latex")
_DOCUMENT = ("text", "latex", "json")


_EXAMPLES = """examples:
  exactld show examples/oz.json
  exactld derive examples/two_state.csv --flux 1 2
  exactld mgf examples/ring.csv --current A B --set p=1/3 q=1/6 --format latex
  exactld distribution examples/alofi.csv --normalize --occupation 0 -n 30 --at-least 25

exactld COMMAND --help lists a command's options."""


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=RawDescriptionHelpFormatter, **options)
        self._negative_number_matcher = re.compile(r"-[\d.(]")  # so that -1/2 is a value, not an option

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def build_parser() -> ArgumentParser:
    about = "Exact formulas for the fluctuations of Markov chains."
    parser = _Parser(prog="exactld", description=about, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"exactld {version('exactld')}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str,
        run: Callable[..., Any],
        about: str,
        formats: Sequence[str],
        example: str,
        counts: bool = True,
    ) -> ArgumentParser:
        sub = subparsers.add_parser(
            name,
            help=about,
            description=about[0].upper() + about[1:] + ".",
            usage=f"exactld {name} FILE {'WHAT-TO-COUNT ' * counts}[options]",
            epilog=f"example:\n  exactld {name} {example}",
        )
        add_chain_options(sub)
        if counts:
            add_count_options(sub)
        if formats:
            sub.add_argument("--format", choices=formats, default=formats[0], help=f"default: {formats[0]}")
        sub.set_defaults(run=(lambda args: run(chosen_observable(args), args)) if counts else run)
        return sub

    command(
        "show",
        run_show,
        "the chain in a file, its classes, and how the file was read",
        (),
        "examples/alofi.csv --normalize",
        counts=False,
    )
    derive = command(
        "derive",
        commands.run_derive,
        "the derivation of Z_n(s) or of a long-time result, step by step",
        _DOCUMENT,
        "examples/two_state.csv --flux 1 2 --format latex -o derivation.tex",
    )
    derive.add_argument(
        "--fragment", action="store_true", help="LaTeX to paste into a paper, not a whole document"
    )
    derive.add_argument("--of", choices=SUBJECTS, default="mgf", help="what to derive (default: mgf)")
    mgf = command(
        "mgf",
        commands.run_mgf,
        "the moment generating function Z_n(s)",
        _FORMULA,
        "examples/alofi.csv --normalize --flux 0 6+ --part cycles",
    )
    mgf.add_argument("--part", choices=PARTS, default="total", help="which walks to keep (default: total)")
    mgf.add_argument("--method", choices=METHODS, default="auto", help="the route to take (default: auto)")
    verify = command(
        "verify",
        commands.run_verify,
        "hold the results against their definitions (exit 0: all hold, 1: refuted, 3: undecided)",
        _DOCUMENT,
        "examples/ring.csv --current A B",
    )
    verify.add_argument("--up-to", metavar="N", help="enumerate the count matrices up to this many jumps")
    scgf = command(
        "scgf",
        commands.run_scgf,
        "the scaled cumulant generating function",
        _FORMULA,
        "examples/two_state.csv --flux 1 2",
    )
    rate = command(
        "rate",
        commands.run_rate,
        "the rate function I(c)",
        _FORMULA,
        "examples/alofi.csv --normalize --occupation 0 -c 3/4 --digits 20",
    )
    rate.add_argument(
        "-c",
        "--c",
        action="append",
        help="a value per step, or a name for it (default: c); repeat it for each count",
    )
    cumulants = command(
        "cumulants",
        commands.run_cumulants,
        "scaled cumulants, or those after n jumps or at a stop",
        _TABLE,
        "examples/two_state.csv --flux 1 2 --order 3",
    )
    cumulants.add_argument("-k", "--order", default="2", help="the highest order (default: 2)")
    law = command(
        "distribution",
        commands.run_distribution,
        "the exact law of the total after n jumps, or at a stop",
        _TABLE,
        "examples/alofi.csv --normalize --occupation 0 -n 30 --at-least 25",
    )
    law.add_argument(
        "--up-to", metavar="TOTAL", help="at a stop: a table up to this total, in place of the formula"
    )
    law.add_argument("--at-least", metavar="TOTAL", help="give only the probability of this total or more")
    law.add_argument("--at-most", metavar="TOTAL", help="give only the probability of this total or less")
    hitting = command(
        "hitting",
        run_hitting,
        "the chance of an arrival, and the mean and variance of the wait",
        _TABLE,
        "examples/oz.json --to snow",
        counts=False,
    )
    rule = hitting.add_mutually_exclusive_group(required=True)
    rule.add_argument("--to", nargs="+", metavar="STATE", help="wait for one of these states")
    rule.add_argument(
        "--word", nargs="+", metavar="WORD", help="wait for one of these words, or one given label by label"
    )
    rule.add_argument("--back", action="store_true", help="wait for a return to the start")
    hitting.add_argument(
        "--avoiding", nargs="+", metavar="STATE", help="a walk that comes to one of these first never arrives"
    )
    hitting.add_argument("-k", "--order", default="2", help="the highest cumulant of the wait (default: 2)")
    states = command(
        "states",
        run_states,
        "the probability of each state after n jumps",
        _TABLE,
        "examples/two_state.csv",
        counts=False,
    )
    which = states.add_mutually_exclusive_group()
    which.add_argument(
        "--matrix", action="store_true", help="from every start: the entries of P^n or exp(tQ)"
    )
    which.add_argument("--stationary", action="store_true", help="the long-run share of each state")
    for sub in (mgf, cumulants, law):
        sub.add_argument("--end", metavar="STATE", help="keep only the walks that end, or stop, here")
    for sub in (derive, mgf, verify, cumulants, law, states):
        sub.add_argument(
            "-n",
            "--n",
            "-t",
            "--t",
            default=UNSET,
            help="the number of jumps or the time, a name for it, or oo",
        )
    for sub in (derive, mgf, verify, scgf):
        sub.add_argument("-s", "--s", nargs="+", help="a value or a name for each tilt (default: s)")
    for sub in (mgf, scgf, rate, cumulants, law, hitting, states):
        sub.add_argument("--digits", metavar="D", help="give this many certified digits")
    for sub in subparsers.choices.values():
        sub.add_argument("-o", "--output", metavar="FILE", help="write here instead of to the terminal")
    return parser
