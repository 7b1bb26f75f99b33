"""The subcommand that tells how a file was read."""

from __future__ import annotations

from argparse import Namespace
from itertools import islice

from exactld.cli.options import chosen_chain, chosen_values
from exactld.model.chain import Chain, CommunicatingClass
from exactld.model.input.values import listed_plainly
from exactld.model.observable import graph_of
from exactld.present.typeset.printers import TextPrinter
from exactld.readers.reading import FORMS

__all__ = ["run_show"]

_WIDEST_MATRIX = 110
_MOST_LINES = 40


def run_show(args: Namespace) -> tuple[str, int]:
    loaded = chosen_chain(args)
    reading, chain = loaded.reading, loaded.chain.subs(chosen_values(args)) if args.set else loaded.chain
    scaling = ("each row divided by its sum", "the diagonal filled in")[chain.is_continuous]
    start = (f"{label}" if weight == 1 else f"{label} ({weight})" for label, weight in chain.start.items())
    facts = [
        ("Read as", f"{loaded.syntax}, holding {FORMS[reading.form]} (--form {reading.form})"),
        *(
            ("Passed over", f"line {line.number}: {' '.join(filter(None, line.cells))}")
            for line in reading.skipped
        ),
        (
            "Entries",
            ("probabilities", "rates")[chain.is_continuous] + f", with {scaling}" * loaded.is_scaled,
        ),
        ("States", f"{len(chain.states)}: {listed_plainly(chain.states)}"),
        ("Start", listed_plainly(start)),
        *[("Parameters", listed_plainly(chain.parameters))] * bool(chain.parameters),
        *(("Class", _described(part)) for part in chain.classes[:_MOST_LINES]),
        *[("", f"and {len(chain.classes) - _MOST_LINES} more classes")] * (len(chain.classes) > _MOST_LINES),
    ]
    return "\n".join([*(f"{name:<13}{fact}" for name, fact in facts), "", *_entries(chain)]), 0


def _described(part: CommunicatingClass) -> str:
    period = f", period {part.period}" * (part.period not in (None, 1))
    return f"{listed_plainly(part.states)} ({'closed' if part.closed else 'transient'}{period})"


def _entries(chain: Chain) -> list[str]:
    """Return the lines that show the matrix if it fits, and otherwise the first jumps."""
    graph, write = graph_of(chain), TextPrinter().doprint
    if len(chain.states) <= _MOST_LINES and not graph.has_channels:
        rows = zip(chain.states, chain.matrix.tolist(), strict=True)
        lines = _aligned(
            [["from \\ to", *map(str, chain.states)], *([str(a), *map(write, row)] for a, row in rows)]
        )
        if max(map(len, lines)) <= _WIDEST_MATRIX:
            return lines
    jumps = [
        [
            *("" if part is None else str(part) for part in graph.key(edge)[: 2 + graph.has_channels]),
            write(edge.weight),
        ]
        for edge in islice(graph.edges(), _MOST_LINES)
    ]
    lines = _aligned([["from", "to", *["channel"] * graph.has_channels, "weight"], *jumps])
    return lines + [f"and {len(graph.targets) - len(jumps):,} more jumps"] * (len(graph.targets) > len(jumps))


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
