"""The subcommands that need no count: the wait for a state, and the law of the state."""

from __future__ import annotations

from argparse import Namespace

from exactld.cli.commands import table
from exactld.cli.options import chosen_chain, label_named, with_values
from exactld.errors import InputError
from exactld.expectations.moments import cumulant
from exactld.expectations.states import hitting_probability, state_law, transition_matrix
from exactld.model.arguments import UNSET
from exactld.model.input.values import whole_number
from exactld.model.stopped_counts import every_end, hitting_time, return_time, waiting_time

__all__ = ["run_hitting", "run_states"]


def run_hitting(args: Namespace) -> tuple[str, int]:
    chain = with_values(chosen_chain(args).chain, args)
    targets, lost, words = (
        [label_named(chain, word) for word in own or ()] for own in (args.to, args.avoiding, args.word)
    )
    if lost and not targets:
        raise InputError("--avoiding goes with --to.")
    if targets:
        wait, ends = hitting_time(chain, *targets, *lost), frozenset(targets)
        chance = hitting_probability(chain, *targets, avoiding=lost)
    else:
        wait = waiting_time(chain, words) if words else return_time(chain)
        chance, ends = hitting_probability(wait), every_end(wait)
    found, highest = {"probability": chance}, whole_number(args.order, "--order")
    names = ["mean", "variance", *(f"cumulant {k}" for k in range(3, highest + 1))][:highest]
    if chance != 1 and not lost:
        found["mean"] = cumulant(wait, 1)
    for order, name in enumerate(names if chance != 0 else [], 1):
        found[name if chance == 1 else f"{name}, given arrival"] = cumulant(wait, order, end=ends)
    return table(found, ("quantity", "value"), args)


def run_states(args: Namespace) -> tuple[str, int]:
    chain = with_values(chosen_chain(args).chain, args)
    if args.stationary:
        if args.n is not UNSET:
            raise InputError("--stationary takes no -n. For the limit of the law, pass -n oo alone.")
        return table(chain.stationary(), ("state", "probability"), args)
    if not args.matrix:
        return table(state_law(chain, args.n), ("state", "probability"), args)
    matrix, labels = transition_matrix(chain, args.n), list(enumerate(chain.states))
    return table(
        {f"{a} -> {b}": matrix[i, j] for i, a in labels for j, b in labels},
        ("from -> to", "probability"),
        args,
    )
