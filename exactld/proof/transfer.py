"""The transfer check: a formula against plain products of a vector and a matrix.

The products obey a recurrence whose order is the number of states, and the formula one whose order is read
off the expression. So the two agree for every n once they do for as many terms as both orders together. In
continuous time the terms are the derivatives at t = 0.

The matrix is written here from the edges, unlumped. Nothing is factored, expanded at a pole, raised to a
power or converted back to SymPy, so a fault in any of those cannot hide itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Integer, Mul, S, Symbol, exp

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.model.graph.increments import NOTHING, Increment
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.progress import with_progress
from exactld.proof.identities.exceptional import at_exception, split_off_exceptions
from exactld.proof.identities.recurrence import Analytic, Quotient, Recurrent
from exactld.proof.identities.sides import in_plain_functions, where_defined
from exactld.proof.result import OutsideMethod, Proof

__all__ = ["Products", "difference_found", "plain_matrix", "plain_start", "products_of", "transfer_proof"]


class Products(NamedTuple):
    """The sequence Σ start·rowsⁿ·ends, over the pairs (start, ends) of ``boundaries``."""

    rows: Mapping[int, Row]
    boundaries: Sequence[tuple[Row, Row]]
    is_continuous: bool

    @property
    def entries(self) -> list[Expr]:
        tables = (*self.rows.values(), *(side for pair in self.boundaries for side in pair))
        return list(dict.fromkeys(value for table in tables for value in table.values()))

    def terms(self, field: Field) -> Iterator[Element]:
        rows = {i: {j: field(weight) for j, weight in row.items()} for i, row in self.rows.items()}
        vectors = [{i: field(weight) for i, weight in start.items()} for start, _ in self.boundaries]
        while True:
            pairs = zip(vectors, self.boundaries, strict=True)
            yield sum(
                (w * field(ends[i]) for vector, (_, ends) in pairs for i, w in vector.items() if i in ends),
                field.zero,
            )
            for k, vector in enumerate(vectors):
                vectors[k] = {}
                for i, weight in vector.items():
                    for j, entry in rows[i].items():
                        vectors[k][j] = vectors[k].get(j, field.zero) + weight * entry


def _mean_exponential(increment: Increment, tilts: Sequence[Expr]) -> Expr:
    def exponent(own: Increment) -> Expr:
        return Add(*(tilts[count] * amount for count, amount in own))

    terms = []
    for probability, outcome in increment.outcomes:
        fixed, draws = outcome.parts
        terms.append(
            Mul(probability, exp(exponent(fixed)), *(law.mgf(exponent(scale)) for law, scale in draws))
        )
    return Add(*terms)


def plain_matrix(graph: MarkedGraph, tilts: Sequence[Expr], is_continuous: bool) -> dict[int, Row]:
    """Return W on the states in reach, by its definition."""
    rows: dict[int, Row] = {i: {} for i in graph.in_reach}
    for i, row in rows.items():
        if is_continuous:
            row[i] = Add(*(tilts[count] * amount for count, amount in graph.dwell[i]))
        for edge in graph.edges([i]):
            row[edge.target] = row.get(edge.target, S.Zero) + edge.weight * _mean_exponential(
                edge.increment, tilts
            )
            if is_continuous:
                row[i] -= edge.weight
    return rows


def plain_start(graph: MarkedGraph, tilts: Sequence[Expr]) -> Row:
    return {
        i: p * _mean_exponential(graph.start_increments.get(i, NOTHING), tilts)
        for i, p in graph.start.items()
    }


def products_of(graph: MarkedGraph, tilts: Sequence[Expr], part: str, is_continuous: bool) -> Products:
    """Return the products that give Z for one part of the walks."""
    starts: dict[int | None, Row] = {}
    for i, weight in plain_start(graph, tilts).items():
        starts.setdefault(None if part == "total" else graph.origins[i], {})[i] = weight
    boundaries = [
        (
            start,
            {
                j: S.One
                for j in graph.in_reach
                if home is None or (graph.origins[j] == home) == (part == "cycles")
            },
        )
        for home, start in starts.items()
    ]
    return Products(plain_matrix(graph, tilts, is_continuous), boundaries, is_continuous)


def transfer_proof(formula: Expr, n: Symbol, products: Products) -> Proof:
    """Return the verdict on whether the formula equals these products, for every n ≥ 0 or t ≥ 0."""
    try:
        return _compared(in_plain_functions(where_defined(formula), n), n, products)
    except OutsideMethod as obstacle:
        return Proof("undecided", str(obstacle))
    except ZeroDivisionError:
        return Proof("undecided", "a denominator may be zero identically")


def _compared(formula: Expr, n: Symbol, products: Products) -> Proof:
    first = 0 if products.is_continuous else int(bool(n.is_positive))
    generic, special = (formula, []) if products.is_continuous else split_off_exceptions(formula, n)
    kind = Analytic if products.is_continuous else Recurrent
    early = max([Quotient(generic, n, kind).numerator.transient, first, *(step + 1 for step in special)])
    given = {k: at_exception(formula, n, k).xreplace({n: Integer(k)}) for k in range(first, early)}
    if any(value.has(sympy.nan, sympy.zoo) for value in given.values()):
        raise OutsideMethod(f"the formula is not defined at some {n} below {early}")
    quotient = Quotient(generic, n, kind, [*products.entries, *given.values()])
    sequence, scale = quotient.numerator, quotient.denominator.constant
    if quotient.unsupported or scale is None:
        raise OutsideMethod(f"the formula is not a sum of polynomials in {n} times exponentials")
    field, last = sequence.field, early + sequence.order + len(products.rows)
    for k, expected in zip(with_progress(range(last), "Transfer check"), products.terms(field), strict=False):
        if k >= first and (gap := (field(given[k]) if k in given else sequence.at(k) / scale) - expected):
            place = (
                f"in the derivative of order {k} at {n} = 0" if products.is_continuous else f"at {n} = {k}"
            )
            return difference_found(field, gap, place, {} if products.is_continuous else {n: Integer(k)})
    terms = f"derivatives at {n} = 0" if products.is_continuous else "terms"
    return Proof(
        "proved", f"their first {last} {terms} are equal, and the orders of their recurrences need no more"
    )


def difference_found(field: Field, gap: Element, place: str, point: dict[Symbol, Expr]) -> Proof:
    """Return a refutation, or "undecided" if the field may miss a relation and no numbers confirm it."""
    if (field.tower.is_field and not field.may_hide_relations) or field.is_nonzero_somewhere(gap.num):
        return Proof("refuted", f"the two differ {place}", point)
    return Proof("undecided", f"the difference {place} does not reduce to zero")
