"""The probability that a count on a lattice lies in a range, for any length of walk."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from math import gcd, inf
from typing import Any

from flint import arb, arb_mat, ctx
from sympy import Expr, oo

from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.inversion import Transform, at_least_zero, equal_to_zero
from exactld.algebra.numeric.powers import dense, squares, times_power
from exactld.laws.certified.lowest_totals import lowest_probabilities
from exactld.laws.exact.coefficients import all_outcomes
from exactld.laws.lattice import largest_step, whole_below
from exactld.model.graph.connectivity import leading_to
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows, start_balls, tilt_factor
from exactld.planning.route import Need, NotApplicable

__all__ = ["NOT_NEAR_ZERO", "LatticeCount", "contour_between", "with_guard_bits"]

NOT_NEAR_ZERO = Need("a range that is bounded above, or else is not very unlikely", is_setting=True)
_LARGEST_MODULUS = 64


def with_guard_bits(
    integral: Callable[[Transform, int], arb], transform: Callable[[], Transform], steps: int
) -> arb:
    """Return the integral to about the working precision. Squarings and bounds on a bend cost bits."""
    bits = max(ctx.prec - 32, 20)
    with working_precision(ctx.prec + 40 + 2 * steps.bit_length()):
        return integral(transform(), bits)


def contour_between(transform: Callable[[], Transform], steps: int, least: Any, greatest: Any) -> arb:
    """Return P(least ≤ X ≤ greatest) for the whole-numbered X that has this transform."""

    def integrated(integral: Callable[[Transform, int], arb], bound: Any, sign: int = 1) -> arb:
        def centred() -> Transform:
            shifted = transform().shifted(-int(bound))
            return shifted if sign > 0 else shifted.negated()

        return with_guard_bits(integral, centred, steps)

    above, below = partial(integrated, at_least_zero), partial(integrated, at_least_zero, sign=-1)
    if least == greatest:
        return integrated(equal_to_zero, least)
    if least == -oo:
        return transform().value(arb(0)) if greatest == oo else below(greatest)
    if greatest == oo:
        return above(least)
    upper, lower = above(least), below(greatest)
    return upper - above(greatest + 1) if upper.mid() < lower.mid() else lower - below(least - 1)


class LatticeCount:
    """The event least ≤ A/unit ≤ greatest, for a single count on a lattice, over a duration."""

    def __init__(self, graph: MarkedGraph, duration: Expr, unit: Expr, least: Any, greatest: Any) -> None:
        self._graph = graph = graph.by_outcome().with_start_by_outcome()
        self._duration, self._unit, self._least, self._greatest = duration, unit, least, greatest
        self._scale = largest_step(all_outcomes(graph), unit)
        with working_precision(64):
            self._steps = graph.clock.blocks(duration, ball_rows(graph, [arb(0)], range(len(graph.states))))

    def by_contour(self) -> arb:
        """Return its probability. The walks that end in each class get a saddle point of their own."""
        size = len(self._graph.states)
        search_pays = size <= 12 or (size <= 60 and bool(self._graph.waits))
        if search_pays and self.is_impossible:
            return arb(0)
        groups = (ends for ends in self._ends if not (search_pays and self._is_beyond(ends)))
        transforms = (partial(self._transform, ends) for ends in groups)
        return sum(
            (contour_between(own, self._steps, self._least, self._greatest) for own in transforms), arb(0)
        )

    @property
    def is_reducible(self) -> bool:
        return len(self._ends) > 1

    def by_series(self) -> arb:
        """Return its probability from those of the lowest totals, for a count that never falls."""
        least, greatest = self._least, self._greatest
        length = int(max(least if greatest == oo else greatest + 1, 0))
        law = lowest_probabilities(self._graph, self._steps, self._whole, length)
        if greatest != oo:
            return sum(law[int(max(least, 0)) :], arb(0))
        if (rest := 1 - sum(law, arb(0))).rel_accuracy_bits() <= ctx.prec // 2:
            raise NotApplicable(NOT_NEAR_ZERO)
        return rest

    @cached_property
    def _ends(self) -> list[list[int]]:
        """Return the ends that count, in one group for each class that a walk can stay in."""
        graph, parts = self._graph, self._graph.classes_with_cycles
        others = sorted(set(range(len(graph.states))).difference(*parts))
        groups = (
            [i for i in part if graph.ends is None or i in graph.ends]
            for part in (sorted([*parts[0], *others]), *parts[1:])
        )
        return [group for group in groups if group]

    def _transform(self, ends: list[int]) -> Transform:
        graph, unit, inside = self._graph, ball(self._unit), set(ends)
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

    @cached_property
    def is_impossible(self) -> bool:
        """Return whether the range is beyond every total, or is a point that a remainder rules out."""
        if not self._ends or self._is_beyond([i for ends in self._ends for i in ends]):
            return True
        moduli = range(2, min(max(len(self._graph.states), 12), _LARGEST_MODULUS) + 1)
        return self._least == self._greatest and any(
            not self._remainders(modulus) >> int(self._least % modulus) & 1 for modulus in moduli
        )

    def _whole(self, increment: Increment, sign: int = 1) -> Any:
        """Return the largest value of an increment times the sign, in units."""
        extreme = sign * increment.extreme(sign)[0]
        return inf if extreme.is_infinite else int(whole_below(extreme, self._unit))

    def _arcs(
        self, values: Callable[[Increment], Iterable[Any]]
    ) -> tuple[list[Any], list[tuple[int, int, Any]]]:
        """Return (state, value) for each start, and (source, target, value) for each jump or wait."""
        graph = self._graph
        found = [list(values(increment)) for increment in graph.increments.distinct]
        edges = zip(graph.sources, graph.targets, graph.increments.codes, strict=True)
        arcs = [(i, j, value) for i, j, code in edges for value in found[code]]
        start = [(i, value) for i in graph.start for value in values(graph.start_increments.get(i, NOTHING))]
        return start, [*arcs, *((i, i, 0) for i in range(len(graph.waits)))]

    def _residues(self, increment: Increment, modulus: int) -> range:
        """Return remainders among which are all that an increment can leave."""
        fixed, draws = increment.parts
        step = gcd(modulus, *(self._whole(scale) for _, scale in draws))
        return range(self._whole(fixed) % step, modulus, step)

    def _is_beyond(self, ends: Sequence[int]) -> bool:
        """Return whether no walk that ends in these states can reach the range."""
        highest, lowest = (max(own.get(i, -inf) for i in ends) for own in self._extremes)
        return bool(self._least > highest or -self._greatest > lowest)

    @cached_property
    def _extremes(self) -> list[dict[int, Any]]:
        return [self._farthest(sign) for sign in (1, -1)]

    def _farthest(self, sign: int) -> dict[int, Any]:
        """Return for each end the largest total times the sign, by squaring in the max-plus algebra."""
        firsts, arcs = self._arcs(lambda increment: [self._whole(increment, sign)])
        start = dict(firsts)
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
        """Return a bit for each remainder that the total can leave. The sets of remainders soon repeat."""
        (start, arcs), every = self._arcs(partial(self._residues, modulus=modulus)), (1 << modulus) - 1
        current = tuple(sum(1 << k for j, k in start if j == i) for i in range(len(self._graph.states)))
        steps = self._graph.clock.steps(self._duration)
        seen: dict[tuple[int, ...], int] = {}
        while current not in seen and len(seen) != steps:
            seen[current], onward = len(seen), [0] * len(current)
            for i, j, value in arcs:
                turned = current[i] << value
                onward[j] |= (turned | turned >> modulus) & every
            current = tuple(onward)
        if steps is not None and len(seen) < steps:
            current = list(seen)[seen[current] + (steps - seen[current]) % (len(seen) - seen[current])]
        return sum(
            1 << k for k in range(modulus) if any(current[i] >> k & 1 for ends in self._ends for i in ends)
        )


def _longest(start: dict[int, Any], block: Sequence[dict[int, Any]], steps: int) -> dict[int, Any]:
    def extended(row: dict[int, Any], block: Sequence[dict[int, Any]]) -> dict[int, Any]:
        longer: dict[int, Any] = {}
        for i, total in row.items():
            for j, value in block[i].items():
                longer[j] = max(longer.get(j, total + value), total + value)
        return longer

    blocks = squares(block, steps, lambda own: [extended(row, own) for row in own])
    return times_power(start, blocks, steps, extended)
