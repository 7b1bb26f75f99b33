"""The exact law of A_n, as the coefficients of a polynomial."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import sub
from typing import Any

from sympy import Add, Dummy, Expr, Mul, ceiling, floor, oo

from exactld.algebra.expressions.digits import known_sign
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.span import Span
from exactld.algebra.fields.tower import Polynomial, degree
from exactld.errors import InputError
from exactld.finite.methods.choice import with_fewest_terms
from exactld.finite.walks import Walks
from exactld.limit import limits
from exactld.model.graph.increments import Increment
from exactld.model.graph.marked import MarkedGraph
from exactld.progress import with_progress

__all__ = ["ExactLaw", "Markers", "all_outcomes", "reaches"]

_CHEAPER = "tail and probability give single numbers of the law."


def reaches(value: Expr, threshold: Expr) -> bool:
    """Return whether a value is at least a threshold, or refuse if that cannot be told."""
    if value.is_infinite or threshold.is_infinite:
        return value is oo or threshold is -oo
    excess = value - threshold
    if (sign := known_sign(excess)) is not None or excess.is_number:
        return sign != -1
    # A formula is for generic values of its symbols, so a square such as a² is not 0.
    if not ((real := with_real_symbols(excess)).is_nonnegative or real.is_nonpositive):
        raise InputError(
            f"Cannot tell whether the total {value} is at least {threshold}. Give numbers for the symbols "
            "in them with subs, or declare them positive."
        )
    return bool(real.is_nonnegative)


def all_outcomes(graph: MarkedGraph) -> list[Increment]:
    """Return what the start or one jump can add."""
    counted = (*graph.increments.distinct, *graph.start_increments.values())
    return [outcome for increment in counted for _, outcome in increment.outcomes]


class Markers:
    """One formal variable for each independent unit in which a count is measured."""

    def __init__(self, outcomes: Sequence[Increment], counts: int) -> None:
        irrational = sum(not f.is_Rational for outcome in outcomes for _, f in outcome)
        limits.check("operations", 10 * irrational**2 + 3000 * len(outcomes), "Relating the values of f")
        self.spans = [
            Span(f for outcome in outcomes if (f := outcome.amount(count)) != 0) for count in range(counts)
        ]
        self._symbols = [[Dummy() for _ in span.basis] for span in self.spans]

    def factor(self, increment: Increment) -> Expr:
        """Return what stands in for the MGF of an increment."""
        terms = []
        for probability, outcome in increment.outcomes:
            powers = (
                map(pow, self._symbols[count], self.spans[count].coordinates[f]) for count, f in outcome
            )
            terms.append(Mul(probability, *(power for own in powers for power in own)))
        return Add(*terms)

    def variables(self, field: Field) -> list[list[int | None]]:
        """Return for each count the place of each marker among the variables of a field, or None."""
        return [[field.values.index(m) if m in field.values else None for m in own] for own in self._symbols]

    def grouped(self, field: Field, polynomial: Polynomial) -> Iterator[tuple[tuple[int, ...], Polynomial]]:
        """Yield the powers of all the variables that are markers, lowest first, each with its coefficient."""
        marked = {v for own in self.variables(field) for v in own}
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for k, powers in enumerate(with_progress(polynomial.monoms(), "Probabilities")):
            marks = tuple(int(p) if v in marked else 0 for v, p in enumerate(powers))
            groups.setdefault(marks, {})[tuple(map(sub, powers, marks))] = polynomial.coefficient(k)
        return ((marks, field.tower.context.from_dict(terms)) for marks, terms in reversed(groups.items()))

    def totals(self, variables: list[list[int | None]], marks: Sequence[int]) -> tuple[Expr, ...]:
        return tuple(
            span.value([0 if v is None else marks[v] for v in own])
            for span, own in zip(self.spans, variables, strict=True)
        )


class ExactLaw:
    """The walks of n jumps, weighted by markers."""

    def __init__(self, graph: MarkedGraph, n: int, counts: int = 1, is_listed: bool = False) -> None:
        self._markers = markers = Markers(all_outcomes(graph), counts)
        walks = Walks.of(graph, [], within=n, factor=markers.factor, may_lump=True)
        walks = replace(walks, is_multiplied_only=True)
        walks.check_size(
            n,
            _CHEAPER if is_listed else "",
            is_listed or not all(len(span.basis) <= 1 for span in markers.spans),
        )
        # When every jump has a count of its own, the terms are the count matrices themselves.
        is_pair_measure = counts == len(graph.targets) > 1 and all(graph.increments.distinct)
        walks, self._total = with_fewest_terms(walks, n, "combinatorial" if is_pair_measure else "auto")
        self.field = field = walks.field
        self._variables = markers.variables(field)
        marked = {v for variables in self._variables for v in variables}
        self._shift = [int(d) if v in marked else 0 for v, d in enumerate(self._total.den.degrees())]
        self._denominator = self._total.den / field.tower.context.term(exp_vec=self._shift)

    def between(self, lowest: Expr, highest: Expr) -> Expr:
        """Return the probability that a single count lies in this range."""
        return self.field.to_sympy(self.probability(self._weight_between(lowest, highest)))

    def probability(self, weight: Polynomial) -> Element:
        return self.field.element(weight, self._denominator)

    def _weight_between(self, lowest: Expr, highest: Expr) -> Polynomial:
        (span,), (variables,) = self._markers.spans, self._variables
        tower, numerator = self.field.tower, self._total.num
        are_rational = all(bound.is_Rational or bound.is_infinite for bound in (lowest, highest, *span.basis))
        if len(variables) != 1 or (variable := variables[0]) is None or not are_rational:
            inside = (
                weight for (value,), weight in self if reaches(value, lowest) and reaches(highest, value)
            )
            return sum(inside, tower.zero)

        def from_power(power: Expr) -> Polynomial:
            """Return the sum of the high powers, since reducing each probability would take too long."""
            least = min(max(power + self._shift[variable], 0), degree(numerator, variable) + 1)
            return (numerator // tower.context.gen(variable) ** int(least)).subs({variable: 1})

        least, greatest = ceiling(lowest / span.basis[0]), floor(highest / span.basis[0])
        return from_power(least) - from_power(max(least, greatest + 1))

    def __iter__(self) -> Iterator[tuple[tuple[Expr, ...], Polynomial]]:
        """Yield the totals, each with the numerator of its probability."""
        for marks, weight in self._markers.grouped(self.field, self._total.num):
            yield self._markers.totals(self._variables, list(map(sub, marks, self._shift))), weight
