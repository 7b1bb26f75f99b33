"""The tail probability with the factor in front of its exponential."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from flint import arb, ctx
from sympy import Add, And, Dummy, Expr, Gt, Lt, Mod, Mul, Or, Piecewise, S, exp, pi, sqrt

from exactld import symbols
from exactld.algebra.expressions.certified import ceiling, floor
from exactld.algebra.expressions.digits import compared
from exactld.algebra.expressions.functions import KroneckerDelta
from exactld.algebra.expressions.on_demand import Definition, OnDemand, defines
from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.convex import Minimum
from exactld.algebra.numeric.perron import Eigenpair
from exactld.errors import InputError
from exactld.longtime.certified.roots import class_roots
from exactld.longtime.certified.supremum import Supremum
from exactld.longtime.certified.vectors import eigenpair, growth_derivative
from exactld.longtime.closed_rate import Solution
from exactld.longtime.cumulants import CumulantQuestion
from exactld.longtime.dominant import require_real
from exactld.longtime.one_class_rate import LegendreProblem
from exactld.longtime.question import LongTimeQuestion
from exactld.model.arguments import duration, single_count, variable
from exactld.model.graph.cycles import Lattice, lattice
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of
from exactld.planning.route import Route

__all__ = ["SharpTailQuestion", "tail_asymptotic"]

Entries = dict[tuple[int, int, Expr], Expr]
"""The weight of each (state, jumps so far, fixed part of the total so far)."""


def tail_asymptotic(
    obs: Observable, c: Value, n: Value = symbols.n, *, t: Value | None = None, digits: Whole | None = None
) -> Expr:
    """P(A_n/n ≥ c) for c above the mean, or P(A_n/n ≤ c) for c below it, up to a factor that tends to 1.

    Parameters
    ----------
    obs : Observable
        A single count, whose variance is not zero.
    c : value
        The total per step, or per unit of time.
    n : int or Symbol
        The number of jumps. For a ``ContinuousChain`` it is the time.
    t : value, optional
        The time, by its own name.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        If A_n lives on a lattice, the formula has that lattice's span, and the gap from n·c up to its next
        point. Where symbols leave the side open, it is a Piecewise, undefined at the mean.

    Raises
    ------
    InputError
        If c is the mean or an end of the support, or ``rate_function`` would refuse.

    References
    ----------
    R. R. Bahadur and R. Ranga Rao, "On deviations of the sample mean", Ann. Math. Statist. 31 (1960) 1015.

    Examples
    --------
    >>> import exactld as ld
    >>> changes = ld.activity(ld.models.two_state(1 / 2, 1 / 2))
    >>> (ld.tail_asymptotic(changes, 3 / 4, 1000) / ld.tail(changes, 1000, 750)).evalf(4)
    1.002
    """
    c = variable("c", c, single_count(obs, "tail_asymptotic").parameters)
    require_real("c", [c], "tail_asymptotic")
    n = duration(obs, n, t, [*obs.parameters, c], may_be_infinite=False)
    if n == 0:
        raise InputError("n is 0, but tail_asymptotic is about large n.")
    # A formula in n may hold numbers on demand, so only digits need a number for n.
    return SharpTailQuestion(obs, c if digits is None else (c, n), n).answer(digit_count(digits))


class SharpTailQuestion(LongTimeQuestion):
    """The leading term of the tail beyond ``point[0]``. The last argument is n."""

    name, title = "tail_asymptotic", "This tail"

    def on_demand(self, *which: Hashable) -> Expr:
        self.used.add(self.routes[1])  # Its numbers are entries of the saddle, which has no other route.
        return _formula(self, is_closed_form=False)

    routes = (
        Route("saddle point", "formula", lambda self: _formula(self, is_closed_form=True)),
        Route("saddle point in balls", "ball", lambda self: ball(self.on_demand())),
    )


@defines("saddle")
class _SaddleBalls(Definition):
    """The rate, tilt, variance, root and sums of the projector's entries, at the tilt where λ' = level."""

    def __init__(self, obs: Observable, level: Expr) -> None:
        self.arguments = obs, level
        self._root = class_roots(LegendreProblem(graph_of(obs), "tail_asymptotic").graph)[0]
        self._supremum = Supremum(self._root, level)
        self._solved: dict[int, tuple[Minimum, Eigenpair]] = {}

    def ball(self, *which: Any) -> arb:
        bits = ctx.prec
        with working_precision(2 * bits + 40):  # Values place a minimum to half their digits.
            if bits not in self._solved:
                found = self._supremum.in_balls()
                if not found.value.is_finite():
                    return found.value
                self._solved[bits] = found, eigenpair(self._root, [found.place])
            (found, pair), (kind, *where) = self._solved[bits], which
            if kind == "share":
                return pair.right[where[0]] * sum(pair.left[j] for j in where[1])
            if kind == "variance":
                return growth_derivative(self._root, [found.place], (2,), pair)
            return {"rate": -found.value, "tilt": found.place, "root": pair.root}[kind]


class _Saddle(NamedTuple):
    """The solution of λ'(s) = c, and there the root and each sum of entries (i, j) of its projector."""

    solution: Solution
    root: Expr
    share: Callable[[int, list[int]], Expr]


