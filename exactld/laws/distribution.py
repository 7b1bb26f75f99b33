"""The whole law of a total: a table if it has finitely many values, and otherwise a rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import Any, NoReturn

from sympy import Expr, S, Symbol, Tuple, oo

from exactld.absorbing.totals import settled
from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.algebra.numeric.balls import working_precision
from exactld.errors import ExactLDError, InputError, held_warnings
from exactld.laws.certified.time_spent import density
from exactld.laws.exact.at_stop import CountLaw, law_of
from exactld.laws.exact.coefficients import ExactLaw, reaches
from exactld.laws.tails import probability
from exactld.limit import limits
from exactld.model.answers import Answering
from exactld.model.arguments import UNSET, duration, end_label, stepping_graph
from exactld.model.graph.cycles import potential
from exactld.model.graph.marked import Label
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import exact_value, whole_number
from exactld.model.observable import Observable, require_observable
from exactld.records import Record

__all__ = ["Distribution", "InfiniteLaw", "distribution"]


class Distribution(dict[Any, Expr]):
    """A dict from each total to its probability. In a notebook a long one shows as a summary."""

    @property
    def defect(self) -> Expr:
        """The probability of never stopping, which is listed under oo."""
        return self.get(oo, self.get(-oo, S.Zero))


@dataclass(frozen=True, repr=False)
class InfiniteLaw(Record):
    """The law of a stopped count that has infinitely many values. ``law[k]`` is the probability of k.

    Attributes
    ----------
    obs : Observable
        The count.
    end : label or None
        Where the walks that it keeps have stopped.
    digits : int or None
        As given to ``distribution``.
    """

    obs: Observable
    end: Label | None = None
    digits: int | None = None

    def __getitem__(self, total: Value) -> Expr:
        return probability(self.obs, total, oo, end=self.end, digits=self.digits)

    def __iter__(self) -> NoReturn:
        raise InputError("This law has infinitely many values. Use law[k], law.up_to(k) or law.formula.")

    keys = values = items = __iter__

    @property
    def _law(self) -> Any:
        return law_of(settled(self.obs, self.end)[0])

    @property
    def has_density(self) -> bool:
        """Whether it is the law of a time, in continuous time."""
        return not isinstance(self._law, CountLaw)

    @property
    def variable(self) -> Symbol:
        """That of ``formula``: k, or x for a density."""
        return unused_symbol(Tuple(*self.obs.parameters), "x" if self.has_density else "k")

    @property
    def formula(self) -> Expr:
        """The probability of the total ``variable``, or the density there."""
        with held_warnings():
            if self.has_density:
                return density(self.obs, self.variable, oo, end=self.end).value
            return probability(self.obs, self.variable, oo, end=self.end)

    @property
    def defect(self) -> Expr:
        """The probability of never stopping."""
        return self[self._law.infinity or oo]

    def up_to(self, total: Value) -> Distribution:
        """The table up to this total; or, for a count that falls, down to it."""
        law, last = self._law, exact_value(total, "The total")
        if self.has_density:
            raise InputError("A time has a density, and no table. Use law.formula, density or tail.")
        return _table(
            self._written(takewhile(lambda term: reaches(law.way * last, law.way * term[0][0]), law.terms())),
            False,
        )

    def _written(
        self, terms: Iterable[tuple[tuple[Expr, ...], Any]]
    ) -> Iterator[tuple[tuple[Expr, ...], Expr]]:
        law, answering = self._law, Answering(self.obs.parameters, self.digits)
        return ((totals, answering(law.written(weight))) for totals, weight in terms)

    def __repr__(self) -> str:
        parts = []
        try:
            with limits.set_to(operations=limits.operations / 100):
                if self.has_density:
                    parts.append(f"density {self.formula}")
                else:
                    first = self._written(islice(self._law.terms(), 4))
                    parts.append("{" + ", ".join([*(f"{k}: {p}" for (k,), p in first), "..."]) + "}")
        except ExactLDError:
            pass
        shown = [part for part in parts if len(part) < 400] or [self.obs.names[0]]
        if endless := self._law.walk.endless:
            shown.append(f"defective, since the walk may stay in {endless} for ever")
        return f"<InfiniteLaw: {'; '.join(shown)}>"


def distribution(
    obs: Observable,
    n: Whole = UNSET,
    *,
    end: Label | None = None,
    t: Value | None = None,
    digits: Whole | None = None,
) -> Distribution | InfiniteLaw:
    """The exact law of A_n, or of the total at a stop.

    Parameters
    ----------
    obs : Observable
        The count.
    n : int or oo
        The number of jumps. By default a stopped count runs to its stop.
    end : label, optional
        Keep only the walks that end, or stop, there.
    t : oo, optional
        In continuous time, only the limit has a whole law.
    digits : int, optional
        Give Floats with this many right digits. There must then be no parameters.

    Returns
    -------
    Distribution or InfiniteLaw
        Each value that the total can take, with its probability. A joint observable's values are tuples. If
        the values are infinitely many, it is an ``InfiniteLaw``. Either has the chance of never stopping as
        ``defect``.

    Raises
    ------
    InputError
        If t is finite, a random value has infinitely many outcomes, or the total has no limit.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.distribution(ld.activity(ld.models.two_state()), 2)
    {0: (1 - p)**2, 1: p*(-p - q + 2), 2: p*q}
    >>> ld.distribution(ld.hitting_time(ld.models.two_state(), 2)).formula
    Piecewise((p*(1 - p)**(k - 1), k >= 1), (0, True))
    """
    answering, end = Answering(require_observable(obs).parameters, digits), end_label(end)
    length = duration(obs, n, t, obs.parameters)
    if length is oo:
        return _final_distribution(obs, end, answering)
    stepping_graph(obs, "A finite table of probabilities", "Use probability, tail or density.")
    law = ExactLaw(obs, whole_number(length, "n"), end, is_listed=True)
    found = ((totals, answering(law.field.to_sympy(law.probability(weight)))) for totals, weight in law)
    return _table(found, obs.is_joint)


def _final_distribution(
    obs: Observable, end: Label | None, answering: Answering
) -> Distribution | InfiniteLaw:
    (walk,) = settled(obs, end)
    law, running = law_of(walk, len(obs.tilts)), set(walk.absorption.running)
    is_bounded = all(potential(walk.graph, part) is not None for part in walk.classes if part[0] in running)
    if not is_bounded and obs.is_joint:
        raise InputError("This joint law has infinitely many values. Pass n, or use mgf or moment.")
    if not is_bounded or (isinstance(law, CountLaw) and any(own.variables for own in law.outcomes)):
        return InfiniteLaw(obs, end, answering.digits)
    if isinstance(law, CountLaw):
        table = _table(
            ((totals, answering(law.written(weight))) for totals, weight in law.terms()), obs.is_joint
        )
    else:
        table = Distribution(
            {S.Zero: answering(law.between(S.Zero, S.Zero))} if walk.absorption.sinks else {}
        )
    if law.infinity is not None:
        table[law.infinity] = answering(law.between(law.infinity, law.infinity))
    return table


def _table(terms: Iterable[tuple[tuple[Expr, ...], Expr]], is_joint: bool) -> Distribution:
    found = dict(terms)
    if all(value.is_number for values in found for value in values):
        with working_precision(500):
            found = dict(sorted(found.items(), key=lambda item: [ball(value).mid() for value in item[0]]))
    return Distribution(found if is_joint else {value: weight for (value,), weight in found.items()})
