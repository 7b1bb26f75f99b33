"""The exact law of A_n."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import Add, Dummy, Expr, Mul, ceiling

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import is_zero
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.span import Span
from exactld.algebra.fields.tower import Polynomial, degree
from exactld.errors import InputError
from exactld.finite.routes.choice import expanded
from exactld.finite.walks import Walks
from exactld.model.arguments import single_count, stepping_graph
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.input.types import Value, Whole
from exactld.model.input.values import exact_value, whole_number
from exactld.model.observable import Observable, require_observable
from exactld.progress import with_progress

__all__ = ["Distribution", "distribution", "tail"]


class Distribution(dict[Any, Expr]):
    """A dict from each total to its probability. In a notebook a long one shows as a summary."""


def distribution(obs: Observable, n: Whole) -> Distribution:
    """The exact law of A_n.

    Parameters
    ----------
    obs : Observable
        The count.
    n : int
        The number of jumps.

    Returns
    -------
    Distribution
        Each value that A_n can take, with its probability. A joint observable's values are tuples.

    Raises
    ------
    InputError
        If time is continuous, or a random value has infinitely many outcomes.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.distribution(ld.activity(ld.models.two_state()), 2)
    {0: (1 - p)**2, 1: p*(-p - q + 2), 2: p*q}
    """
    law = _Law(require_observable(obs), whole_number(n, "n"))
    found = {values: law.field.to_sympy(law.probability(weight)) for values, weight in law}
    if all(value.is_number for values in found for value in values):
        found = dict(
            sorted(found.items(), key=lambda item: [v if v.is_Rational else v.evalf(30) for v in item[0]])
        )
    return Distribution(found if obs.is_joint else {value: weight for (value,), weight in found.items()})


def tail(obs: Observable, n: Whole, at_least: Value) -> Expr:
    """P(A_n ≥ at_least), exactly.

    Parameters
    ----------
    obs : Observable
        A single count.
    n : int
        The number of jumps.
    at_least : value
        The threshold, for the total.

    Returns
    -------
    Expr
        The probability.

    Raises
    ------
    InputError
        If time is continuous, a random value has infinitely many outcomes, or symbols leave open which totals
        reach the threshold.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.tail(ld.activity(ld.models.two_state(1 / 2, 1 / 2)), 10, 9)
    11/1024
    """
    threshold = exact_value(at_least, "at_least")
    law = _Law(single_count(obs, "tail"), whole_number(n, "n"))
    total = law.weight_from(threshold)
    return law.field.to_sympy(law.probability(total))


def _reaches(value: Expr, threshold: Expr) -> bool:
    excess = value - threshold
    answer = is_zero(excess) or with_real_symbols(excess).is_positive
    if answer is None:
        raise InputError(
            f"Cannot tell whether the total {value} is at least {threshold}. Give numbers for the symbols "
            "in them with subs, or declare them positive."
        )
    return bool(answer)


def _finite_outcomes(graph: MarkedGraph) -> list[Increment]:
    counted = (*graph.increments.distinct, *graph.start_increments.values())
    outcomes = [outcome for increment in counted for _, outcome in increment.outcomes]
    for outcome in outcomes:
        if outcome.variables:
            raise InputError(
                f"The random variable {outcome.variables[0]} has infinitely many values, so the total has no "
                "finite table of probabilities. Use mgf, cumulant, rate_function or tail_asymptotic."
            )
    return outcomes


class _Law:
    """The walks, weighted by one formal variable for each independent unit in which f is measured."""

    def __init__(self, obs: Observable, n: int) -> None:
        graph = stepping_graph(obs, "A finite table of probabilities", "Use mgf, cumulant or rate_function.")
        outcomes = _finite_outcomes(graph)
        self._spans = [
            Span(f for outcome in outcomes if (f := outcome.amount(count)) != 0)
            for count in range(len(obs.tilts))
        ]
        markers = [[Dummy() for _ in span.basis] for span in self._spans]

        def monomial(outcome: Increment) -> Expr:
            return Mul(
                *(Mul(*map(pow, markers[count], self._spans[count].coordinates[f])) for count, f in outcome)
            )

        def marked(increment: Increment) -> Expr:
            return Add(*(probability * monomial(outcome) for probability, outcome in increment.outcomes))

        walks = Walks.of(graph, [], within=n, factor=marked, may_lump=True)
        self.field = field = walks.field
        # When every jump has a count of its own, the terms are the count matrices themselves.
        is_pair_measure = len(obs.tilts) == len(graph.targets) > 1 and all(graph.increments.distinct)
        self._total = expanded(walks, n, "combinatorial" if is_pair_measure else "auto")
        self._variables = [
            [field.values.index(m) if m in field.values else None for m in names] for names in markers
        ]
        self._marked = {v for variables in self._variables for v in variables if v is not None}
        self._shift = [int(d) if v in self._marked else 0 for v, d in enumerate(self._total.den.degrees())]
        self._denominator = self._total.den / field.tower.context.term(exp_vec=self._shift)

    def probability(self, weight: Polynomial) -> Element:
        return self.field.element(weight, self._denominator)

    def weight_from(self, threshold: Expr) -> Polynomial:
        """The numerator of the probability of a single count's reaching the threshold."""
        (span,), (variables,) = self._spans, self._variables
        tower = self.field.tower
        if (
            len(variables) == 1
            and variables[0] is not None
            and span.basis[0].is_Rational
            and threshold.is_Rational
        ):
            # The high powers, summed at once: reducing each probability would take longer than finding them.
            lowest = min(
                max(int(ceiling(threshold / span.basis[0])) + self._shift[variables[0]], 0),
                degree(self._total.num, variables[0]) + 1,
            )
            return (self._total.num // tower.context.gen(variables[0]) ** lowest).subs({variables[0]: 1})
        return sum((weight for (value,), weight in self if _reaches(value, threshold)), tower.zero)

    def __iter__(self) -> Iterator[tuple[tuple[Expr, ...], Polynomial]]:
        """The totals, each with the numerator of its probability."""
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        numerator = self._total.num
        for k, powers in enumerate(with_progress(numerator.monoms(), "Probabilities")):
            coefficient = numerator.coefficient(k)
            marks = tuple(int(p) if v in self._marked else 0 for v, p in enumerate(powers))
            groups.setdefault(marks, {})[tuple(p - m for p, m in zip(powers, marks, strict=True))] = (
                coefficient
            )
        for marks, terms in reversed(groups.items()):
            totals = (
                span.value([0 if v is None else marks[v] - self._shift[v] for v in variables])
                for span, variables in zip(self._spans, self._variables, strict=True)
            )
            yield tuple(totals), self.field.tower.context.from_dict(terms)
