"""The factors in front of the exponentials: of Z_n, and of the tail probability."""

from __future__ import annotations

from collections import defaultdict
from math import lcm

import sympy
from sympy import Add, And, Dummy, Expr, Mod, Mul, Piecewise, S, ceiling, exp, pi, sqrt

from exactld import symbols
from exactld.algebra.expressions.functions import KroneckerDelta
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, X, Y
from exactld.errors import InputError
from exactld.finite.routes.residue import Resummation
from exactld.finite.walks import Walks
from exactld.longtime.cycles import Lattice, lattice
from exactld.longtime.dominant import dominant_roots
from exactld.longtime.rate import LegendreProblem
from exactld.model.arguments import choice, single_count, step_count, stepping_graph, tilt_values, variable
from exactld.model.graph.connectivity import period
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import PARTS
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Part, Tilts, Value, Whole
from exactld.model.observable import Observable, graph_of

__all__ = ["prefactor", "tail_asymptotic"]

Entries = dict[tuple[int, int, Expr], Expr]
"""The weight of each (state, jumps so far, fixed part of the total so far)."""


def prefactor(obs: Observable, s: Tilts = symbols.s, *, part: Part = "total") -> Expr:
    """The factor in front of the exponential: lim Z_n(s)·exp(-n·λ(s)).

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.
    part : {"total", "cycles", "paths"}
        Cycles are the walks that end where they began, and paths the others.

    Returns
    -------
    Expr
        The residue of the resummed walks at the dominant eigenvalue.

    Raises
    ------
    InputError
        If there is no limit: classes compete, the dominant eigenvalue is defective, or a period keeps Z_n
        oscillating.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> flux = ld.flux(ld.models.two_state(1 / 2, 1 / 2), 1, 2)
    >>> ld.prefactor(flux, part="cycles") / ld.prefactor(flux, part="paths")
    exp(-s/2)
    """
    tilts = tilt_values(obs, s)
    graph = lumped_if_it_pays(graph_of(obs), choice("part", part, PARTS))
    walks = Walks.of(graph, tilts, part)
    (largest, parts), *rivals = dominant_roots(graph, tilts)
    if rivals:
        raise InputError(
            "prefactor needs one dominant eigenvalue, but the chain is reducible, and which class dominates "
            "depends on s or the parameters. Pass numbers for them."
        )
    field, resolvent = walks.field, Resummation(walks).resolvent
    root = largest.moved_to(field)
    if not root.is_root_of(resolvent.den):
        return S.Zero
    if root.is_root_of(resolvent.den.derivative(X)):
        raise InputError(
            "The limit is infinite: the dominant eigenvalue is defective, since a walk passes through two "
            "classes that share it. Z_n then has a power of n in front; see mgf."
        )
    length = lcm(*(period(graph.successors, states) for states in parts))
    if length > 1 and root.is_root_of(_at_rotations(field, resolvent.den, length)):
        raise InputError(
            f"There is no limit: the chain has period {length}, and Z_n·exp(-n·λ) keeps oscillating. "
            "mgf gives the oscillation exactly."
        )
    residue = root.at(field.element(resolvent.num, resolvent.den.derivative(X)))
    return where_convergent(residue, convergence(graph, tilts))


def _at_rotations(field: Field, polynomial: Polynomial, length: int) -> Polynomial:
    """The product of polynomial(ω·x) over the roots of unity ω ≠ 1 of order dividing ``length``."""
    x, omega, *rest = field.tower.context.gens()
    rotated = polynomial.compose(x * omega, omega, *rest)
    return field.tower.reduced(((omega**length - 1) / (omega - 1)).resultant(rotated, Y))


