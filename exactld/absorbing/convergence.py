"""The tilts at which the sum over all lengths of walk converges: those at which every class decays."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from operator import mul

import sympy
from flint import acb, arb
from sympy import And, Dummy, Expr, Gt, Lt, S
from sympy.logic.boolalg import Boolean

from exactld.algebra.expressions.certified import Max, Min
from exactld.algebra.expressions.digits import compared, known_sign, sign_of
from exactld.algebra.expressions.largest_root import factor_with_largest_root
from exactld.algebra.expressions.zeros import log2
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.span import common_unit, in_units
from exactld.algebra.fields.tower import X
from exactld.algebra.numeric.balls import bounded_part, working_precision, written_bits
from exactld.algebra.numeric.elimination import Elimination
from exactld.finite.perron import largest_root, perron_root, positivity_test
from exactld.finite.walks import Walks
from exactld.model.graph.clock import logarithm_of
from exactld.model.graph.cycles import extreme_mean, potential
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball, ball_rows

__all__ = ["common_sign", "critical_tilt", "decay_condition", "decays_at", "direction"]

# With larger whole values the polynomial in exp(s) says less than the eigenvalue does.
_LARGEST_VALUE = 24
_MOST_BITS = 2**17


def common_sign(outcomes: Collection[Increment]) -> int:
    """Return 1 if no outcome of a single count can be negative, -1 if none can be positive, and else 0."""

    def keeps_to(sign: int, outcome: Increment) -> bool:
        if any(scale.amount().free_symbols for _, scale in outcome.parts[1]):
            return False
        least = sign * outcome.extreme(-sign)[0]
        return sign_of(least) in (0, 1) if least.is_number else with_real_symbols(least).is_nonnegative

    return next((sign for sign in (1, -1) if all(keeps_to(sign, outcome) for outcome in outcomes)), 0)


def direction(graph: MarkedGraph, parts: Sequence[Sequence[int]]) -> int:
    """Return 1 if a single count loses on no cycle of these classes, -1 if it gains on none, and else 0."""
    graph = graph.by_outcome()
    counted = [increment for part in parts for increment in graph.counted_within(part)]
    if sign := common_sign(counted):
        return sign
    if all(own.amount().is_number and not own.variables for own in counted):
        for sign in (1, -1):
            means = (sign * extreme_mean(graph, -sign, part).mean for part in parts)
            if all(mean.is_finite and sign_of(mean) != -1 for mean in means):
                return sign
    return 0


def decay_condition(graph: MarkedGraph, parts: Sequence[Sequence[int]], tilts: Sequence[Expr]) -> Boolean:
    """Return the condition that each class decays, as bounds on s where those can be solved for."""
    tilts = list(map(bounded_part, tilts))
    bounds: dict[int, list[Expr]] = {1: [], -1: []}
    conditions = []
    for part in parts:
        counted = (count for increment in graph.counted_within(part) for count, _ in increment)
        if all(tilts[count] == 0 for count in counted) or potential(graph, part) is not None:
            continue
        sign = direction(graph, [part]) if len(tilts) == 1 else 0
        if sign and known_sign(tilts[0]) == -sign:
            continue
        if sign and (bound := critical_tilt(graph, part, sign)) is not None:
            bounds[sign].append(bound)
        else:
            conditions.append(_below_one(graph, part, tilts))
    for sign, relation, nearest in ((1, Lt, Min), (-1, Gt, Max)):
        are_numbers = all(bound.is_number for bound in bounds[sign])
        for bound in [nearest(*bounds[sign])] if are_numbers and bounds[sign] else bounds[sign]:
            conditions.append(compared(relation, tilts[0], bound))
    return And(*conditions)


def critical_tilt(graph: MarkedGraph, part: Sequence[int], sign: int) -> Expr | None:
    """Return the s at which a class that counts in one direction stops decaying, or None if unknown."""
    graph, y, inside = graph.by_outcome(), Dummy(), set(part)
    jumps = {edge.increment for edge in graph.edges(part) if edge.target in inside}
    times = {graph.dwell[i] for i in part}
    if any(own.variables for own in jumps) or (any(jumps) and any(times)):
        return None
    ticks = times if graph.waits else jumps
    if len(ticks) == 1 and any(ticks):
        return -perron_root(graph, [S.Zero], part).rate / next(iter(ticks)).amount()
    if any(times):  # det(W) in x = -sign·s, whose largest root is the nearest
        return -sign * _largest_root_in(
            Walks.among(graph, [-sign * y], part, lambda _: S.One), y, graph, False
        )
    unit = common_unit([own.amount() for own in jumps])
    if unit is None or not with_real_symbols(unit).is_positive:
        return None
    powers = {own: in_units(own.amount(), unit) for own in (*jumps, NOTHING)}
    if max(map(abs, powers.values())) > _LARGEST_VALUE:
        return None
    walks = Walks.among(graph, [S.Zero], part, lambda own: y ** (-sign * powers.get(own, 0)))
    return -sign * logarithm_of(_largest_root_in(walks, y, graph, True)) / unit


def _largest_root_in(walks: Walks, y: Dummy, graph: MarkedGraph, is_exponential: bool) -> Expr:
    """Return the largest y at which W has the sum of an untilted row for an eigenvalue."""
    field = walks.field
    determinant = walks.characteristic.at(X, walks.clock.row_sum).composed(field.values.index(y), field.x.num)
    factors = [f for f, _ in field.factor(determinant.num) if not (is_exponential and f == field.tower.x)]
    if len(factors) > 1 and all(value.is_number or value == y for value in field.values[2:]):
        found = factor_with_largest_root(field, factors, {})
        factors = factors if found is None else [found]
    return largest_root(field, reduce(mul, factors), positivity_test(graph))


def _below_one(graph: MarkedGraph, part: Sequence[int], tilts: Sequence[Expr]) -> Boolean:
    root, neutral = perron_root(graph, tilts, part), graph.clock.row_sum
    if len(part) > 1 and len(tilts) == 1 and tilts[0].is_Symbol:
        # A determinant a - b·exp(s) - c·exp(-s) has no root to spare, so its sign tells.
        field = root.field
        gap = field.formatter.expanded(root.characteristic.at(X, neutral))
        powers = {power for power in gap.atoms(sympy.exp, sympy.Pow) if power.exp.has(tilts[0])}
        is_simple = len(powers) == 2 and sympy.Mul(*powers) == 1
        if (
            is_simple
            and not gap.xreplace(dict.fromkeys(powers, Dummy())).has(tilts[0])
            and _is_linear(gap, powers)
        ):
            return Gt(gap, 0)
    return compared(Lt, root.value, S(neutral))


def _is_linear(value: Expr, powers: set[Expr]) -> bool:
    names = {power: Dummy() for power in powers}
    polynomial = value.xreplace(names).as_poly(*names.values())
    return polynomial is not None and polynomial.total_degree() == 1


def decays_at(graph: MarkedGraph, parts: Sequence[Sequence[int]], tilts: Sequence[Expr]) -> bool | None:
    """Return whether each class decays at these numbers, as it does just if all its pivots are positive.

    It is None if a pivot is not told from 0, as on the edge of the range.
    """
    for part in parts:
        for bits in _precisions(graph, part, tilts):
            with working_precision(bits):
                rows = ball_rows(graph, [acb(ball(tilt)).real for tilt in tilts], part)
                pivots = Elimination(dict(enumerate(rows)), arb(graph.clock.row_sum)).pivots
                doubtful = next((pivot for pivot in pivots if not pivot > 0), None)
                if doubtful is None or doubtful <= 0:
                    break
        if doubtful is not None:
            return False if doubtful <= 0 else None
    return True


def _precisions(graph: MarkedGraph, part: Sequence[int], tilts: Sequence[Expr]) -> Iterator[int]:
    """Yield rising numbers of bits. The last allows for a long tilt, and a path of rare jumps."""
    yield from (128, 1024)
    sizes = (abs(ball(number)) for number in (*tilts, *graph.weights.distinct))
    rarest = max((abs(log2(size)) for size in sizes if size > 0), default=0)
    yield min(8192 + 2 * sum(map(written_bits, tilts)) + (len(part) + 1) * rarest, _MOST_BITS)
