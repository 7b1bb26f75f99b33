"""Scaled cumulants, by perturbing the dominant eigenvalue. No root or polynomial is needed."""

from __future__ import annotations

from functools import cache

from sympy import Expr

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import solve
from exactld.algebra.sequences.series import Index, index_factorial, indices_up_to, splits
from exactld.errors import InputError
from exactld.longtime.dominant import two_classes
from exactld.model.arguments import orders
from exactld.model.graph.connectivity import closed_classes
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import MarkedGraph, Row
from exactld.model.graph.tilting import taylor_rows
from exactld.model.input.types import Orders
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.model.stationary import solvable_rows, stationary_law
from exactld.progress import with_progress

__all__ = ["cumulant_rate", "scaled_cumulant"]


def scaled_cumulant(obs: Observable, k: Orders) -> Expr:
    """λ^(k)(0), the limit of the k-th cumulant of A_n over n.

    Parameters
    ----------
    obs : Observable
        The count.
    k : int, or one for each count
        The order.

    Returns
    -------
    Expr
        It is rational in the parameters, and holds no root.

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
    top = orders(require_observable(obs), k)
    return cumulant_rate(lumped_if_it_pays(graph_of(obs)), top)


def cumulant_rate(graph: MarkedGraph, top: Index) -> Expr:
    """The scaled cumulant of a marked graph."""
    parts = closed_classes(graph.successors, graph.in_reach)
    # Two closed classes give λ a kink unless they agree to this order in every direction.
    extent = top if len(parts) == 1 else (sum(top),) * len(top)
    zero, *higher = (index for index in indices_up_to(extent) if sum(index) <= sum(top))
    expansions = [
        {zero: solvable_rows(graph, part), **{index: taylor_rows(graph, index, part) for index in higher}}
        for part in parts
    ]
    field = Field(
        dict.fromkeys(
            w for series in expansions for rows in series.values() for row in rows for w in row.values()
        )
    )
    first, *others = (_eigenvalue_series(field, series, graph.clock.row_sum) for series in expansions)
    for part, other in zip(parts[1:], others, strict=True):
        if other != first:
            raise InputError(
                "The stationary law is not unique: the start reaches the closed classes "
                f"{two_classes(graph, [parts[0], part])}, whose cumulants differ, so λ has no such "
                "derivative at 0. Start the chain in one of them."
            )
    return field.to_sympy(graph.clock.growth_coefficient(first, top) * index_factorial(top))


def _eigenvalue_series(field: Field, series: dict[Index, list[Row]], row_sum: int) -> dict[Index, Element]:
    """The Taylor coefficients of Λ(s) on a closed class, from those of W. The right vector has r_0 = 1."""
    wanted, convert = list(series), cache(field)
    matrices = {
        index: [{j: convert(w) for j, w in row.items()} for row in rows] for index, rows in series.items()
    }
    rows, zero = matrices[wanted[0]], field.zero
    law, states = stationary_law(field, rows, row_sum), range(1, len(rows))
    system = (
        [
            [row_sum - rows[i].get(j, zero) if i == j else -rows[i].get(j, zero) for j in states]
            for i in states
        ]
        if len(wanted) > 2
        else []
    )
    values, vectors = {wanted[0]: field.one * row_sum}, {wanted[0]: [field.one] * len(rows)}
    for index in with_progress(wanted[1:], "Cumulants"):
        forcing = [zero] * len(rows)
        for first, rest in splits(index):
            vector, shift = vectors[rest], values.get(first, zero)
            forcing = [
                sum((w * vector[j] for j, w in row.items()), known - shift * own)
                for row, known, own in zip(matrices[first], forcing, vector, strict=True)
            ]
        values[index] = sum((weight * force for weight, force in zip(law, forcing, strict=True)), zero)
        if index != wanted[-1]:
            vectors[index] = [
                zero,
                *(solve(system, [force - values[index] for force in forcing[1:]]) if system else []),
            ]
    return values
