"""The question that every method answers: the total weight of the chosen walks of n jumps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import lcm

from sympy import Add, Dummy, Expr, Mul, S, Tuple, ordered

from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial
from exactld.algebra.matrices.interpolation import interpolated_characteristic
from exactld.algebra.matrices.linear import characteristic_polynomial
from exactld.algebra.matrices.size import degrees_along_walks, determinant_terms, determinant_work, power_size
from exactld.limit import limits
from exactld.model.arguments import choice
from exactld.model.graph.clock import Clock
from exactld.model.graph.connectivity import has_real_spectrum, leading_to, reachable
from exactld.model.graph.increments import NOTHING
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import PARTS, Label, MarkedGraph, Row
from exactld.model.graph.tilting import Factor, tilted_edges, tilted_rows

__all__ = ["Channels", "Walks", "check_edges"]

Channels = Mapping[tuple[int, int], Sequence[tuple[Label, Expr]]]
"""The name and tilted weight of each edge between two states."""

# A walk this short is over before lumping would be.
_SHORT_WALK = 30
# The operations that SymPy takes to make one tilted weight.
_PER_VALUE = 3000
_LEAVE_N = "Leave n a symbol, if the chain is small."


def check_edges(graph: MarkedGraph, cheaper: str = "") -> None:
    """Refuse at a glance a graph whose tilted weights alone would take too long to write."""
    # Each value of f may be an unknown of its own, and a determinant has some term for each pair of unknowns.
    values = len(graph.increments.distinct)
    work = 20 * len(graph.targets) + _PER_VALUE * values + 100 * values**2
    limits.check("operations", work, "This closed form", cheaper)


@dataclass(frozen=True)
class Walks:
    """The rows of W, start weights, and for each start the ends that count.

    Only the states in reach are kept; ``labels`` names them. ``channels`` is empty if the graph has none.
    """

    labels: tuple[Label, ...]
    rows: Sequence[Row]
    start: Row
    ends: dict[int, frozenset[int]]
    tilts: tuple[Expr, ...]
    clock: Clock
    channels: Channels
    is_multiplied_only: bool = False
    """Whether the weights will meet no division or factoring, so that their degrees do not matter."""
    meanings: Mapping[Expr, Expr] | None = None
    """What some symbols in the weights stand for, and are written as."""

    @classmethod
    def of(
        cls,
        graph: MarkedGraph,
        tilts: Sequence[Expr],
        part: str = "total",
        within: int | None = None,
        factor: Factor | None = None,
        may_lump: bool = False,
    ) -> Walks:
        """Return the walks of one part, of at most ``within`` jumps if that is given.

        ``factor`` may stand in for the MGF of an increment. ``may_lump`` allows merging states, and leaving
        out those from which no walk comes to an end that counts.
        """
        part, factor = choice("part", part, PARTS), factor or (lambda increment: increment.mgf(tilts))
        if within is None:
            check_edges(graph)
        if may_lump and (within is None or within > _SHORT_WALK):
            graph = lumped_if_it_pays(graph, part)
        states = graph.in_reach if within is None else reachable(graph.successors, graph.start, within)
        if may_lump and (graph.ends is not None or part == "cycles"):
            wanted = {end for start in graph.start for end in graph.allowed_ends(start, part, states)}
            states = sorted({*graph.start, *leading_to(graph.successors, wanted, states)})
        position = {state: k for k, state in enumerate(states)}
        start = {
            position[i]: p * factor(graph.start_increments.get(i, NOTHING)) for i, p in graph.start.items()
        }
        ends = {
            position[i]: frozenset(map(position.__getitem__, graph.allowed_ends(i, part, states)))
            for i in graph.start
        }
        codes = [graph.increments.codes[edge] for state in states for edge in graph.leaving(state)]
        limits.check("operations", 20 * len(codes) + _PER_VALUE * len(set(codes)), "This result")
        block = cls.among(graph, tilts, states, factor)
        rows = block.rows
        if within:  # no walk leaves a state that it reaches with its last jump
            leaving = set(reachable(graph.successors, graph.start, within - 1))
            rows = [row if state in leaving else {} for state, row in zip(states, rows, strict=True)]
        return cls(block.labels, rows, start, ends, block.tilts, block.clock, block.channels)

    @classmethod
    def among(
        cls,
        graph: MarkedGraph,
        tilts: Sequence[Expr],
        states: Sequence[int] | None = None,
        factor: Factor | None = None,
    ) -> Walks:
        """Return W among some states, or all, with no start."""
        states = range(len(graph.states)) if states is None else states
        factor = factor or (lambda increment: increment.mgf(tilts))
        channels = defaultdict(list)
        for i, j, edge, weight in tilted_edges(graph, states if graph.has_channels else (), factor):
            channels[i, j].append((graph.channels[edge], weight))
        labels, rows = tuple(graph.states[i] for i in states), tilted_rows(graph, tilts, states, factor)
        return cls(labels, rows, {}, {}, tuple(tilts), graph.clock, dict(channels))

    def edges(self) -> Iterator[tuple[int, int, Label, Expr]]:
        """Yield the source, target, channel and tilted weight of each edge of the multigraph."""
        for i, row in enumerate(self.rows):
            for j, total in row.items():
                yield from (
                    (i, j, name, weight) for name, weight in self.channels.get((i, j), [(None, total)])
                )

    @cached_property
    def multigraph(self) -> list[list[int]]:
        """Return each state's successors, once for each channel."""
        targets: list[list[int]] = [[] for _ in self.rows]
        for i, j, _, _ in self.edges():
            targets[i].append(j)
        return targets

    @cached_property
    def field(self) -> Field:
        values = [value for row in (*self.rows, self.start) for value in row.values()]
        values += [weight for parallel in self.channels.values() for _, weight in parallel]
        leading = set().union(*(tilt.free_symbols for tilt in self.tilts))
        field = Field(values, leading, True) if self.is_multiplied_only else Field.generic(values, leading)
        field.hints = [] if self.is_multiplied_only else list(filter(field.holds, self._hints()))
        if self.meanings:
            field.formatter = field.formatter.with_meanings(self.meanings)
        return field

    def with_sums_whole(self) -> Walks | None:
        """Return the walks with a symbol for each factor such as 1 - p, or None if there is none."""
        tilted = Tuple(*self.tilts).free_symbols
        factors = {factor for row in self.rows for weight in row.values() for factor in Mul.make_args(weight)}
        sums = [f for f in ordered(factors) if f.is_Add and f.free_symbols and not f.has(Dummy, *tilted)]
        names = {factor: Dummy() for factor in sums}
        rows = [
            {j: Mul(*(names.get(f, f) for f in Mul.make_args(w))) for j, w in row.items()}
            for row in self.rows
        ]
        return (
            replace(self, rows=rows, channels={}, meanings={v: k for k, v in names.items()})
            if names
            else None
        )

    def _hints(self) -> list[Expr]:
        """Return the trace and discriminant of each class of two states, with the entries left whole."""
        hints, rows = [], self.rows
        for i, j in (
            ((i, j) for i, row in enumerate(rows) for j in row if i < j and i in rows[j])
            if len(rows) <= 4
            else ()
        ):
            first, second = (rows[k].get(k, S.Zero) for k in (i, j))
            hints += [first + second, (first - second) ** 2 + Mul(4, rows[i][j], rows[j][i])]
        if len(rows) == 2 and hints:  # what the two roots differ by in their weights
            steps = (
                self.start[i] * (2 * rows[i].get(j, S.Zero) - hints[0] * int(i == j))
                for i, ends in self.ends.items()
                for j in ends
            )
            hints.append(Add(*steps))
        return [hint for hint in hints if hint.is_Add and not hint.is_number]

    @cached_property
    def weights(self) -> list[dict[int, Element]]:
        """Return the rows, in the field."""
        return [{j: self.field(value) for j, value in row.items()} for row in self.rows]

    @cached_property
    def characteristic(self) -> Element:
        """Return det(x - W)."""
        self.check_states()
        found = interpolated_characteristic(self.field.tower, self.weights)
        return found or characteristic_polynomial(self.field.x, self.weights)

    def check_states(self, terms: int | None = None, passes: float = 1, cheaper: str = "") -> None:
        """Refuse too large a characteristic polynomial, or a job that costs ``passes`` times as much."""
        job, terms = "This closed form", self._determinant_terms if terms is None else terms
        limits.check("states", len(self.rows), job, cheaper)
        limits.check("terms", terms, job, cheaper)
        limits.check("operations", passes * determinant_work(self.rows, terms), job, cheaper, "about")

    @cached_property
    def _determinant_terms(self) -> int:
        return determinant_terms(self.rows)

    def size(self, n: int) -> tuple[int, int]:
        """Return bounds on the terms and the digits of the expanded answer."""
        terms, digits = self._size_of_any_product(n)
        fewer = min(terms, degrees_along_walks(self.cleared[0], n)) if digits > 10**6 else terms
        return fewer, digits // terms * fewer

    def _size_of_any_product(self, n: int) -> tuple[int, int]:
        distinct = {id(weight): weight for row in self.cleared[0] for weight in row.values()}
        return power_size(list(distinct.values()), n)

    def check_size(self, n: int, cheaper: str = _LEAVE_N, is_listed: bool = True) -> None:
        """Refuse to expand the answer at this n if it would be too large.

        ``is_listed``: each term is written.
        """
        job, entries = f"The expanded result at n = {n}", sum(map(len, self.rows))
        unknowns = len({w for row in self.rows for w in row.values() if not w.is_Rational})
        limits.check("operations", 20 * entries + 100 * unknowns, job, cheaper, "about")
        if unknowns > 100:  # which may each be a variable of the field
            kinds = len({w.as_coeff_Mul()[1] for row in self.rows for w in row.values()})
            limits.check("operations", 20 * kinds**2, job, cheaper, "about")
        terms, digits = self.size(n)
        limits.check("terms", terms, job, cheaper)
        limits.check("digits", digits, job, cheaper)
        work = n * entries * (2 + digits / 4000 + terms / 100)
        if work > 10**4 and self.squaring_pays(n):
            work = len(self.rows) ** 2 * digits / terms * degrees_along_walks(self.cleared[0], n, True) / 150
        writing = terms * (100 + (digits / terms) ** 1.5 / 300) if is_listed else (digits / terms) ** 1.3 / 20
        limits.check("operations", work + writing, job, cheaper, "about")

    def squaring_pays(self, n: int) -> bool:
        """Return whether N² long multiplications are quicker than n passes over the jumps."""
        return n * sum(map(len, self.rows)) > 12 * len(self.rows) ** 2 and self._can_square(n)

    @cached_property
    def degrees(self) -> list[int]:
        """Return the highest power of each variable of the field, in the cleared weights and the start."""
        starts = (weight.num for source, _ in self.boundaries for weight in source.values())
        entries = [*(weight for row in self.cleared[0] for weight in row.values()), *starts]
        return [int(max(column)) for column in zip(*(entry.degrees() for entry in entries), strict=True)]

    def _can_square(self, n: int) -> bool:
        """Return whether the weights are dense in one variable, and few enough for Cayley–Hamilton."""
        if len(self.rows) > 40 or sum(d > 0 for d in self.degrees) > 1 or self.field.tower.relations:
            return False
        return (
            all(w.den.is_one() for source, _ in self.boundaries for w in source.values())
            and n * max(self.degrees, default=0) <= 20 * self._size_of_any_product(n)[0]
        )

    @cached_property
    def cleared(self) -> tuple[list[dict[int, Polynomial]], Polynomial]:
        """Return rows of integer polynomials, and the one denominator that makes them the weights."""
        distinct = {
            value: self.field(value) for value in {value for row in self.rows for value in row.values()}
        }
        denominator = common_denominator(self.field.tower, distinct.values())
        above = {value: w.num * (denominator / w.den) for value, w in distinct.items()}
        scale = lcm(*{int(c.q) for weight in above.values() for c in weight.coeffs()})
        whole = {value: weight * scale for value, weight in above.items()}
        return [{j: whole[value] for j, value in row.items()} for row in self.rows], denominator * scale

    @cached_property
    def boundaries(self) -> list[tuple[dict[int, Element], frozenset[int]]]:
        """Return pairs (u, ends) such that the answer is Σ u·W^n·(indicator of the ends)."""
        grouped: dict[frozenset[int], dict[int, Element]] = {}
        for state, ends in self.ends.items():
            if ends:
                grouped.setdefault(ends, {})[state] = self.field(self.start[state])
        return [(source, ends) for ends, source in grouped.items()]

    @cached_property
    def has_real_spectrum(self) -> bool:
        return has_real_spectrum(self.rows, range(len(self.rows)))
