"""Balls round max (c·s - λ(s)), and round the s that attains it."""

from __future__ import annotations

from flint import arb
from sympy import Expr

from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.convex import Minimum, minimum_gap
from exactld.longtime.certified.roots import MOST_FLOAT_DIGITS, ClassRoot
from exactld.model.graph.numbers import ball

__all__ = ["Supremum"]

# In units of the first step. Floats overflow long before the first, and no input needs the second.
_FARTHEST_IN_FLOATS = 1000
_FARTHEST = 1e100


class Supremum:
    """The maximum of c·s - λ(s) on one class. Each search starts where the last one ended."""

    def __init__(self, root: ClassRoot, slope: Expr) -> None:
        self._root, self._slope = root, slope
        self._best: Minimum | None = None
        graph, self._growth = root.graph, root.graph.clock.growth_ball
        with working_precision(64):
            sizes = [
                abs(ball(counted.moment((2,)))).upper()
                for counted in (*graph.increments.distinct[:1000], *graph.dwell.distinct[:1000])
            ]
            self._step = (1 / (2 * max(sizes).sqrt())).mid() if max(sizes) > 0 else arb(1)

    @property
    def is_bracketed(self) -> bool:
        return self._best is not None

    def in_floats(self, digits: int) -> arb | None:
        """Return the rate from floats, or None. A result also proves that c is inside the support."""
        if digits > MOST_FLOAT_DIGITS or not self._root.has_floats:
            return None

        def growth(tilt: arb) -> arb:
            root = self._root.in_floats([tilt], MOST_FLOAT_DIGITS)
            return arb("nan") if root is None else self._growth(root)

        with working_precision(128):
            farthest, error = _FARTHEST_IN_FLOATS * float(self._step), 10.0 ** -(digits + 2)
            found = minimum_gap(growth, ball(self._slope), self._step, farthest, error=error)
            self._best = found if found.value.is_finite() else self._best
            return -found.value if found.value.is_finite() else None

    def in_balls(self) -> Minimum:
        """Return the minimum of λ(s) - c·s, at the working precision, for a c inside the support."""
        start, step = (None, self._step) if self._best is None else (self._best.best, self._best.place.rad())
        slope, farthest = ball(self._slope), _FARTHEST * self._step
        found = minimum_gap(
            lambda tilt: self._growth(self._root.in_balls([tilt])), slope, step, farthest, start
        )
        self._best = found if found.value.is_finite() else None
        return found
