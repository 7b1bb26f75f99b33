"""The tilted matrix by its definition, on the reference's unfolding of the user's chain, words and stops."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from sympy import Add, Expr, Mul, S, exp, log

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.logarithms import independent_logarithms
from exactld.model.graph.clock import Clock
from exactld.model.graph.marked import Row
from exactld.model.observable import Observable, graph_of
from exactld.reference.walk import Step, Walk

__all__ = ["PlainMatrix", "Products"]


class Products(NamedTuple):
    """The sequence Σ start·rowsⁿ·ends, over the pairs (start, ends) of ``boundaries``."""

    rows: Mapping[int, Row]
    boundaries: Sequence[tuple[Row, Row]]
    clock: Clock

    @property
    def entries(self) -> list[Expr]:
        """Return the distinct weights."""
        tables = (*self.rows.values(), *(side for pair in self.boundaries for side in pair))
        return list(dict.fromkeys(value for table in tables for value in table.values()))

    def terms(self, field: Field) -> Iterator[Element]:
        """Yield the products for n = 0, 1, 2 and so on."""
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


class PlainMatrix:
    """W in symbols, with a row for each situation of the walk. Using it may raise ``BeyondReference``."""

    def __init__(self, obs: Observable, tilts: Sequence[Expr], walk: Walk | None = None) -> None:
        self.obs, self.tilts, self.clock, self._walk = obs, tilts, graph_of(obs).clock, walk

    @cached_property
    def walk(self) -> Walk:
        return self._walk or Walk(self.obs)

    @cached_property
    def _logarithms(self) -> dict[Expr, Expr]:
        """Return the logarithms among the values in an independent basis, which exact algebra needs.

        The graph's own logarithms come first, so that the basis is the one that the formulas use.
        """
        graph = graph_of(self.obs)
        written = [f for counted in (*graph.increments.distinct, *graph.dwell.distinct) for _, f in counted]
        own = _arguments_of_logarithms(self.walk.amounts)
        return independent_logarithms([*_arguments_of_logarithms(written), *own]) if own else {}

    def _exponent(self, values: Sequence[Expr]) -> Expr:
        return Add(*(s * f.xreplace(self._logarithms) for s, f in zip(self.tilts, values, strict=True)))

    def _tilted(self, step: Step) -> Expr:
        draws = (draw.mgf_formula(self._exponent(draw.scales)) for draw in step.draws)
        return Mul(step.weight, exp(self._exponent(step.values)), *draws)

    @cached_property
    def rows(self) -> dict[int, Row]:
        """Return W. Its diagonal makes each untilted row sum to what the clock says."""
        rows: dict[int, Row] = {i: {i: self._exponent(own)} for i, own in enumerate(self.walk.per_time)}
        for step in self.walk.steps:
            row = rows[step.source]
            row[step.target] = row.get(step.target, S.Zero) + self._tilted(step)
            row[step.source] += (self.clock.row_sum - 1) * step.weight
        return {i: {j: w for j, w in row.items() if w != 0} for i, row in rows.items()}

    def start(self, steps: Iterable[Step]) -> Row:
        """Return the tilted weights of some of the walk's starts."""
        row: Row = {}
        for step in steps:
            row[step.target] = row.get(step.target, S.Zero) + self._tilted(step)
        return row

    def products(self, part: str = "total") -> Products:
        """Return the products that give Z for one part of the walks."""
        groups = self.walk.selections(part, None)
        return Products(
            self.rows, [(self.start(s), dict.fromkeys(ends, S.One)) for s, ends in groups], self.clock
        )


def _arguments_of_logarithms(values: Iterable[Expr]) -> list[Expr]:
    """Return the arguments that must be positive for these values to be real."""
    factors = (factor for f in values for term in Add.make_args(f) for factor in Mul.make_args(term))
    logarithms = (factor for factor in factors if isinstance(factor, log))
    return [own.args[0] for own in logarithms if all(x.is_Symbol for x in own.free_symbols)]
