"""The user's chain, walked step by step: words are read off as text, and stopping rules are tested on it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from flint import acb, acb_mat
from sympy import Add, Expr, S

from exactld.reference.counts import Count, Jump, counts_of, jumps_of
from exactld.reference.draws import Draw, outcomes
from exactld.reference.precision import BeyondReference, ball, length, sign

__all__ = ["Step", "Walk", "walks"]

_MOST_SITUATIONS = 2000
_MOST_ROWS = 100


def walks(chain: Any, n: int) -> list[tuple[tuple[Any, ...], Expr]]:
    """Return each walk of n jumps, as its labels and its probability."""
    edges, found = chain.edges, [((state,), weight) for state, weight in chain.start.items()]
    for _ in range(n):
        found = [((*w, b), weight * p) for w, weight in found for (a, b), p in edges.items() if a == w[-1]]
    return found


class Situation(NamedTuple):
    """All that a walk's future depends on."""

    text: tuple[int, ...]
    """The last states, as far back as they could still begin a word."""
    home: int | None = None
    """Where the walk began, if a return stops it."""
    totals: tuple[Expr, ...] = ()
    """Those of the counts whose passage stops it."""
    stopped_by: frozenset[Any] = frozenset()
    """The words, and the names of the other rules, that have stopped it."""


class Step(NamedTuple):
    """One outcome of one jump between two situations. It counts its ``values`` plus its ``draws``."""

    source: int
    target: int
    jump: Jump | None
    weight: Expr
    values: tuple[Expr, ...]
    draws: tuple[Draw, ...] = ()

    @property
    def amounts(self) -> list[Expr]:
        """The values, and the coefficients of the draws."""
        return [*self.values, *(scale for draw in self.draws for scale in draw.scales)]

    def tilted(self, tilts: Sequence[acb]) -> acb:
        """Return its weight times E[exp(s·f)]."""
        weight = ball(self.weight) * _dot(tilts, self.values).exp()
        for draw in self.draws:
            weight *= draw.mgf(_dot(tilts, draw.scales))
        return weight


def _dot(tilts: Sequence[acb], values: Sequence[Expr]) -> acb:
    return sum((s * ball(f) for s, f in zip(tilts, values, strict=True) if f is not S.Zero), acb(0))


def _reached(rows: Iterable[int], arrows: Sequence[tuple[int, int]]) -> set[int]:
    found = set(rows)
    while new := {target for source, target in arrows if source in found} - found:
        found |= new
    return found


