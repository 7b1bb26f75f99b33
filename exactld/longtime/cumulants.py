"""Scaled cumulants, by perturbing the dominant eigenvalue. No root or polynomial is needed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache, cached_property
from math import comb

from flint import arb
from sympy import Expr, S, log

from exactld.algebra.expressions.certified import noted
from exactld.algebra.fields.compacting import compact
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.matrices.linear import solve
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to
from exactld.errors import InputError
from exactld.limit import limits
from exactld.longtime.certified.roots import class_roots
from exactld.longtime.certified.vectors import eigenpair, growth_derivative
from exactld.longtime.dominant import two_classes
from exactld.longtime.implicit import Implicit, Stages
from exactld.longtime.perturbation import eigenvalue_series
from exactld.longtime.question import LongTimeQuestion
from exactld.model.arguments import orders
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.model.graph.tilting import taylor_rows
from exactld.model.input.types import Orders, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable, require_observable
from exactld.model.stationary import closed_in_reach, solvable_rows, stationary_law
from exactld.planning.question import FRACTION_SHARE
from exactld.planning.route import Need, Route

__all__ = ["CumulantQuestion", "cumulant_rate", "scaled_cumulant"]

_MOST_TERMS_WORTH_WRITING = 500


def scaled_cumulant(obs: Observable, k: Orders, *, digits: Whole | None = None) -> Expr:
    """λ^(k)(0), the limit of the k-th cumulant of A_n over n.

    Parameters
    ----------
    obs : Observable
        The count.
    k : int, or one for each count
        The order.
    digits : int, optional
        Give a Float with this many right digits. There must then be no parameters.

    Returns
    -------
    Expr
        It is rational in the parameters, and holds no root. It is written through the lower cumulants where
        that is shorter, and ``latex`` then names those.

    Raises
    ------
    InputError
        If the start reaches closed classes whose cumulants differ.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.scaled_cumulant(ld.flux(ld.models.two_state(), 1, 2), 1)
    p*q/(p + q)
    """
    return CumulantQuestion(obs, orders(require_observable(obs), k)).answer(digit_count(digits))


class CumulantQuestion(LongTimeQuestion):
    """A derivative of λ at 0."""

    name, title, formula_share = "scaled_cumulant", "This cumulant", FRACTION_SHARE

    def evident(self, *which: Hashable) -> Expr | None:
        return None if any(self.point) else S.Zero

    def _by_perturbation(self) -> Expr:
        return cumulant_rate(lumped_if_it_pays(self.graph), self.point, is_for_reading=True)

    def _in_balls(self) -> arb:
        (root,), zero = (own for own in class_roots(self.graph) if own.is_closed), [arb(0)] * len(self.point)
        return growth_derivative(root, zero, self.point, eigenpair(root, zero))

    # Only algebra can tell that the cumulants of two classes agree.
    _ONE_CLOSED_CLASS = Need("one closed class in reach", lambda q: len(closed_in_reach(q.graph)) == 1)
    routes = (
        Route("perturbation of the eigenvalue", "formula", _by_perturbation),
        Route("perturbation in balls", "ball", _in_balls, (_ONE_CLOSED_CLASS,)),
    )


def cumulant_rate(graph: MarkedGraph, top: Index, is_for_reading: bool = False) -> Expr:
    """Return a marked graph's scaled cumulant, over one denominator unless it is for reading."""
    parts = closed_in_reach(graph)
    # Two closed classes give λ a kink unless they agree to this order in every direction.
    extent = top if len(parts) == 1 else (sum(top),) * len(top)
    zero, *higher = (index for index in indices_up_to(extent) if sum(index) <= sum(top))
    limits.check("operations", 300 * len(graph.increments.distinct) * len(higher), "This cumulant")
    expansions = [
        {
            zero: solvable_rows(graph, part, len(higher)),
            **{index: taylor_rows(graph, index, part) for index in higher},
        }
        for part in parts
    ]
    entries = list(
        dict.fromkeys(
            w for series in expansions for rows in series.values() for row in rows for w in row.values()
        )
    )
    atoms = len({atom for entry in entries if not entry.is_Rational for atom in entry.atoms(log)})
    work = len(entries) * atoms + max(map(len, parts)) ** 2 * 10 * comb(atoms + sum(top), sum(top))
    limits.check("operations", work, "This cumulant")
    field = Field.generic(entries)
    first, *others = (_eigenvalue_series(field, series, graph.clock.row_sum) for series in expansions)
    for part, other in zip(parts[1:], others, strict=True):
        if other != first:
            raise InputError(
                "The stationary law is not unique: the start reaches the closed classes "
                f"{two_classes(graph, [parts[0], part])}, whose cumulants differ, so λ has no such "
                "derivative at 0. Start the chain in one of them."
            )
    value = graph.clock.growth_coefficient(first, top) * index_factorial(top)
    if not is_for_reading or not any(entry.free_symbols for entry in entries):
        return field.to_sympy(value)
    forms = [compact(field, value)] if len(value.num) <= _MOST_TERMS_WORTH_WRITING else []
    if forms and len(top) == 1 and top[0] > 1 and len(forms[0].free_symbols) > 1:
        # As an excess over a Poisson count, whose cumulants are all the mean.
        mean = graph.clock.growth_coefficient(first, (1,))
        forms.append(compact(field, mean) + compact(field, value - mean))
    if sum(top) > 1 and (stages := _through_lower_ones(graph, parts[0], top, field, value)) is not None:
        forms.append(noted(stages.whole, stages=stages))
    return shortest(*forms) if forms else field.to_sympy(value)


def _through_lower_ones(
    graph: MarkedGraph, states: list[int], top: Index, field: Field, value: Element
) -> Stages | None:
    """Return the cumulant through lower ones, if that is quick and equals ``value``, and else None."""
    stages = limits.if_cheap(1 / 10, lambda: Implicit(graph, states, top).stages(top))
    return (
        stages if stages is not None and field.holds(stages.whole) and field(stages.whole) == value else None
    )


def _eigenvalue_series(field: Field, series: dict[Index, list[Row]], row_sum: int) -> dict[Index, Element]:
    """Return the Taylor coefficients of Λ(s) on a closed class, from those of W."""
    convert = cache(field)
    matrices = {
        index: [{j: convert(w) for j, w in row.items()} for row in rows] for index, rows in series.items()
    }

    def times(index: Index, vector: list[Element]) -> list[Element]:
        return [sum((w * vector[j] for j, w in row.items()), field.zero) for row in matrices[index]]

    return eigenvalue_series(
        list(series), times, _StationaryPair(field, next(iter(matrices.values())), row_sum)
    )


class _StationaryPair:
    """The dominant eigenvalue and vectors where nothing is tilted."""

    def __init__(self, field: Field, rows: list[dict[int, Element]], row_sum: int) -> None:
        self._rows, self._zero = rows, field.zero
        self.root, self.right = field.one * row_sum, [field.one] * len(rows)
        self.left = stationary_law(field, rows, row_sum)

    @cached_property
    def _system(self) -> list[list[Element]]:
        rows, states = self._rows, range(1, len(self._rows))
        return [
            [
                self.root - rows[i].get(j, self._zero) if i == j else -rows[i].get(j, self._zero)
                for j in states
            ]
            for i in states
        ]

    def solve(self, right: Sequence[Element]) -> list[Element]:
        return [self._zero, *(solve(self._system, right[1:]) if self._system else [])]