def _exact_saddle(problem: LegendreProblem, level: Expr) -> _Saddle:
    symbol = Dummy("s")
    root = problem.root(symbol)
    _ = root.adjugate  # It is the costliest part, so a refusal comes first.
    solution = problem.at(level)

    def share(i: int, ends: list[int]) -> Expr:
        return root.at(sum((root.projector(i, j) for j in ends), root.field.zero)).xreplace(
            {symbol: solution.tilt}
        )

    return _Saddle(solution, root.value.xreplace({symbol: solution.tilt}), share)


def _saddle_on_demand(obs: Observable, level: Expr) -> _Saddle:
    entry = OnDemand("saddle", (obs, level)).entry
    solution = Solution(entry("rate"), entry("tilt"), entry("variance"))
    return _Saddle(solution, entry("root"), lambda i, ends: entry("share", i, tuple(ends)))


def _formula(question: SharpTailQuestion, is_closed_form: bool) -> Expr:
    obs, c, n = question.obs, question.point[0], question.arguments[-1]
    problem = LegendreProblem(question.graph, "tail_asymptotic", is_closed_form)
    parts = [own.parts for total in problem.graph.increments.distinct for _, own in total.outcomes]
    has_density = any(law.has_density for _, draws in parts for law, _ in draws)
    if not has_density and any(fixed.amount().free_symbols for fixed, _ in parts):
        raise InputError(
            "tail_asymptotic needs values of f that are numbers, or multiples of one symbol: otherwise their "
            "lattice depends on the symbols. Give them values with subs."
        )
    grid = lattice(problem.graph)
    if grid.span == 0:
        raise InputError(
            "tail_asymptotic needs a variance that is not zero, but every cycle has the same mean here."
        )
    level = c / problem.unit
    mean = problem.cumulant(1) if is_closed_form else CumulantQuestion(obs, (1,)).on_demand() / problem.unit
    sides = {}
    for side, end, beyond, within in ((1, problem.ends[1].mean, Gt, Lt), (-1, problem.ends[0].mean, Lt, Gt)):
        if not end.is_infinite and compared(beyond, level, end) is S.true:
            graph = question.graph
            counted = (*graph.increments_from(graph.in_reach), *graph.start_increments.values())
            if any(own.extreme(side)[0].is_infinite for total in counted for _, own in total.outcomes):
                raise InputError(
                    f"Only a large random value on the way into the closed class reaches c = {c}, and "
                    "tail_asymptotic has no form for that. For the exact value, use tail."
                )
            return S.Zero
        sides[side] = And(
            compared(beyond, level, mean), end.is_infinite is True or compared(within, level, end)
        )
    if Or(*sides.values()) is S.false:
        raise InputError(
            f"tail_asymptotic needs a c that is not the mean, nor an end of the support, but c is {c}. "
            "For the exact value, use tail."
        )
    saddle = _exact_saddle(problem, level) if is_closed_form else _saddle_on_demand(obs, level)
    weights, solution = _weights(problem, grid, saddle), saddle.solution
    gaussian = exp(-n * solution.rate) / (sqrt(2 * pi * n) * sqrt(solution.variance))
    cases = ((side, holds) for side, holds in sides.items() if holds is not S.false)
    return Piecewise(
        *(
            (_amplitude(weights, grid, solution.tilt, n * level, n, side) * gaussian, holds)
            for side, holds in cases
        )
    )


