"""The options that all commands share: the chain, what to count on it, and limits."""

from __future__ import annotations

import sys
import unicodedata
from argparse import Action, ArgumentParser, Namespace
from pathlib import Path
from typing import Any, TypeVar

from exactld.errors import InputError
from exactld.model import counting
from exactld.model.chain import Chain
from exactld.model.graph.marked import Label
from exactld.model.observable import Observable
from exactld.model.stopped_counts import until
from exactld.readers.files import LoadedChain, load_chain
from exactld.readers.reading import FORMS

__all__ = [
    "add_chain_options",
    "add_count_options",
    "chosen_chain",
    "chosen_limits",
    "chosen_observable",
    "chosen_values",
    "label_named",
    "with_values",
]

Model = TypeVar("Model", Chain, Observable)


def add_chain_options(parser: ArgumentParser) -> None:
    chain = parser.add_argument_group("the chain")
    chain.add_argument(
        "file",
        metavar="FILE",
        help="a matrix (rows being 'from') or an edge list, in any usual notation; - for standard input",
    )
    chain.add_argument(
        "--form", choices=FORMS, help="the layout, in place of our guess; sequence fits a chain"
    )
    chain.add_argument("--transpose", action="store_true", help="the file's rows are 'to'")
    chain.add_argument("--encoding", help="of the file, if it is a legacy one other than Windows-1252")
    chain.add_argument(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="give parameters values, as in --set p=1/3",
    )
    chain.add_argument(
        "--continuous", action="store_true", help="the file holds rates, and time is continuous"
    )
    chain.add_argument(
        "--normalize", action="store_true", help="divide each row by its sum; for rates, fill in the diagonal"
    )
    chain.add_argument(
        "--start",
        nargs="+",
        metavar="STATE",
        help="the start state (default: the first), or STATE=PROBABILITY for several",
    )
    parser.add_argument("--limit", action="append", default=[], metavar="NAME=NUMBER", help="change a limit")


def add_count_options(parser: ArgumentParser) -> None:
    count = parser.add_argument_group(
        "what to count (several give a joint observable, with tilts s_1, s_2, ...)"
    )
    pair = {"nargs": 2, "metavar": ("A", "B")}
    for name, shape, text in [
        ("flux", pair, "jumps from A to B"),
        ("current", pair, "jumps from A to B, less those back"),
        ("occupation", {"nargs": "+", "metavar": "STATE"}, "time spent in these states"),
        (
            "state-values",
            {"nargs": "+", "metavar": "A G"},
            "G for each step, or unit of time, in A; repeat the pair",
        ),
        ("activity", {"nargs": 0}, "changes of state"),
        ("entropy-production", {"nargs": 0}, "the sum of log(P[i,j]/P[j,i]) over the jumps"),
        (
            "word",
            {"nargs": "+", "metavar": "WORD"},
            "occurrences of these words, or of one word given label by label",
        ),
        ("pair-measure", {"nargs": 0}, "every jump, each with a tilt of its own"),
        ("values", {"nargs": "+", "metavar": "A B F"}, "F for each jump from A to B; repeat the triple"),
    ]:
        count.add_argument(f"--{name}", action=_AppendCount, dest="counts", help=text, **shape)  # type: ignore[arg-type]
    count.add_argument(
        "--channel",
        action=_SetChannel,
        metavar="NAME",
        help="keep the --flux, --current or --values before it to this channel",
    )
    count.add_argument(
        "--until", nargs="+", metavar="STATE", help="stop at the first arrival at one of these"
    )


class _AppendCount(Action):
    """An action that keeps the observables in the order in which they were given."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option: str | None = None
    ) -> None:
        namespace.counts = [
            *(namespace.counts or []),
            (self.option_strings[0][2:].replace("-", "_"), values, None),
        ]


class _SetChannel(Action):
    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option: str | None = None
    ) -> None:
        *earlier, (kind, words, channel) = namespace.counts or [("", [], None)]
        if kind not in ("flux", "current", "values") or channel is not None:
            parser.error("each --channel must follow a --flux, --current or --values of its own")
        namespace.counts = [*earlier, (kind, words, values)]


def _assignments(items: list[str], option: str) -> dict[str, str]:
    pairs = [item.rpartition("=") for item in items]
    for item, (name, _, _) in zip(items, pairs, strict=True):
        if not name:
            raise InputError(f"{option} takes NAME=VALUE, not {item!r}.")
        if sum(other == name for other, _, _ in pairs) > 1:
            raise InputError(f"{option} names {name!r} twice.")
    return {name: value for name, _, value in pairs}


def chosen_limits(args: Namespace) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in _assignments(args.limit, "--limit").items()}
    except ValueError:
        raise InputError("--limit takes NAME=NUMBER, as in --limit terms=1e8.") from None


def label_named(chain: Chain, word: str) -> Label:
    """Return the label that is written as this word, such as the state 0 for "0", or else the word."""
    word = unicodedata.normalize("NFC", word)
    return next((label for label in chain.states if str(label) == word), word)


def chosen_chain(args: Namespace) -> LoadedChain:
    if args.file != "-" and args.output and Path(args.output).resolve() == Path(args.file).resolve():
        raise InputError(
            f"-o names the input file {args.file}. Choose another name, or the chain would be lost."
        )
    source = sys.stdin.buffer if args.file == "-" else args.file
    loaded = load_chain(source, args.normalize, args.continuous, args.encoding, args.form, args.transpose)
    return loaded._replace(chain=_with_chosen_start(loaded.chain, args)) if args.start else loaded


def chosen_values(args: Namespace) -> dict[str, str]:
    return _assignments(args.set, "--set")


def _with_chosen_start(chain: Chain, args: Namespace) -> Chain:
    if len(args.start) == 1 and (args.start[0] in chain.states or "=" not in args.start[0]):
        return chain.started_at(label_named(chain, args.start[0]))
    return chain.started_at(
        {label_named(chain, a): p for a, p in _assignments(args.start, "--start").items()}
    )


def _one_observable(chain: Chain, kind: str, words: list[str], channel: str | None) -> Observable:
    through = [] if channel is None else [channel]
    labels = [label_named(chain, word) for word in words]
    if kind == "word":
        return counting.word_count(chain, labels)
    if kind == "state_values":
        if len(words) % 2 or len(set(labels[::2])) < len(labels[::2]):
            raise InputError("--state-values takes one pair STATE VALUE for each state that counts.")
        return counting.state_observable(chain, dict(zip(labels[::2], words[1::2], strict=True)))
    if kind != "values":
        return getattr(counting, kind)(chain, *labels, *through)
    jumps = [(a, b, *through) for a, b in zip(labels[::3], labels[1::3], strict=False)]
    if len(words) % 3 or len(set(jumps)) < len(jumps):
        raise InputError("--values takes one triple FROM TO VALUE for each jump that counts.")
    return counting.observable(chain, dict(zip(jumps, words[2::3], strict=True)))


def chosen_observable(args: Namespace) -> Observable:
    if not args.counts:
        raise InputError("Say what to count, as in --flux A B. See --help for the choices.")
    chain = chosen_chain(args).chain
    chosen = [_one_observable(chain, *count) for count in args.counts]
    obs = chosen[0] if len(chosen) == 1 else counting.joint(*chosen)
    obs = until(obs, *(label_named(chain, word) for word in args.until)) if args.until else obs
    return with_values(obs, args)


def with_values(model: Model, args: Namespace) -> Model:
    return model.subs(chosen_values(args)) if args.set else model
