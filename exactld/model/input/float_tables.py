"""Large sparse matrices of floats, checked as arrays. An entry becomes exact when it is first asked for.

The certified engine never asks. It takes bounds on the exact entries, which follow from how ``floats`` and
``rows`` convert them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sympy import Expr

from exactld.algebra.numeric.floats import meant_rational
from exactld.algebra.numeric.perron_floats import EPSILON, WIDE
from exactld.model.graph.columns import Column, LazyNumbers, indices
from exactld.model.graph.marked import EdgeList

__all__ = ["lazy_probabilities", "lazy_rates"]

_ROUNDING = 5.6e-16  # of a double, as in meant_rational
_FEW_WEIGHTS = 64


def _errors(values: Any) -> Any:
    """Return how far the exact entries may be from these doubles."""
    scaled = values * 2.0**57
    may_be_differences = (scaled == np.rint(scaled)) & (values < 1)
    errors = np.where(
        may_be_differences, np.minimum(_ROUNDING, 1000 * _ROUNDING * values), _ROUNDING * values
    )
    return np.where((values == np.rint(values)) & (values < 1e15), 0, errors)


def _arrays(table: EdgeList) -> tuple[Any, Any, Any] | None:
    """Return sources, targets and values; or None unless they are doubles, or integers that doubles hold."""
    values = table.weights.distinct[np.frombuffer(table.weights.codes, "intc")]
    if values.dtype != float and not (values.dtype.kind in "biu" and abs(values).max() < 10**15):
        return None
    sources = np.repeat(np.arange(len(table.states)), np.diff(np.frombuffer(table.offsets, "intc")))
    values = values.astype(float)
    is_usual = (values == 0) | ((abs(values) > 1e-290) & (abs(values) < 1e290))
    return (sources, np.frombuffer(table.targets, "intc"), values) if is_usual.all() else None


def _kept(table: EdgeList, sources: Any, targets: Any, weights: Column[Any]) -> EdgeList:
    offsets = np.searchsorted(sources, np.arange(len(table.states) + 1))
    channels: Column[Any] = Column.constant(None, len(targets))
    return replace(
        table, offsets=_indices(offsets), targets=_indices(targets), channels=channels, weights=weights
    )


def _indices(numbers: Any) -> Any:
    return indices(numbers.astype("intc").tobytes())


def lazy_rates(table: EdgeList) -> EdgeList | None:
    """Return the rates without the diagonal. None if they need a closer look, row by row."""
    if (arrays := _arrays(table)) is None:
        return None
    sources, targets, values = arrays
    is_rate = (sources != targets) & (values != 0)
    sums, sizes = (np.bincount(sources, weights, len(table.states)) for weights in (values, abs(values)))
    with_diagonal = sources[sources == targets]
    is_generator = (abs(sums) <= 1e-13 * sizes)[with_diagonal].all()
    if (values[is_rate] < 0).any() or not is_rate.any() or not is_generator:
        return None
    distinct, codes = np.unique(values[is_rate], return_inverse=True)
    if len(distinct) <= _FEW_WEIGHTS:
        weights = Column.from_codes(_indices(codes), [meant_rational(x) for x in distinct.tolist()])
    else:
        exact = LazyNumbers(
            len(distinct), lambda k: {k: meant_rational(float(distinct[k]))}, distinct, _errors(distinct)
        )
        weights = Column(_indices(codes), exact)
    return _kept(table, sources[is_rate], targets[is_rate], weights)


def lazy_probabilities(
    table: EdgeList, normalize: bool, exact_row: Callable[[Sequence[float]], list[Expr]]
) -> EdgeList | None:
    """Return the table with lazy weights; or None if they are few, or need a closer look row by row."""
    if len(table.weights.distinct) <= _FEW_WEIGHTS or (arrays := _arrays(table)) is None:
        return None
    sources, targets, values = (part[arrays[2] != 0] for part in arrays)
    offsets = np.searchsorted(sources, np.arange(len(table.states) + 1))
    if (values < 0).any() or not np.diff(offsets).all():
        return None
    errors, lengths = _errors(values), np.diff(offsets)
    totals, largest = (
        np.add.reduceat(values.astype(WIDE), offsets[:-1]),
        np.maximum.reduceat(values, offsets[:-1]),
    )
    blur = np.add.reduceat(errors, offsets[:-1]) + (EPSILON * lengths * totals).astype(float)
    gaps = abs(totals - 1).astype(float) + blur
    if normalize:
        # A row that misses 1 by rounding alone is not divided, and has its largest entry changed instead.
        columns = np.bincount(targets, values, len(table.states))
        if np.allclose(columns, 1, rtol=0, atol=1e-9) and not np.allclose(totals, 1, rtol=0, atol=1e-9):
            return None
        middles = values / totals[sources]
        gaps = np.where(gaps < 1e-12 + _ROUNDING * lengths, gaps, 0)
        errors = (
            (errors + (middles * (blur + gaps * totals)[sources]).astype(float))
            / totals[sources].astype(float)
            * 1.001
        )
    elif (gaps <= 4e-13 * largest + 5.5e-16 * lengths * np.minimum(1, lengths * largest)).all():
        middles = values
    else:
        return None
    errors = errors + np.where(values >= largest[sources] * (1 - 1e-12), gaps[sources], 0)

    def row_of(edge: int) -> dict[int, Expr]:
        first, last = offsets[sources[edge] : sources[edge] + 2].tolist()
        return dict(zip(range(first, last), exact_row(values[first:last].tolist()), strict=True))

    weights = Column(indices(range(len(values))), LazyNumbers(len(values), row_of, middles, errors))
    return _kept(table, sources, targets, weights)
