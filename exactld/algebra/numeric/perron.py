"""The Perron root and vectors of a matrix of balls, to the working precision, with no polynomial.

The matrix is irreducible, and non-negative off its diagonal. Bounds on the root come from the ratios
(W·v)_i/v_i. To find v, a large matrix takes Newton steps in floats on residuals in balls. A small one, or one
that floats cannot resolve, takes Noda's inverse iteration at full precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import mul
from typing import Any

import gmpy2
from flint import arb, ctx
from gmpy2 import mpfr

from exactld.algebra.numeric.elimination import Elimination
from exactld.progress import with_progress

__all__ = ["Eigenpair", "Perron", "PinnedSystem", "Rows", "dot", "times", "transposed"]

Rows = Sequence[dict[int, Any]]

# Up to here elimination is quicker than importing NumPy.
_LARGEST_WITHOUT_FLOATS = 24
_SOLVES_PER_FACTORIZATION = 12
_WIDEST_BRACKET = 2**20


def dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return sum(map(mul, first, second), arb(0))


def times(rows: Rows, vector: Sequence[Any]) -> list[Any]:
    return [sum(map(mul, row.values(), map(vector.__getitem__, row)), arb(0)) for row in rows]


def transposed(rows: Rows) -> list[dict[int, Any]]:
    columns: list[dict[int, Any]] = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j, weight in row.items():
            columns[j][i] = weight
    return columns


class Perron:
    """A ball round the Perron ``root``, and a positive, exact ``vector`` that is near its vector."""

    def __init__(self, rows: Rows, guess: Sequence[arb] | None = None) -> None:
        self.rows, self.vector = rows, list(guess or [arb(1)] * len(rows))
        self.uses_floats = len(rows) > _LARGEST_WITHOUT_FLOATS
        if not all(weight.is_finite() for row in rows for weight in row.values()):
            self.root = arb("nan")
            return
        if self.uses_floats and not self._has_converged():
            self.uses_floats = self._refine_in_floats(guess is None)
        if not self._has_converged():
            self._refine_by_elimination()
        self.root = reduce(arb.union, self._ratios)

    @cached_property
    def _ratios(self) -> list[arb]:
        return [total / own for total, own in zip(times(self.rows, self.vector), self.vector, strict=True)]

    def _move_to(self, vector: list[arb]) -> None:
        self.vector = vector
        vars(self).pop("_ratios", None)

    @property
    def _spread(self) -> arb:
        middles = [ratio.mid() for ratio in self._ratios]
        return max(middles) - min(middles)

    def _has_converged(self) -> bool:
        """Return whether the ratios differ by no more than their own rounding."""
        return bool(self._spread <= 64 * max(ratio.rad() for ratio in self._ratios))

    def laplacian_solver(self) -> tuple[Any, arb]:
        """Return a float solver for the Laplacian of D⁻¹·W·D over a scale, and that scale."""
        from exactld.algebra.numeric.perron_floats import LaplacianSolver

        matrix, scale = self._float_matrix()
        return LaplacianSolver(matrix.pattern, matrix.entries), scale

    def _float_matrix(self) -> tuple[Any, arb]:
        import numpy

        from exactld.algebra.numeric.perron_floats import WIDE, FloatMatrix, SparsityPattern

        vector, rows = self.vector, self.rows
        scaled = [w * vector[j] / vector[i] for i, row in enumerate(rows) for j, w in row.items() if j != i]
        scale = max(weight.mid() for weight in scaled)
        sources = numpy.repeat(numpy.arange(len(rows)), [len(row) - (i in row) for i, row in enumerate(rows)])
        targets = numpy.array([j for i, row in enumerate(rows) for j in row if j != i])
        entries = numpy.array([float(weight / scale) for weight in scaled], WIDE)
        diagonal = numpy.array([float(row.get(i, 0) / scale) for i, row in enumerate(rows)], WIDE)
        return FloatMatrix(SparsityPattern(sources, targets, len(rows)), entries, diagonal), scale

    def _refine_in_floats(self, is_cold: bool) -> bool:
        """Improve the vector by Newton's steps in floats, and return whether it has converged."""
        from exactld.algebra.numeric.perron_floats import FloatPerron, as_ball

        if is_cold or not self._spread < 1e-6 * max(abs(ratio).mid() for ratio in self._ratios):
            found = FloatPerron(len(self.rows))
            found.bounds(self._float_matrix()[0], lambda _: 0)
            pairs = zip(self.vector, found.mantissas, found.exponents.tolist(), strict=True)
            self._move_to([(own * as_ball(m) * arb((1, e))).mid() for own, m, e in pairs])
        solver, scale = self.laplacian_solver()
        for _ in with_progress(iter(range(ctx.prec)), "Perron root"):
            if self._has_converged():
                return True
            before, spread, level = self.vector, self._spread.mid(), self._ratios[0].mid()
            change, _ = solver.finely((ratio - level) / spread for ratio in self._ratios)
            if not (unit := spread / scale) * float(abs(change).max()) < 0.5:
                return False
            self._move_to(
                [(own + own * unit * x).mid() for own, x in zip(before, change.tolist(), strict=True)]
            )
            if not (self._spread < spread / 4 or self._has_converged()):
                self._move_to(before)
                return False
        return False

    def _refine_by_elimination(self) -> None:
        with gmpy2.context(precision=ctx.prec + 30):
            rows = {i: {j: _to_mpfr(weight) for j, weight in row.items()} for i, row in enumerate(self.rows)}
            # With no negative entry left, the ratios are positive and can be compared by their logarithms.
            floor = min(row.get(i, 0) for i, row in rows.items())
            for i, row in rows.items() if floor < 0 else ():
                row[i] = row.get(i, 0) - floor
            vector, low = list(map(_to_mpfr, self.vector)), mpfr(0)
            for _ in with_progress(iter(range(300 + ctx.prec)), "Perron root"):
                ratios = [sum(w * vector[j] for j, w in row.items()) / vector[i] for i, row in rows.items()]
                margin = max(ratios) * mpfr(2) ** -ctx.prec
                if not max(ratios) - min(ratios) > margin:
                    break
                factors, low = _factors_above_root(rows, max(low, min(ratios)), max(ratios) + margin)
                for _ in range(_SOLVES_PER_FACTORIZATION):
                    vector = factors.solve(vector)
                    largest = max(vector)
                    vector = [x / largest for x in vector]
            if all(x > 0 for x in vector):
                self._move_to([arb((int(m), int(e))) for m, e in map(mpfr.as_mantissa_exp, vector)])