class Walk:
    """An observable, or a chain with nothing counted, unfolded into all the situations in reach.

    ``starts`` are the steps from nowhere into the first situations. A walk that has stopped stays where it
    is, and counts nothing. With ``before_lumping``, the result of ``lump`` stands for what it was made from.
    """

    def __init__(self, model: Any, digits: int = 25, *, before_lumping: bool = False) -> None:
        chain, recipe = getattr(model, "chain", model), getattr(model, "_recipe", None)
        stops = getattr(model, "_stops", ())
        if before_lumping:
            if (
                recipe is None
                or recipe.kind != "lump"
                or (chain, len(stops)) != (recipe.details[1], bool(recipe.details[4]))
            ):
                raise BeyondReference("This is not an observable as lump gave it.")
            chain, recipe, stops = recipe.details[2:]
        self.labels, self.is_continuous, self.digits = chain.states, chain.is_continuous, digits
        self.is_stopped = bool(stops)
        self.memo: dict[Any, Any] = {}
        self._counts = [] if recipe is None else counts_of(recipe, chain)
        self._targets = {row for kind, rows in stops if kind == "arrival" for row in rows}
        self._awaited = {word for kind, words in stops if kind == "words" for word in words}
        self._returns = any(kind == "return" for kind, _ in stops)
        passages = [details for kind, details in stops if kind == "passage"]
        self._levels = [levels for _, *levels in passages]
        self._watched = [counts_of(count._recipe, chain)[0] for count, *_ in passages]
        counted = {key for count in (*self._counts, *self._watched) for kind, key in count if kind == "word"}
        self._beginnings = {word[:k] for word in counted | self._awaited for k in range(len(word))}
        self._known_totals: list[Expr] = []
        self._unfold(chain)

    def _unfold(self, chain: Any) -> None:
        self.situations: list[Situation] = []
        self._rows: dict[Situation, int] = {}
        self.starts: list[Step] = []
        for label, weight in chain.start.items():
            state = self.labels.index(label)
            before = Situation((), state if self._returns else None, (S.Zero,) * len(self._watched))
            self.starts += self._arrivals(-1, before, None, state, weight)
        self.steps: list[Step] = []
        jumps, nothing = jumps_of(chain), (S.Zero,) * self.counts
        for row, now in enumerate(self.situations):  # the list grows meanwhile
            if row > _MOST_SITUATIONS:
                raise BeyondReference("The walk has too many situations for the reference.")
            if now.stopped_by:
                self.steps += [] if self.is_continuous else [Step(row, row, None, S.One, nothing)]
                continue
            for jump, weight in jumps.items():
                if jump[0] == now.text[-1]:
                    self.steps += self._arrivals(row, now, jump, jump[1], weight)
        self.per_time = [
            nothing
            if now.stopped_by
            else tuple(own.get(("time", now.text[-1]), S.Zero) for own in self._counts)
            for now in self.situations
        ]

    def _arrivals(
        self, row: int, now: Situation, jump: Jump | None, state: int, weight: Expr
    ) -> Iterator[Step]:
        """Yield the outcomes of a jump to a state, or of a start in it."""
        is_event = self.is_continuous and jump is not None and jump[0] == jump[1]
        text = now.text if is_event else (*now.text, state)
        endings = [] if is_event else [text[k:] for k in range(len(text))]

        def value(count: Count) -> Expr:
            return Add(count.get(("jump", jump), 0), *(count.get(("word", word), 0) for word in endings))

        fired: set[Any] = self._awaited.intersection(endings)
        if state in self._targets:
            fired.add("arrival")
        if state == now.home and jump is not None and not is_event:
            fired.add("return")
        kept = next((text[k:] for k in range(len(text)) if text[k:] in self._beginnings), (state,))
        for chance, values, draws in outcomes([value(count) for count in (*self._counts, *self._watched)]):
            if any(any(draw.scales[self.counts :]) for draw in draws):
                raise BeyondReference("A level is watched on a count with infinitely many outcomes.")
            totals = tuple(self.same(a + b) for a, b in zip(now.totals, values[self.counts :], strict=True))
            passed = {
                name
                for total, (level, lower) in zip(totals, self._levels, strict=True)
                for name, gap in (("upper", total - level), ("lower", lower - total))
                if sign(gap) >= 0
            }
            stopped_by = frozenset(fired | passed)
            after = (
                Situation((state,), stopped_by=stopped_by)
                if stopped_by
                else Situation(kept, now.home, totals)
            )
            if after not in self._rows:
                self._rows[after] = len(self.situations)
                self.situations.append(after)
            yield Step(
                row,
                self._rows[after],
                jump,
                weight * chance,
                values[: self.counts],
                tuple(draw._replace(scales=draw.scales[: self.counts]) for draw in draws),
            )

    def same(self, total: Expr) -> Expr:
        """Return one expression for all equal totals, such as log(6) and log(2) + log(3)."""
        if total.is_Rational or not total.is_number:
            return total.expand()
        key = "same", total
        if key not in self.memo:
            equal = (known for known in (S.Zero, *self._known_totals) if sign(total - known) == 0)
            self.memo[key] = next(equal, total)
            self._known_totals += [total] if self.memo[key] is total else []
        return self.memo[key]

    @property
    def counts(self) -> int:
        """How many counts there are."""
        return len(self._counts)

    @property
    def amounts(self) -> list[Expr]:
        """The distinct values that are counted anywhere, other than 0."""
        groups: list[Any] = [*(step.amounts for step in (*self.starts, *self.steps)), *self.per_time]
        return list(dict.fromkeys(value for group in groups for value in group if value != 0))

    @cached_property
    def depth(self) -> int:
        """The bits that separate the scales of the walk: about those of the rarest path without a loop."""
        rarest: dict[int, int] = {}
        for step in (*self.starts, *self.steps):
            inputs = [step.weight, *(x for draw in step.draws for x in draw.parameters)]
            rarest[step.source] = max(rarest.get(step.source, 0), length(inputs))
        return sum(rarest.values()) + 2 * length(self.amounts)

    @cached_property
    def graph(self) -> Any:
        """Which situation can follow which, as a NetworkX graph."""
        import networkx as nx  # only now: importing it takes longer than most whole jobs

        graph = nx.DiGraph((step.source, step.target) for step in self.steps)
        graph.add_nodes_from(range(len(self.situations)))
        if self.is_continuous:
            graph.add_edges_from((row, row) for row in range(len(self.situations)))
        return graph

    @cached_property
    def closed_classes(self) -> list[set[int]]:
        """The sets of situations that no walk leaves."""
        import networkx as nx

        return list(nx.attracting_components(self.graph))

    def leading_to(self, rows: Iterable[int]) -> set[int]:
        """Return the situations from which a walk can get to some others, with those."""
        return _reached(rows, [(step.target, step.source) for step in self.steps])

    def ends(self, end: Any) -> frozenset[int]:
        """Return the situations that ``end`` keeps: a state, a word, "upper", "lower", or a set of these."""
        if isinstance(end, set | frozenset) and end not in self.labels:
            return frozenset(row for own in end for row in self.ends(own))
        rows = enumerate(self.situations)
        if end is None:
            return frozenset(row for row, _ in rows)
        if end in self.labels:
            here = ((row, now) for row, now in rows if self.labels[now.text[-1]] == end)
            return frozenset(row for row, now in here if now.stopped_by or not self.is_stopped)
        if end not in ("upper", "lower"):
            end = tuple([str(label) for label in self.labels].index(str(letter)) for letter in end)
        return frozenset(row for row, now in rows if end in now.stopped_by)

    def selections(self, part: str, end: Any) -> list[tuple[list[Step], frozenset[int]]]:
        """Return the walks of a part, as groups of starts, each with the situations in which it may end."""
        ends, state = self.ends(end), [now.text[-1] for now in self.situations]
        if part == "total":
            return [(self.starts, ends)]
        return [
            ([start], frozenset(j for j in ends if (state[j] == state[start.target]) == (part == "cycles")))
            for start in self.starts
        ]

    def between(self, starts: Sequence[Step], ends: frozenset[int]) -> list[int]:
        """Return the situations on the way from some starts to some ends."""
        firsts = frozenset(start.target for start in starts)
        if (firsts, ends) not in self.memo:
            reached = _reached(firsts, [(step.source, step.target) for step in self.steps])
            self.memo[firsts, ends] = sorted(reached & self.leading_to(ends))
        return self.memo[firsts, ends]

    def matrix(self, tilts: Sequence[acb], rows: Sequence[int]) -> acb_mat:
        """Return the tilted matrix, or generator, among some situations."""
        if len(rows) > _MOST_ROWS:
            raise BeyondReference("The matrix is too large for the reference.")
        place, matrix = {row: k for k, row in enumerate(rows)}, acb_mat(len(rows), len(rows))
        for step in self.steps:
            if step.source in place and step.target in place:
                matrix[place[step.source], place[step.target]] += step.tilted(tilts)
            if step.source in place and self.is_continuous:
                matrix[place[step.source], place[step.source]] -= ball(step.weight)
        for row, k in place.items():
            matrix[k, k] += _dot(tilts, self.per_time[row])
        return matrix

    def first_row(self, tilts: Sequence[acb], starts: Sequence[Step], rows: Sequence[int]) -> acb_mat:
        """Return the tilted weights of some starts, as a row vector."""
        return acb_mat([[sum(own.tilted(tilts) for own in starts if own.target == row) for row in rows]])

    def keeps_counting(self, part: set[int], count: int) -> bool:
        """Return whether a count is more than a difference between situations, within a class."""
        steps = [step for step in self.steps if step.source in part]
        if any(self.per_time[row][count] for row in part) or any(
            d.scales[count] for s in steps for d in s.draws
        ):
            return True
        height = {min(part): S.Zero}
        while len(height) < len(part):
            onward = (step for step in steps if step.source in height and step.target not in height)
            height |= {step.target: height[step.source] + step.values[count] for step in onward}
        return any(sign(height[step.source] + step.values[count] - height[step.target]) for step in steps)
