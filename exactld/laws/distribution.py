"""The whole law of a total: a table if it has finitely many values, and otherwise a rule."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, takewhile
from typing import Any, NoReturn

from sympy import Expr, S, Symbol, Tuple, oo

from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.algebra.numeric.balls import working_precision
from exactld.errors import ExactLDError, InputError, held_warnings
from exactld.expectations.question import AT_THE_LIMIT, WHOLE_N
from exactld.laws.density import density
from exactld.laws.exact.coefficients import ExactLaw, reaches
from exactld.laws.lattice import FLOOR_OR_CEILING
from exactld.laws.question import LISTABLE, LawQuestion
from exactld.laws.tails import probability
from exactld.limit import limits
from exactld.model.arguments import UNSET, duration, end_label, stepping_graph
from exactld.model.counting import state_observable
from exactld.model.graph.cycles import potential
from exactld.model.graph.marked import Label
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import digit_count, exact_value, whole_number
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.model.stationary import closed_in_reach
from exactld.model.stopped_counts import until
from exactld.planning.question import in_digits
from exactld.planning.route import Route
from exactld.records import Record

__all__ = ["Distribution", "InfiniteLaw", "distribution"]


class Distribution(dict[Any, Expr]):
    """A dict from each total to its probability. In a notebook a long one shows as a summary."""

    @cached_property
    def defect(self) -> Expr:
        """The probability of never stopping. A time lists it under oo."""
        return self.get(oo, self.get(-oo, S.Zero))


@dataclass(frozen=True, repr=False)
class InfiniteLaw(Record):
    """The law of a total that has infinitely many values. ``law[k]`` is the probability of k.

    Attributes
    ----------
    obs : Observable
        The count.
    end : label or None
        Where the walks that it keeps have stopped.
    digits : int or None
        As given to ``distribution``.
    n : int or oo
        The number of jumps.
    """

    obs: Observable
    end: Label | None = None
    digits: int | None = None
    n: Expr = oo

    def __getitem__(self, total: Value) -> Expr:
        return probability(self.obs, total, self.n, end=self.end, digits=self.digits)

    def __iter__(self) -> NoReturn:
        raise InputError("This law has infinitely many values. Use law[k], law.up_to(k) or law.formula.")

    keys = values = items = __iter__

    @cached_property
    def _question(self) -> _TableQuestion:
        return _TableQuestion(self.obs, self.n, self.end)

    @property
    def has_density(self) -> bool:
        """Whether it is the law of a time, in continuous time."""
        return any(self._question.time_values)

    @property
    def variable(self) -> Symbol:
        """The symbol in ``formula``: k, or x for a density."""
        return unused_symbol(Tuple(*self.obs.parameters), "x" if self.has_density else "k")

    @property
    def formula(self) -> Expr:
        """The probability of the total ``variable``, or the density there."""
        with held_warnings():
            if self.has_density:
                return density(self.obs, self.variable, self.n, end=self.end).value
            return probability(self.obs, self.variable, self.n, end=self.end)

    @property
    def defect(self) -> Expr:
        """The probability of never stopping."""
        return _never_stopping(self.obs, self.end, self.digits) if self.n is oo else S.Zero

    def up_to(self, total: Value) -> Distribution:
        """The table up to this total; or, for a count that falls, down to it."""
        if self.has_density:
            raise InputError("A time has a density, and no table. Use law.formula, density or tail.")
        return _TableQuestion(self.obs, self.n, self.end, exact_value(total, "The total")).answer(self.digits)

    def __repr__(self) -> str:
        question, parts = self._question, []
        with suppress(ExactLDError), limits.set_to(operations=limits.operations / 100):
            if self.has_density:
                parts.append(f"density {self.formula}")
            elif not question.has_infinite_values:
                law = question.count_law
                first = (
                    f"{k}: {in_digits(law.written(p), self.digits)}" for (k,), p in islice(law.terms(), 4)
                )
                parts.append("{" + ", ".join([*first, "..."]) + "}")
        shown = [part for part in parts if len(part) < 400] or [self.obs.names[0]]
        if self.n is oo and (endless := question.limit_walk.endless_class):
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
        If t is finite, a random value has a density, or the total has no limit.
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
    length, end, places = (
        duration(obs, n, t, require_observable(obs).parameters),
        end_label(end),
        digit_count(digits),
    )
    if length is not oo:
        stepping_graph(obs, "A finite table of probabilities", "Use probability, tail or density.")
        whole_number(length, "n")
    question = _TableQuestion(obs, length, end)
    if not question.is_finite:
        if obs.is_joint:
            advice = "Use" if question.has_infinite_values else "Pass n, or use"
            raise InputError(f"This joint law has infinitely many values. {advice} mgf or moment.")
        if any(law.has_density for outcome in question.outcomes for law, _ in outcome.parts[1]):
            raise InputError(
                "A random value has a density, so the total has infinitely many values and no table. Use "
                "mgf, cumulant or tail_asymptotic."
            )
        if any(question.time_values) and (any(question.outcomes) or not question.sign):
            raise InputError(
                "We give the law of a count of jumps, or of a time with values of one sign. For this count, "
                "use mgf or moment."
            )
        question.require_numbers(places)
        return InfiniteLaw(obs, end, places, length)
    table = question.answer(places)
    if length is oo and (defect := _never_stopping(obs, end, places)) != 0:
        table.defect = defect
        if (total := question.limit_walk.infinite_total) is not None:
            table[total] = defect
    return table


def _never_stopping(obs: Observable, end: Label | None, digits: int | None) -> Expr:
    """Return the chance that the time until the stop is infinite. With an end, it is 0."""
    graph = graph_of(obs)
    if (
        end is not None
        or graph.stops is None
        or all(part[0] in graph.stops for part in closed_in_reach(graph))
    ):
        return S.Zero
    return probability(until(state_observable(obs.chain, lambda _: 1), obs), oo, digits=digits)


class _TableQuestion(LawQuestion):
    """The finite totals with their probabilities. A table with no end is cut at the ``last`` total."""

    name, title = "distribution", "This table of probabilities"
    is_probability = True

    def __init__(self, obs: Observable, duration: Expr, end: Label | None, last: Expr | None = None) -> None:
        super().__init__(obs, duration, end, last)
        self.obs, self.duration, self.end, self._last = obs, duration, end, last
        self.bounds = self.bounds if last is None else (last, last)

    @property
    def is_finite(self) -> bool:
        """Return whether the total has finitely many values."""
        if self.has_infinite_values or self.duration is not oo:
            return not self.has_infinite_values
        walk, running = self.limit_walk, set(self.limit_walk.absorption.running)
        return all(potential(walk.graph, part) is not None for part in walk.classes if part[0] in running)

    def evident(self, *which: Hashable) -> Distribution | None:
        return Distribution() if self.duration is oo and not self.limit_walk.absorption.sinks else None

    def _table(self, terms: Iterable[tuple[tuple[Expr, ...], Expr]]) -> Distribution:
        found = dict(terms)
        if all(value.is_number for values in found for value in values):
            with working_precision(500):
                found = dict(sorted(found.items(), key=lambda item: [ball(value).mid() for value in item[0]]))
        return Distribution(found if self.obs.is_joint else {value: p for (value,), p in found.items()})

    def _is_kept(self, sign: int, term: tuple[tuple[Expr, ...], Any]) -> bool:
        return self._last is None or reaches(sign * self._last, sign * term[0][0])

    def _by_coefficients(self) -> Distribution:
        law = ExactLaw(self.exact_graph, int(self.duration), len(self.obs.tilts), is_listed=True)
        terms = law if self._last is None else filter(partial(self._is_kept, self.sign), law)
        return self._table((totals, law.field.to_sympy(law.probability(weight))) for totals, weight in terms)

    def _by_division(self) -> Distribution:
        law, terms = self.count_law, self.count_law.terms()
        if self._last is not None:
            is_kept = partial(self._is_kept, self.sign if self.has_infinite_values else law.direction)
            terms = filter(is_kept, terms) if law.is_finite else takewhile(is_kept, terms)
        return self._table((totals, law.written(weight)) for totals, weight in terms)

    routes = (
        Route("coefficients of Z_n", "formula", _by_coefficients, (WHOLE_N, LISTABLE)),
        Route("long division", "formula", _by_division, (AT_THE_LIMIT, LISTABLE, FLOOR_OR_CEILING)),
    )
