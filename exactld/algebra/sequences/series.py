"""Power series in several variables, as mappings from exponents to coefficients."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import factorial, prod
from operator import sub
from typing import Any

from exactld.progress import with_progress

__all__ = [
    "Index",
    "derivative_at_zero",
    "index_factorial",
    "indices_up_to",
    "logarithm",
    "orders_up_to",
    "quotient",
    "splits",
]

Index = tuple[int, ...]


def indices_up_to(top: Index) -> list[Index]:
    """Return all the exponents that are nowhere larger than ``top``, each after those below it."""
    return list(product(*(range(order + 1) for order in top)))


def splits(index: Index) -> Iterator[tuple[Index, Index]]:
    """Yield the pairs that add up to ``index``, the first of which is not zero."""
    for first in indices_up_to(index)[1:]:
        yield first, tuple(a - b for a, b in zip(index, first, strict=True))


def index_factorial(index: Index) -> int:
    return prod(map(factorial, index))


def quotient(above: Any, below: Any, top: Index, tidy: Any = None) -> dict[Index, Any]:
    """Return the coefficients of above/below up to ``top``. In one variable, each series may be a list.

    ``tidy`` rewrites each coefficient after the first, before it is used.
    """
    above, below = (
        s if isinstance(s, Mapping) else {(k,): c for k, c in enumerate(s)} for s in (above, below)
    )
    found: dict[Index, Any] = {}
    for index in with_progress(indices_up_to(top), "Series"):
        rests = ((term, tuple(map(sub, index, first))) for first, term in below.items())
        rest = above.get(index, 0) - sum(term * found[other] for term, other in rests if other in found)
        value = rest / below[(0,) * len(top)]
        found[index] = tidy(value) if tidy and found else value
    return found


def logarithm(series: Mapping[Index, Any], top: Index) -> Any:
    """Return the coefficient at ``top`` of the logarithm of a series whose constant term is 1."""
    found: dict[Index, Any] = {}
    for index in indices_up_to(top)[1:]:
        axis = next(k for k, order in enumerate(index) if order)
        found[index] = series[index]
        for first, rest in splits(index):
            if first[axis] and any(rest):
                found[index] -= found[first] * series[rest] * first[axis] / index[axis]
    return found[top] if any(top) else series[top] * 0


def derivative_at_zero(series: Mapping[Index, Any], top: Index, of_logarithm: bool) -> Any:
    """Return a moment from an MGF's Taylor coefficients, or a cumulant of its law scaled to a mass of 1."""
    if not of_logarithm:
        return series[top] * index_factorial(top)
    mass = series[(0,) * len(top)]
    return logarithm({index: value / mass for index, value in series.items()}, top) * index_factorial(top)


def orders_up_to(highest: int, counts: int) -> list[Index]:
    """Return the orders whose sum is 1 to ``highest``, sorted by that sum and with the first count first."""
    found = (k for k in indices_up_to((highest,) * counts) if 0 < sum(k) <= highest)
    return sorted(found, key=lambda k: (sum(k), [-order for order in k]))
