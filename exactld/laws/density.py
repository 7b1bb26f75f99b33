"""The density of a time, and the atoms of its law."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from sympy import Expr, S, oo

from exactld.algebra.expressions.digits import sign_of, to_float
from exactld.algebra.fields.span import distinct_values
from exactld.errors import InputError
from exactld.expectations.question import AT_THE_LIMIT, FINITE_DURATION
from exactld.laws.certified.phase_type import PhaseType
from exactld.laws.certified.time_spent import TimeSpent
from exactld.laws.question import A_TIME, ONE_SET_OF_STATES, ONE_SIGN, TIME, UNMIXED, LawQuestion
from exactld.laws.tails import probability
from exactld.model.arguments import UNSET, duration, end_label, single_count, variable
from exactld.model.graph.marked import Label
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, graph_of
from exactld.planning.route import Route
from exactld.records import Record

__all__ = ["Density", "DensityQuestion", "density"]

_NOT_A_TIME = "density is for time spent, in continuous time. For a count of jumps, use probability."


@dataclass(frozen=True)
class Density(Record):
    """The law of a time at one point. ``float`` gives its ``value``.

    Attributes
    ----------
    value : Expr
        The density there. At a finite t it is 0 at and beyond the two ends.
    atoms : dict
        The probability of each end: of never being in the set, and of never leaving it. At a stop
        they are 0 and, if the law is defective, oo.
    """

    value: Expr
    atoms: dict[Expr, Expr]

    def __float__(self) -> float:
        return float(self.value)

    def _sympy_(self) -> Expr:
        return self.value


def density(
    obs: Observable, x: Value, t: Value = UNSET, *, end: Label | None = None, digits: Whole | None = None
) -> Density:
    """The density of a time until a stop, or of the time spent in a set of states, with the atoms of its law.

    Parameters
    ----------
    obs : Observable
        In continuous time: a stopped time, or a stopped count of time whose values have one sign. At a finite
        t, an ``occupation`` or any count of time with two values, with no parameters.
    x : value
        The total at which the density is wanted. At a stop it may be a symbol, for a formula that holds for x
        ≥ 0.
    t : number
        The time. By default a stopped count runs to its stop.
    end : label, optional
        Keep only the walks that stop there.
    digits : int, optional
        Give Floats with this many right digits, and not numbers that are evaluated on demand.

    Returns
    -------
    Density
        Its ``value`` at x, and its ``atoms``.

    Raises
    ------
    InputError
        If the count is of another kind, or t is finite and an input is not a number.
    LimitError
        If there are too many states.

    Examples
    --------
    >>> import exactld as ld
    >>> switch = ld.ContinuousChain({("on", "off"): 1, ("off", "on"): 2})
    >>> ld.density(ld.occupation(switch, "on"), 1, 3, digits=6)
    Density(value=0.141911, atoms={3: 0.0497871})
    >>> ld.density(ld.return_time(switch), "x").value
    2*exp(-x) - 2*exp(-2*x)
    """
    graph = graph_of(single_count(obs, "density"))
    is_stopped_time = obs.is_stopped and graph.waits and not any(graph.increments.distinct)
    if not any(graph.dwell.distinct) and not is_stopped_time:
        raise InputError(_NOT_A_TIME)
    x, time = variable("x", x, obs.parameters), duration(obs, t, None, obs.parameters)
    question = DensityQuestion(obs, x, time, end_label(end))
    if not any(question.time_values) and any(question.outcomes):  # Time counts only where no walk does.
        raise InputError(_NOT_A_TIME)
    value = question.answer(digit_count(digits))
    ends = (
        (-oo, S.Zero, oo)
        if time is oo
        else sorted(
            {own * time for own in distinct_values(question.time_values)},
            key=lambda total: to_float(total, 10),
        )
    )
    masses = {total: probability(obs, total, time, end=end, digits=digits) for total in ends}
    return Density(value, {total: mass for total, mass in masses.items() if sign_of(mass) != 0})


class DensityQuestion(LawQuestion):
    """The density at the total x."""

    name, title = "density", "This density"

    def __init__(self, obs: Observable, x: Expr, duration: Expr, end: Label | None) -> None:
        super().__init__(obs, x, duration, end)
        self.obs, self.x, self.duration, self.end = obs, x, duration, end

    @property
    def inputs(self) -> Iterable[Expr]:
        return *super().inputs, self.x

    def evident(self, *which: Hashable) -> Expr | None:
        return None if any(self.time_values) else S.Zero

    routes = (
        Route(
            "residues in the time",
            "formula",
            lambda asked: asked.time_law.density(asked.x),
            (AT_THE_LIMIT, TIME, UNMIXED, ONE_SIGN),
        ),
        Route(
            "powers of the matrix",
            "ball",
            lambda asked: PhaseType(asked.limit_walk).density(asked.x, asked.duration),
            (TIME, A_TIME),
        ),
        Route(
            "two clocks",
            "ball",
            lambda asked: TimeSpent(asked.lumped, asked.duration).density(asked.x),
            (FINITE_DURATION, TIME, UNMIXED, ONE_SET_OF_STATES),
        ),
    )
