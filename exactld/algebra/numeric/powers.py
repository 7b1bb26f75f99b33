"""u·Wⁿ·v and u·exp(tW)·v in balls, by squaring a small matrix or by stepping a vector."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from operator import mul
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, ctx

from exactld.algebra.numeric.balls import rounded_up
from exactld.algebra.numeric.perron import Rows, times
from exactld.limit import limits
from exactld.progress import with_progress

__all__ = [
    "dense",
    "exponential_times",
    "power_times",
    "squares",
    "squaring_work",
    "times_power",
    "upper_bound",
]

# One product inside Arb's matrices costs about this share of one made from Python.
_COMPILED = 0.1


def upper_bound(balls: Iterable[arb]) -> arb:
    """Return a bound on all the balls, which is not finite if one is not. Python's max would pass it over."""
    return reduce(arb.max, map(arb.upper, balls))


def dense(rows: Rows, columns: int | None = None) -> Any:
    is_complex = any(isinstance(weight, acb) for row in rows for weight in row.values())
    matrix = (acb_mat if is_complex else arb_mat)(len(rows), len(rows) if columns is None else columns)
    for i, row in enumerate(rows):
        for j, weight in row.items():
            matrix[i, j] = weight
    return matrix


def squares(matrix: Any, n: int, square: Callable[[Any], Any] = lambda block: block * block) -> Iterator[Any]:
    """Return yield the powers 1, 2, 4, … of a matrix, up to n."""
    for k in with_progress(range(n.bit_length() or 1), "Squaring"):
        yield (matrix := square(matrix) if k else matrix)


def times_power(vector: Any, blocks: Iterable[Any], n: int, product: Callable[[Any, Any], Any] = mul) -> Any:
    """Return a vector times the n-th power of a matrix, from the ``squares`` of that."""
    return reduce(product, (block for k, block in enumerate(blocks) if n >> k & 1), vector)


def squaring_work(size: int, n: int) -> float:
    return (_COMPILED * size**3 + 10) * max(n.bit_length(), 1)


def power_times(rows: Rows, n: int, vector: list[Any]) -> list[Any]:
    """Return Wⁿ·vector."""
    entries = sum(map(len, rows))
    if squaring_work(len(rows), n) < min(n * entries, limits.operations):
        column = dense([{0: value} for value in vector], 1)
        return times_power(column, squares(dense(rows), n), n, lambda own, block: block * own).entries()
    is_positive = all(isinstance(weight, arb) and weight >= 0 for row in rows for weight in row.values())
    for step in with_progress(range(n), "Jumps"):
        before, vector = vector, times(rows, vector)
        if is_positive and step % 16 == 15 and (growth := _common_ratio(vector, before)) is not None:
            scale = growth ** (n - step - 1)
            return [value * scale for value in vector]
        _check_steps(step * entries, n * entries)
    return vector


def _common_ratio(after: list[Any], before: list[Any]) -> arb | None:
    """Return one narrow ball round every entry's growth, or None. As W ≥ 0, it holds at later steps."""
    if not all(isinstance(value, arb) and value > 0 for value in before):
        return None
    ratios = [new / old for new, old in zip(after, before, strict=True)]
    growth = reduce(arb.union, ratios)
    return growth if growth.rad() <= 64 * max(ratio.rad() for ratio in ratios) else None


def _check_steps(done: float, total: float) -> None:
    if done > limits.operations / 4:  # Until then it may yet converge.
        limits.check(
            "operations", total, "Stepping through this walk", "For long times, scgf and prefactor give it."
        )


def exponential_times(rows: Rows, time: arb, vector: list[Any]) -> list[Any]:
    """Return exp(time·W)·vector."""
    entries = sum(map(len, rows))
    shift = upper_bound(abs(row[i]) for i, row in enumerate(rows))
    shifted = [{**row, i: row[i] + shift} for i, row in enumerate(rows)]
    norm = (upper_bound(sum(map(abs, row.values()), arb(0)) for row in shifted) * time).upper()
    if not norm.is_finite():
        return [arb("nan")] * len(vector)
    terms = rounded_up(2 * norm) + ctx.prec
    if squaring_work(len(rows), terms << 12) < min(terms * entries, limits.operations):
        return ((dense(rows) * time).exp() * dense([{0: value} for value in vector], 1)).entries()
    limits.check(
        "operations", terms * entries, "This time span", "For long times, scgf and prefactor give it."
    )
    # With the diagonal shifted, the series has no terms that cancel.
    total = term = vector
    for k in with_progress(range(1, 2 * terms), "Series"):
        term = [value * time / k for value in times(shifted, term)]
        total = [known + value for known, value in zip(total, term, strict=True)]
        if k > 2 * norm and _largest(term) <= _largest(total) * arb((1, -ctx.prec)):
            break
    rest: Any = arb(0, _largest(term))  # Each later term is at most half of the one before.
    if any(isinstance(value, acb) for value in total):  # An entry that is still real need not stay so.
        rest = acb(rest, rest)
    decay = (-shift * time).exp()
    return [(value + rest) * decay for value in total]


def _largest(vector: list[Any]) -> arb:
    return upper_bound(map(abs, vector))
