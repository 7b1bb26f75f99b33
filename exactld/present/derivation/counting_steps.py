"""The first steps of a derivation: from the tilted matrix to the sums over count matrices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from sympy import Add, Expr, ImmutableMatrix, Mul, Pow, S, factorial

from exactld.expectations.mgf import mgf_sum
from exactld.finite.theta import summed_counts, theta_formula
from exactld.finite.walks import Walks
from exactld.model.graph.naming import channel_names, edge_symbols, usable_names
from exactld.model.input.types import Part
from exactld.model.input.values import listed_plainly
from exactld.model.observable import Observable, graph_of
from exactld.model.views import tilted_matrix
from exactld.present.derivation.result import Step
from exactld.present.typeset.document import Display, Sentence
from exactld.present.typeset.names import Name, Prefixed, Role
from exactld.present.typeset.notation import Line, Notation
from exactld.present.typeset.printers import TexPrinter
from exactld.present.typeset.width import width

__all__ = ["HALVES", "CountingSteps", "counted_sentence", "part_name"]

HALVES = ("cycles", "paths")
_MOST_JUMPS_WRITTEN_OUT = 9


def part_name(letter: str, part: str, index: Expr | None = None) -> Name:
    """Return the name of a quantity for one part of the walks, such as Z_n^cycles."""
    text, tex, parts = (
        (letter, letter, []) if index is None else (f"{letter}_<0>", f"{letter}_{{<0>}}", [index])
    )
    if part != "total":
        text, tex = f"{text}^{part}", rf"{tex}^{{\mathrm{{{part}}}}}"
    return Name(text, tex, *parts)


def counted_sentence(obs: Observable, tilts: Sequence[Expr]) -> Sentence:
    """Return the sentence that says what A is, with no full stop."""
    if not obs.is_joint:
        return Sentence("Let `A` be {name}", name=obs.names[0])
    pairs = zip(tilts, obs.names, strict=True)
    counted = Sentence.joined([Sentence("{tilt} for {name}", tilt=tilt, name=name) for tilt, name in pairs])
    return Sentence(
        "The tilts are {counted}. Write `s A` for the sum of each tilt times its count", counted=counted
    )


class CountingSteps:
    _weights = (
        "in a walk of {n} jumps. The moment generating function {z}`(s) = E[e^{s A}]`{at} is the total "
        "weight of these walks, where a jump from `i` to `j`, which has probability `Π_{ij}` and adds "
        "`f(i,j)` to `A`, weighs `W_{ij} = Π_{ij} e^{s f(i,j)}`:"
    )

    _channels = "Where several channels lead from `i` to `j`, `W_{ij}` is the sum of their weights."

    def __init__(self, obs: Observable, n: Expr, tilts: Sequence[Expr], notation: Notation) -> None:
        self._obs, self._n, self._tilts, self._notation = obs, n, tilts, notation
        self._graph = graph = graph_of(obs)
        self._matrix = tilted_matrix(obs, tilts)
        edges = list(Walks.among(graph, tilts).edges())
        symbols = edge_symbols("t", graph.states, edges)
        self._weights_by_count = {t: weight for t, (*_, weight) in zip(symbols, edges, strict=True)}
        self._counts = summed_counts([(i, j, t) for t, (i, j, *_) in zip(symbols, edges, strict=True)])
        self._is_small = len(edges) <= _MOST_JUMPS_WRITTEN_OUT and len(graph.states) <= 3

    def steps(self) -> list[Step]:
        return [self.tilted_matrix(), self.walk_count(), self.cycles_and_paths()]

    def _added_states_sentence(self) -> str:
        if self._obs.is_stopped:
            return "A walk that has stopped stays in a state in which nothing is counted. "
        if len(self._graph.states) == len(self._obs.chain.states):
            return ""
        return (
            "To turn an occurrence into a jump, each unfinished beginning of a word is made a state of its "
            "own, which stands for its last letter. Ending at the start means ending in any state that "
            "stands for it. "
        )

    def tilted_matrix(self) -> Step:
        obs, graph, start = self._obs, self._graph, self._graph.start
        if len(start) == 1:
            origin = Sentence("starts in state {state}.", state=str(graph.states[next(iter(start))]))
        else:
            origin = Sentence("starts in state `i` with the probability `π_i` given below.")
        sentence = Sentence(
            "{lifting}The chain has the states {states}, and {origin} {what} " + self._weights,
            lifting=self._added_states_sentence(),
            states=listed_plainly(graph.states),
            origin=origin,
            what=counted_sentence(obs, self._tilts),
            n=self._n,
            z=part_name("Z", "total", self._n),
            at=""
            if obs.is_joint or str(self._tilts[0]) == "s"
            else Sentence(", here at `s =` {s},", s=self._tilts[0]),
        )
        lines = [Line(Name("W"), self._matrix, label="tilted")]
        if len(start) > 1:
            lines.append(
                Line(
                    Name("pi", r"\pi"), ImmutableMatrix([[start.get(i, 0) for i in range(len(graph.states))]])
                )
            )
        parts: list[Sentence | Display] = [sentence, Display(lines)]
        if graph.has_channels:
            parts.append(Sentence(self._channels))
        if any(increment.variables for increment in graph.increments.distinct):
            parts.append(
                Sentence(
                    "Where `f` is random it is drawn afresh each time, so `e^{s f}` stands for its mean."
                )
            )
        if graph.start_increments:
            parts.append(
                Sentence("A walk that starts on a word of one letter has its factor for that word too.")
            )
        return Step("Tilted matrix", {"W": self._matrix}, parts)

    def walk_count(self) -> Step:
        chain, counts = self._obs.lifted, self._counts
        first = next(iter(self._graph.start))
        states = range(len(chain.states))
        sentence = Sentence(
            "The weight of a walk depends only on the numbers `t_{ij}` of its jumps from `i` to "
            "`j`{indices}. Let `k_j` be the number of arrivals at `j`, and `L` the matrix with entries "
            "`k_i δ_{ij} - t_{ij}` on the visited states other than the start `o`. By the BEST and "
            "matrix-tree theorems, the number of walks with feasible counts `T` is",
            indices="" if self._indexed_by_label else " (states being numbered from 0 in the order above)",
        )
        general = Name(
            "det(L) * k_o! * [product over visited i != o of (k_i - 1)!] / [product over i, j of t_ij!]",
            r"\det L \; \frac{k_o! \, \prod_{i \neq o \text{ visited}} (k_i - 1)!}{\prod_{i,j} t_{ij}!}",
        )
        theta = Name("Theta_T", r"\Theta_T")
        parts: list[Sentence | Display] = [sentence, Display([Line(theta, general, label="walk-count")])]
        if self._graph.has_channels:
            parts.append(
                Sentence(
                    "Each channel is an edge of the multigraph, with a count of its own. Products over `i, "
                    "j` run over these edges, while `k` and `L` add up their counts.{key}",
                    key=self._channel_key(),
                )
            )
        if self._is_small and len(states) > 1:
            arrivals = [Add(*(counts.get((i, j), S.Zero) for i in states)) for j in states]
            others = [i for i in states if i != first]
            laplacian = ImmutableMatrix(
                [[arrivals[i] * int(i == j) - counts.get((i, j), S.Zero) for j in others] for i in others]
            )
            if all(arrivals[i] != 0 for i in others):
                orders = [factorial(arrivals[i] - int(i != first)) for i in states]
                here = Mul(
                    laplacian.det().expand(), *orders, *(1 / factorial(t) for t in self._weights_by_count)
                )
                text = "For a walk from state {state} that visits every state, this reads"
                parts += [Sentence(text, state=str(chain.states[first])), Display([Line(theta, here)])]
        return Step("Walk count", {"Theta_T": theta_formula(chain.started_at(chain.states[first]))}, parts)

    def _channel_key(self) -> str:
        channels = [name for name in self._graph.channels.distinct if name is not None]
        pairs = [
            f"{short} for {name}"
            for name, short in zip(channels, channel_names(channels), strict=True)
            if short != str(name)
        ]
        return f" In the indices we write {listed_plainly(pairs)}." if pairs else ""

    @property
    def _indexed_by_label(self) -> bool:
        return usable_names(self._graph.states) == list(map(str, self._graph.states))

    def cycles_and_paths(self) -> Step:
        sentence = Sentence(
            "Counts are feasible if they are connected, sum to {n}, and obey Kirchhoff's law. For the "
            "cycles, which end at the start, departures equal arrivals at every state. For the paths there "
            "is one more departure at the start, and one more arrival at the end. So {total} is the sum "
            "of{averaged}",
            n=self._n,
            total=part_name("Z", "total", self._n),
            averaged=" the averages over the start of" if len(self._graph.start) > 1 else "",
        )
        factors = [Pow(weight, t, evaluate=False) for t, weight in self._weights_by_count.items()]
        powers = [Name("<0>", "<0>", factor, role=Role.FUNCTION) for factor in factors if factor.base != 1]
        if not self._is_small or sum(width(TexPrinter().doprint(power)) for power in powers) > 200:
            powers = [
                Name("[product over i, j of W_ij**t_ij]", r"\prod_{i,j} W_{ij}^{t_{ij}}", role=Role.LAST)
            ]
        term = Mul(Name("Theta_T", r"\Theta_T", role=Role.FRONT), *powers)
        lines, values = [], {}
        for part in HALVES:
            lines.append(Line(part_name("Z", part, self._n), Prefixed(self._sum_sign(part), term)))
            values[part] = mgf_sum(self._obs, self._n, self._tilts, part=cast(Part, part))
        return Step("Cycles and paths", values, [sentence, Display(lines)])

    def _sum_sign(self, part: str) -> Name:
        """Return the sum sign for two states, where Kirchhoff's law is one equation and fits under it."""
        start = next(iter(self._graph.start))
        there, back = self._counts.get((start, 1 - start)), self._counts.get((1 - start, start))
        if (
            len(self._graph.states) != 2
            or self._added_states_sentence()
            or len(self._graph.start) > 1
            or there is None
            or back is None
        ):
            return Name(f"sum over the T of {part} of", rf"\sum_{{T \text{{ of {part}}}}}")
        law = "<0> = <1>" + (" + 1" if part == "paths" else "")
        return Name(f"sum over T with {law} of", rf"\sum_{{T:\, {law}}}", there, back)
