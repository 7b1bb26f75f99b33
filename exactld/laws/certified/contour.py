"""The probability that a count on a lattice lies in a range, for any length of walk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf
from typing import Any

from flint import arb, arb_mat, ctx
from sympy import Expr, oo

from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.inversion import Transform, at_least_zero, equal_to_zero
from exactld.algebra.numeric.powers import dense
from exactld.errors import InputError
from exactld.laws.certified.lowest_totals import lowest_probabilities, series_work
from exactld.laws.lattice import largest_step, lattice_unit, whole_below, whole_range
from exactld.limit import limits
from exactld.model.graph.connectivity import leading_to
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows, start_balls, tilt_factor

__all__ = ["LatticeCount", "with_guard_bits"]

_LARGEST_MODULUS = 64


def with_guard_bits(
    integral: Callable[[Transform, int], arb], transform: Callable[[], Transform], steps: int
) -> arb:
    """To about the working precision. Each squaring costs a bit, and the bounds on a bend some dozens."""
    bits = max(ctx.prec - 32, 20)
    with working_precision(ctx.prec + 40 + 2 * steps.bit_length()):
        return integral(transform(), bits)


class LatticeCount:
    """A single count whose values are whole multiples of one ``unit``, over a duration."""

    def __init__(self, graph: MarkedGraph, duration: Expr) -> None:
        graph = graph.restricted(graph.in_reach).by_outcome()
        outcomes = [*graph.increments.distinct, *graph.start_increments.values()]
        if (unit := lattice_unit(outcomes)) is None:
            raise InputError(
                "This probability needs values that are whole multiples of one quantity, or else a short "
                "walk in discrete time. tail_asymptotic gives its leading term for any values."
            )
        self._graph, self._duration, self.unit = graph, duration, unit
        self._scale = largest_step(outcomes, unit)
        with working_precision(64):
            self._steps = graph.clock.blocks(duration, ball_rows(graph, [arb(0)], range(len(graph.states))))

    def whole_range(self, lowest: Expr, highest: Expr) -> tuple[Any, Any]:
        return whole_range(lowest, highest, self.unit)

    def probability(self, least: Any, greatest: Any) -> arb:
        """Of least ≤ A/unit ≤ greatest. The walks that end in each class get a saddle point of their own."""
        if (found := self._from_series(least, greatest)) is not None:
            return found
        return sum((self._ending_in(ends, least, greatest) for ends in self._ends), arb(0))

    @property
    def is_small(self) -> bool:
        """Whether ``is_impossible`` is quicker than an integral."""
        return len(self._graph.states) <= 12 or (len(self._graph.states) <= 60 and bool(self._graph.waits))

    def _from_series(self, least: Any, greatest: Any) -> arb | None:
        """On a reducible chain, if the count never falls and the bounds are low enough."""
        graph, steps = self._graph, self._graph.clock.steps(self._duration)
        counted = [*graph.increments.distinct, *graph.start_increments.values()]
        if (
            steps is None
            or len(self._ends) == 1
            or graph.ends is not None
            or any(f.variables or self._whole(f) < 0 for f in counted)
        ):
            return None
        length = int(least if greatest == oo else greatest + 1)
        if length < 0 or series_work(len(graph.states), steps, length) > limits.operations:
            return None
        law = lowest_probabilities(graph, steps, self._whole, length)
        if greatest != oo:
            return sum(law[int(max(least, 0)) :], arb(0))
        rest = 1 - sum(law, arb(0))
        return rest if rest.rel_accuracy_bits() > ctx.prec // 2 else None

    @cached_property
    def _ends(self) -> list[list[int]]:
        graph, parts = self._graph, self._graph.classes_with_cycles
        others = sorted(set(range(len(graph.states))).difference(*parts))
        groups = (
            [i for i in part if graph.ends is None or i in graph.ends]
            for part in (sorted([*parts[0], *others]), *parts[1:])
        )
        return [group for group in groups if group]

    def _ending_in(self, ends: list[int], least: Any, greatest: Any) -> arb:
        def beyond(bound: Any, way: int) -> arb:
            """P(A ≥ bound) for the way 1, and P(A ≤ bound) for -1."""
            return self._integral(at_least_zero, ends, bound, way)

        if self.is_small and self._is_beyond(ends, least, greatest):
            return arb(0)
        if least == greatest:
            return self._integral(equal_to_zero, ends, least, 1)
        if greatest == oo or least == -oo:
            return beyond(least, 1) if greatest == oo else beyond(greatest, -1)
        upper, lower = beyond(least, 1), beyond(greatest, -1)
        return upper - beyond(greatest + 1, 1) if upper.mid() < lower.mid() else lower - beyond(least - 1, -1)

    def _integral(
        self, integral: Callable[[Transform, int], arb], ends: list[int], bound: Any, way: int
    ) -> arb:
        def transform() -> Transform:
            centred = self._transform(ends).shifted(-int(bound))
            return centred if way > 0 else centred.negated()

        return with_guard_bits(integral, transform, self._steps)

    def _transform(self, ends: list[int]) -> Transform:
        graph, unit, inside = self._graph, ball(self.unit), set(ends)
        states = leading_to(graph.successors, ends, range(len(graph.states)))

        def parts(tilt: Any) -> tuple[Any, Any] | None:
            tilts = [tilt / unit]
            rows, start = (
                ball_rows(graph, tilts, states),
                start_balls(graph, lambda counted: tilt_factor(counted, tilts)),
            )
            if not all(weight.is_finite() for row in rows for weight in row.values()):
                return None
            row = dense([{k: start[state] for k, state in enumerate(states) if state in start}], len(states))
            return row, graph.clock.block(dense(rows), self._duration, self._steps)

        return Transform(
            parts, self._steps, arb_mat([[int(state in inside)] for state in states]), arb(float(self._scale))
        )

    def is_impossible(self, least: Any, greatest: Any) -> bool:
        """Whether the range is empty, beyond every total, or a point that a parity rules out."""
        if (
            least > greatest
            or not self._ends
            or self._is_beyond([i for ends in self._ends for i in ends], least, greatest)
        ):
            return True
        if least != greatest or any(increment.variables for increment in self._graph.increments.distinct):
            return False
        moduli = range(2, min(max(len(self._graph.states), 12), _LARGEST_MODULUS) + 1)
        return any(not self._remainders(modulus) >> int(least % modulus) & 1 for modulus in moduli)

    def _whole(self, increment: Increment, sign: int = 1) -> Any:
        """Its largest value times the sign, in units."""
        extreme = sign * increment.extreme(sign)[0]
        return inf if extreme.is_infinite else int(whole_below(extreme, self.unit))

    def _arcs(self, sign: int) -> tuple[dict[int, Any], list[tuple[int, int, Any]]]:
        """What is counted at each start, and on each jump or wait."""
        graph = self._graph
        values = [self._whole(increment, sign) for increment in graph.increments.distinct]
        arcs = [
            *zip(graph.sources, graph.targets, map(values.__getitem__, graph.increments.codes), strict=True)
        ]
        start = {i: self._whole(graph.start_increments.get(i, NOTHING), sign) for i in graph.start}
        return start, [*arcs, *((i, i, 0) for i in range(len(graph.waits)))]

    def _is_beyond(self, ends: Sequence[int], least: Any, greatest: Any) -> bool:
        """Whether no walk that ends in these states can reach the range."""
        highest, lowest = (max(own.get(i, -inf) for i in ends) for own in self._extremes)
        return bool(least > highest or -greatest > lowest)

    @cached_property
    def _extremes(self) -> list[dict[int, Any]]:
        return [self._farthest(sign) for sign in (1, -1)]

    def _farthest(self, sign: int) -> dict[int, Any]:
        """For each end, the largest total times the sign, by squaring in the algebra of max and plus."""
        start, arcs = self._arcs(sign)
        block: list[dict[int, Any]] = [{} for _ in self._graph.states]
        for i, j, value in arcs:
            block[i][j] = max(block[i].get(j, value), value)
        steps = self._graph.clock.steps(self._duration)
        if steps is not None:
            return _longest(start, block, steps)
        # Any number of jumps fits into a time. If more of them than there are states gain, so does a cycle.
        within, beyond = (_longest(start, block, len(block) * k) for k in (1, 2))
        return within if within == beyond else dict.fromkeys(beyond, inf)

    def _remainders(self, modulus: int) -> int:
        """A bit for each remainder that the total can leave. The sets of remainders soon repeat."""
        (start, arcs), every = self._arcs(1), (1 << modulus) - 1
        current = tuple(1 << start[i] % modulus if i in start else 0 for i in range(len(self._graph.states)))
        steps = self._graph.clock.steps(self._duration)
        seen: dict[tuple[int, ...], int] = {}
        while current not in seen and len(seen) != steps:
            seen[current], onward = len(seen), [0] * len(current)
            for i, j, value in arcs:
                turned = current[i] << value % modulus
                onward[j] |= (turned | turned >> modulus) & every
            current = tuple(onward)
        if steps is not None and len(seen) < steps:
            current = list(seen)[seen[current] + (steps - seen[current]) % (len(seen) - seen[current])]
        return sum(
            1 << k for k in range(modulus) if any(current[i] >> k & 1 for ends in self._ends for i in ends)
        )


def _longest(start: dict[int, Any], block: Sequence[dict[int, Any]], steps: int) -> dict[int, Any]:
    def extended(row: dict[int, Any]) -> dict[int, Any]:
        longer: dict[int, Any] = {}
        for i, total in row.items():
            for j, value in block[i].items():
                longer[j] = max(longer.get(j, total + value), total + value)
        return longer

    for k in range(steps.bit_length()):
        block = [extended(row) for row in block] if k else block
        start = extended(start) if steps >> k & 1 else start
    return start