def tail_asymptotic(obs: Observable, c: Value, n: Whole = symbols.n) -> Expr:
    """P(A_n/n ≥ c), up to a factor that tends to 1.

    Parameters
    ----------
    obs : Observable
        A single count in discrete time, whose variance is not zero.
    c : value
        The total per step, above its mean.
    n : int or Symbol
        The number of jumps.

    Returns
    -------
    Expr
        If A_n lives on a lattice, the formula has that lattice's span, and the gap from n·c up to its next
        point. Where symbols leave open whether c is above the mean, it is a Piecewise, undefined elsewhere.

    Raises
    ------
    InputError
        If c is not between the mean and the largest possible value, or ``rate_function`` would refuse.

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
    graph = stepping_graph(
        single_count(obs, "tail_asymptotic"), "tail_asymptotic", "Use rate_function and prefactor."
    )
    c = variable("c", c, obs.parameters)
    n = step_count(n, [*obs.parameters, c])
    if n == 0:
        raise InputError("n is 0, but tail_asymptotic is about large n.")
    problem = LegendreProblem(graph, "tail_asymptotic")
    grid = lattice(problem.graph)
    if grid.span == 0:
        raise InputError(
            "tail_asymptotic needs a variance that is not zero, but every cycle has the same mean here."
        )
    level, mean, highest = c / problem.unit, problem.cumulant(1), problem.ends[1].mean
    is_upward = problem.unit > 0
    if not highest.is_infinite and (level > highest) is S.true and is_upward is S.true:
        return S.Zero
    hypotheses = And(is_upward, level > mean, highest.is_infinite is True or level < highest)
    if hypotheses is S.false:
        raise InputError(
            f"tail_asymptotic needs c above the mean {mean * problem.unit} and below the largest possible "
            f"value {highest * problem.unit}, but c is {c}. For a lower tail, count -f; for the exact "
            "value, use tail."
        )
    solution = problem.at(level)
    amplitude = _amplitude(problem, grid, solution.tilt, n * level, n)
    formula = amplitude * exp(-n * solution.rate) / (sqrt(2 * pi * n) * sqrt(solution.variance))
    return Piecewise((formula, hypotheses))


def _entries(problem: LegendreProblem, grid: Lattice, tilt: Expr) -> Entries:
    """The ways into the recurring class. No state outside it can be visited twice, so they are few."""
    graph, position = problem.whole, {state: k for k, state in enumerate(problem.states)}
    moving: Entries = defaultdict(int)

    def arrive(state: int, steps: int, total: Expr, weight: Expr, increment: Increment) -> None:
        for probability, outcome in increment.map(lambda f: f / problem.unit).outcomes:
            fixed, draws = outcome.parts
            if draws and grid.span is not None:
                raise InputError(
                    "tail_asymptotic cannot place the totals on their lattice, because of the random value "
                    f"{outcome.amount()} on the way into the recurring class. Start the chain inside that "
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


def _amplitude(problem: LegendreProblem, grid: Lattice, tilt: Expr, threshold: Expr, n: Expr) -> Expr:
    """Each entry and end's weight in the dominant term, times its sum over the totals that count."""
    symbol = Dummy("s")
    root = problem.root(symbol)
    groups: dict[tuple[int, Expr], list[Expr]] = defaultdict(list)
    for (i, steps, total), probability in _entries(problem, grid, symbol).items():
        by_place: dict[tuple[int, Expr], Element] = defaultdict(lambda: root.field.zero)
        for j in range(len(problem.states)):
            delay = grid.depth[j] - grid.depth[i] + steps
            offset = grid.level[j] - grid.level[i] + total - delay * grid.drift
            offset = S.Zero if grid.span is None else offset - grid.span * sympy.floor(offset / grid.span)
            by_place[delay % grid.period, offset] += root.projector(i, j)
        for place, share in by_place.items():
            groups[place].append(probability * exp(symbol * total) / root.value**steps * root.at(share))
    terms = []
    for (delay, offset), weights in groups.items():
        weight = Add(*weights).xreplace({symbol: tilt})
        in_step = grid.period * KroneckerDelta(Mod(n, grid.period), delay) if grid.period > 1 else 1
        if grid.span is None:
            terms.append(in_step * weight / tilt)
        else:
            distance = (threshold - offset - n * grid.drift) / grid.span
            gap = grid.span * (ceiling(distance) - distance)
            terms.append(in_step * weight * grid.span * exp(-tilt * gap) / (1 - exp(-tilt * grid.span)))
    return Add(*terms)
