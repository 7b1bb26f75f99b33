"""The exact law of A_n."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sympy import Add, Dummy, Expr, Mul, ceiling, floor

from exactld.algebra.expressions.digits import sign_of
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import is_zero
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.span import Span
from exactld.algebra.fields.tower import Polynomial, degree
from exactld.algebra.numeric.balls import working_precision
from exactld.errors import InputError
from exactld.finite.routes.choice import expanded
from exactld.finite.walks import Walks
from exactld.limit import limits
from exactld.model.answers import Answering
from exactld.model.arguments import stepping_graph
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.numbers import ball
from exactld.model.input.types import Whole
from exactld.model.input.values import whole_number
from exactld.model.observable import Observable, require_observable
from exactld.progress import with_progress

__all__ = ["Distribution", "ExactLaw", "distribution"]


_CHEAPER = "With numbers, tail and probability give digits at any n, and tail_asymptotic the leading term."


class Distribution(dict[Any, Expr]):
    """A dict from each total to its probability. In a notebook a long one shows as a summary."""


def distribution(obs: Observable, n: Whole, *, digits: Whole | None = None) -> Distribution:
    """The exact law of A_n.

    Parameters
    ----------
    obs : Observable
        The count.
    n : int
        The number of jumps.
    digits : int, optional
        Give Floats with this many right digits. There must then be no parameters.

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
    answering = Answering(require_observable(obs).parameters, digits)
    law = ExactLaw(obs, whole_number(n, "n"), is_listed=True)
    found = {values: answering(law.field.to_sympy(law.probability(weight))) for values, weight in law}
    if all(value.is_number for values in found for value in values):
        with working_precision(500):
            found = dict(sorted(found.items(), key=lambda item: [ball(value).mid() for value in item[0]]))
    return Distribution(found if obs.is_joint else {value: weight for (value,), weight in found.items()})


def _reaches(value: Expr, threshold: Expr) -> bool:
    excess = value - threshold
    if excess.is_number:
        return sign_of(excess) != -1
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
                "finite table of probabilities. Use tail, mgf, cumulant or tail_asymptotic."
            )
    return outcomes


class ExactLaw:
    """The walks, weighted by one formal variable for each independent unit in which f is measured."""

    def __init__(self, obs: Observable, n: int, is_listed: bool = False) -> None:
        graph = stepping_graph(obs, "A finite table of probabilities", "Use probability, tail or density.")
        outcomes = _finite_outcomes(graph)
        irrational = sum(not f.is_Rational for outcome in outcomes for _, f in outcome)
        limits.check(
            "operations", 10 * irrational**2 + 3000 * len(outcomes), "Relating the values of f", _CHEAPER
        )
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
        walks = replace(walks, is_multiplied_only=True)
        walks.check_size(n, _CHEAPER, is_listed or not all(len(span.basis) <= 1 for span in self._spans))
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

    @staticmethod
    def is_finite(graph: MarkedGraph) -> bool:
        return not any(
            outcome.variables for increment in graph.increments.distinct for _, outcome in increment.outcomes
        )

    def between(self, lowest: Expr, highest: Expr) -> Expr:
        """The probability that a single count lies in this range."""
        return self.field.to_sympy(self.probability(self._weight_between(lowest, highest)))

    def probability(self, weight: Polynomial) -> Element:
        return self.field.element(weight, self._denominator)

    def _weight_between(self, lowest: Expr, highest: Expr) -> Polynomial:
        (span,), (variables,) = self._spans, self._variables
        tower, numerator = self.field.tower, self._total.num
        are_rational = all(bound.is_Rational or bound.is_infinite for bound in (lowest, highest, *span.basis))
        if len(variables) != 1 or (variable := variables[0]) is None or not are_rational:
            inside = (
                weight for (value,), weight in self if _reaches(value, lowest) and _reaches(highest, value)
            )
            return sum(inside, tower.zero)

        def from_power(power: Expr) -> Polynomial:
            """The high powers, summed at once: reducing each probability would take too long."""
            least = min(max(power + self._shift[variable], 0), degree(numerator, variable) + 1)
            return (numerator // tower.context.gen(variable) ** int(least)).subs({variable: 1})

        least, greatest = ceiling(lowest / span.basis[0]), floor(highest / span.basis[0])
        return from_power(least) - from_power(max(least, greatest + 1))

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