def _entries(problem: LegendreProblem, grid: Lattice, tilt: Expr) -> Entries:
    """Return the ways into the recurrent class. They are few, as no state outside it is visited twice."""
    graph, position = problem.whole, {state: k for k, state in enumerate(problem.states)}
    if graph.waits and not set(graph.start) <= set(position):
        raise InputError("In continuous time tail_asymptotic needs a start inside the class with cycles.")
    moving: Entries = defaultdict(int)

    def arrive(state: int, steps: int, total: Expr, weight: Expr, increment: Increment) -> None:
        for probability, outcome in increment.map(lambda f: f / problem.unit).outcomes:
            fixed, draws = outcome.parts
            if draws and grid.span is not None:
                raise InputError(
                    "tail_asymptotic cannot place the totals on their lattice, because of the random value "
                    f"{outcome.amount()} on the way into the class with cycles. Start the chain inside that "
                    f"class."
                )
            drawn = Mul(*(law.mgf(scale.dot([tilt])) for law, scale in draws))
            moving[state, steps, total + fixed.amount()] += weight * probability * drawn

    for state, probability in graph.start.items():
        arrive(state, 0, S.Zero, probability, graph.start_increments.get(state, NOTHING))
    arrived: Entries = {}
    while moving:
        before, moving = moving, defaultdict(int)
        for (state, steps, total), weight in before.items():
            if state in position:
                arrived[position[state], steps, total] = weight
                continue
            for edge in graph.edges([state]):
                arrive(edge.target, steps + 1, total, weight * edge.weight, edge.increment)
    return arrived


def _weights(problem: LegendreProblem, grid: Lattice, saddle: _Saddle) -> dict[tuple[int, Expr], Expr]:
    """Return the weight in the dominant term of each delay in the period, and offset from the lattice."""
    groups: dict[tuple[int, Expr], list[Expr]] = defaultdict(list)
    tilt, symbol = saddle.solution.tilt, Dummy("s")
    for (i, steps, total), probability in _entries(problem, grid, symbol).items():
        by_place: dict[tuple[int, Expr], list[int]] = defaultdict(list)
        for j in range(len(problem.states)):
            delay = grid.depth[j] - grid.depth[i] + steps
            offset = grid.level[j] - grid.level[i] + total - delay * grid.drift
            offset = S.Zero if grid.span is None else offset - grid.span * floor(offset / grid.span)
            by_place[delay % grid.period, offset].append(j)
        entering = probability.xreplace({symbol: tilt}) * exp(tilt * total) / saddle.root**steps
        for place, ends in by_place.items():
            groups[place].append(entering * saddle.share(i, ends))
    return {place: Add(*weights) for place, weights in groups.items()}


def _amplitude(
    weights: dict[tuple[int, Expr], Expr], grid: Lattice, tilt: Expr, threshold: Expr, n: Expr, side: int
) -> Expr:
    """Return the sum over the totals that count: upwards for the side 1, and downwards for -1."""
    terms, decay = [], side * tilt
    for (delay, offset), weight in weights.items():
        in_step = grid.period * KroneckerDelta(Mod(n, grid.period), delay) if grid.period > 1 else 1
        if grid.span is None:
            terms.append(in_step * weight / decay)
        else:
            distance = side * (threshold - offset - n * grid.drift) / grid.span
            gap = grid.span * (ceiling(distance) - distance)
            terms.append(in_step * weight * grid.span * exp(-decay * gap) / (1 - exp(-decay * grid.span)))
    return Add(*terms)
