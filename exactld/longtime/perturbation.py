"""The Taylor series of a simple eigenvalue, in any kind of number."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from exactld.algebra.sequences.series import Index, splits
from exactld.progress import with_progress

__all__ = ["eigenvalue_series"]


class Pair(Protocol):
    """An eigenvalue of W, and its vectors with left·right = 1."""

    root: Any
    right: list[Any]
    left: list[Any]

    def solve(self, right: Sequence[Any]) -> list[Any]:
        """Return any solution of (root - W)·x = right."""


def eigenvalue_series(
    wanted: Sequence[Index], times: Callable[[Index, list[Any]], list[Any]], pair: Pair
) -> dict[Index, Any]:
    """Return the coefficients at ``wanted``, from zero on. ``times`` applies one of W's to a vector."""
    zero = pair.root * 0
    values, vectors = {wanted[0]: pair.root}, {wanted[0]: pair.right}
    for index in with_progress(wanted[1:], "Cumulants"):
        forcing = [zero] * len(pair.right)
        for first, rest in splits(index):
            shift, parts = (
                values.get(first, zero),
                zip(forcing, times(first, vectors[rest]), vectors[rest], strict=True),
            )
            forcing = [known + moved - shift * own for known, moved, own in parts]
        values[index] = sum((weight * force for weight, force in zip(pair.left, forcing, strict=True)), zero)
        if index != wanted[-1]:
            vectors[index] = pair.solve(
                [force - values[index] * own for force, own in zip(forcing, pair.right, strict=True)]
            )
    return values