def _factors_above_root(rows: dict[int, dict[int, Any]], low: Any, high: Any) -> tuple[Elimination, Any]:
    """Return the factors for a shift above a root between these bounds, and a lower bound that may be better.

    Far from the root Noda's shift, which is ``high``, only halves at each step. So its logarithm is bisected.
    """
    while 0 < low * _WIDEST_BRACKET < high:
        factors = Elimination(rows, shift := gmpy2.sqrt(low) * gmpy2.sqrt(high))
        if all(pivot > 0 for pivot in factors.pivots):
            return factors, low
        low = shift
    return Elimination(rows, high), low


def _to_mpfr(value: arb) -> Any:
    mantissa, exponent = value.mid().man_exp()
    return mpfr(int(mantissa)) * mpfr(2) ** int(exponent)


class PinnedSystem:
    """The system (root - W)·x = b, with x pinned to 0 at one state. Its inverse is non-negative."""

    def __init__(self, perron: Perron, root: arb, pinned: int) -> None:
        self._perron, self._root, self._pinned = perron, root, pinned

    def solve(self, right: Sequence[arb]) -> list[arb]:
        right = [arb(0) if i == self._pinned else value for i, value in enumerate(right)]
        if self._perron.uses_floats and self._majorant and (found := self._refined(right)):
            # If A·u ≥ v, then |A⁻¹·r| ≤ u·max(|r|/v).
            solution, error = found
            return [
                x + arb(0, (error * bound).upper()) for x, bound in zip(solution, self._majorant, strict=True)
            ]
        return self._factors.solve(right)

    def eigenvector(self) -> list[arb]:
        """Return the Perron vector, scaled so that its pinned entry is 1."""
        vector = self.solve([row.get(self._pinned, arb(0)) for row in self._perron.rows])
        vector[self._pinned] = arb(1)
        return vector

    @cached_property
    def _factors(self) -> Elimination:
        rows = {i: row for i, row in enumerate(self._perron.rows) if i != self._pinned}
        return Elimination(rows, self._root)

    @cached_property
    def _float_solver(self) -> tuple[Any, ...]:
        solver, scale = self._perron.laplacian_solver()
        return solver, scale, *solver.finely(i == self._pinned for i in range(len(self._perron.rows)))

    @cached_property
    def _majorant(self) -> list[arb] | None:
        vector = self._perron.vector
        found = self._refined([arb(0) if i == self._pinned else 2 * v for i, v in enumerate(vector)], arb(1))
        return found[0] if found and found[1] < 1 and all(x >= 0 for x in found[0]) else None

    def _refined(self, right: list[arb], enough: arb | None = None) -> tuple[list[arb], arb] | None:
        """Return an exact vector near the solution, and the greatest of its residuals over v.

        None if floats stall.
        """
        import numpy

        rows, vector, pinned = self._perron.rows, self._perron.vector, self._pinned
        solution, before = [arb(0)] * len(rows), None
        for _ in with_progress(iter(range(ctx.prec)), "Linear system"):
            parts = zip(right, solution, times(rows, solution), vector, strict=True)
            residual = [(b - self._root * x + moved) / v for b, x, moved, v in parts]
            residual[pinned] = arb(0)
            largest, radius = max(abs(r.mid()) for r in residual), max(r.rad() for r in residual)
            if largest <= 16 * radius or (enough is not None and largest + radius < enough / 2):
                return solution, (largest + radius).upper()
            if before is not None and not largest < before / 4:
                return None
            solver, scale, response, share = self._float_solver
            change, level = solver.finely(r / largest for r in residual)
            with numpy.errstate(all="ignore"):
                change = change - response * level / share
            if not numpy.isfinite(change).all():
                return None
            unit, before = largest / scale, largest
            steps = (change - change[pinned]).tolist()
            solution = [
                (x + v * unit * step).mid() for x, v, step in zip(solution, vector, steps, strict=True)
            ]
        return None


class Eigenpair:
    """Balls round the root and its ``right`` and ``left`` vectors, with left·right = 1."""

    def __init__(self, rows: Rows, root: arb | None = None, guess: Sequence[arb] | None = None) -> None:
        """Solve for both vectors. ``root`` may be given if it is known exactly."""
        forward, backward = Perron(rows, guess), Perron(transposed(rows))
        self.root = forward.root if root is None else root
        # The system is best conditioned without the state that is visited most.
        pinned = max(range(len(rows)), key=lambda i: (forward.vector[i] * backward.vector[i]).mid())
        self._system = PinnedSystem(forward, self.root, pinned)
        self.right, left = self._system.eigenvector(), PinnedSystem(backward, self.root, pinned).eigenvector()
        total = dot(left, self.right)
        self.left = [value / total for value in left]

    def solve(self, right: Sequence[arb]) -> list[arb]:
        """Return one solution of (root - W)·x = right, for a right side on which ``left`` vanishes."""
        return self._system.solve(right)
