"""The MGF and the moments of a total that has run to its limit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from flint import arb
from sympy import Add, And, Dummy, Expr, S
from sympy.core.relational import Relational

from exactld.absorbing.convergence import decay_condition
from exactld.absorbing.limit_walk import LimitWalk
from exactld.algebra.expressions.certified import certified
from exactld.algebra.fields.compacting import compact
from exactld.algebra.numeric.elimination import Elimination
from exactld.algebra.sequences.series import Index, derivative_at_zero
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.graph.numbers import ball_rows, start_balls, tilt_factor
from exactld.model.graph.tilting import convergence, where_convergent

__all__ = ["ball_mgf", "divergence", "exact_mgf", "exact_moment"]


def divergence(walk: LimitWalk, tilts: Sequence[Expr], is_sure: bool = True) -> InputError:
    """Return the error for a tilt at which the MGF is infinite. It gives the range, if that is cheap."""
    free, advice = [Dummy("s")], "Take s closer to 0"
    bounds = len(tilts) == 1 and limits.if_cheap(
        1 / 1000, lambda: decay_condition(walk.graph, walk.slowest_classes, free)
    )
    if isinstance(bounds, Relational) and bounds.lhs.is_Symbol and bounds.rhs.is_number:
        rounded = certified(bounds.rhs).evalf(6)
        shown = f"{bounds.rhs} ≈ {rounded}" if len(str(bounds)) < 40 else f"about {rounded}"
        advice = f"It needs s {bounds.rel_op} {bounds.rhs if bounds.rhs.is_Integer else shown}"
    cause = f", since the walk may stay in {walk.endless_class} for ever" if walk.endless_class else ""
    cause += "" if is_sure else ", or s is too near the edge of its range to tell"
    return InputError(f"The MGF is infinite at s = {', '.join(map(str, tilts))}{cause}. {advice}.")


def exact_mgf(walks: Sequence[LimitWalk], tilts: tuple[Expr, ...], is_known_to_converge: bool) -> Expr:
    """Return the sum of the MGFs of some walks, which is undefined where it diverges."""
    if not any(tilts):
        return Add(*(exact_moment(walk, (0,) * len(tilts), False) for walk in walks))
    conditions = []
    for walk in walks:
        conditions.append(convergence(walk.graph, tilts))
        if not is_known_to_converge:
            conditions.append(decay_condition(walk.graph, walk.slowest_classes, tilts))
        if conditions[-1] is S.false:
            raise divergence(walk, tilts)
    return where_convergent(Add(*(walk.mgf(tilts) for walk in walks)), And(*conditions))


def ball_mgf(walk: LimitWalk, tilts: Sequence[Any]) -> Any:
    """Return a ball round the MGF. It is not finite at a real tilt where the sum diverges."""
    graph, absorption = walk.graph, walk.absorption
    rows, size = ball_rows(graph, tilts, absorption.states), len(absorption.running)
    factors = Elimination(dict(enumerate(rows[:size])), arb(graph.clock.row_sum))
    if all(isinstance(tilt, arb) for tilt in tilts) and not all(pivot > 0 for pivot in factors.pivots):
        return arb("nan")
    exits = [sum((weight for j, weight in row.items() if j >= size), arb(0)) for row in rows[:size]]
    onward = factors.solve([*exits, *[arb(1)] * len(absorption.sinks)])
    starts = start_balls(graph, partial(tilt_factor, tilts=tilts)).items()
    return sum((w * onward[absorption.position[i]] for i, w in starts if i in absorption.position), arb(0))


def exact_moment(walk: LimitWalk, top: Index, is_cumulant: bool) -> Expr:
    """Return a moment or cumulant, from one linear system for each order."""
    if not walk.absorption.sinks:
        return S.Zero
    field, series = walk.absorption.exact_series(top)
    return compact(field, derivative_at_zero(series, top, is_cumulant))
