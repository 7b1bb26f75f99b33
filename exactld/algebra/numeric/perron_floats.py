"""The Perron root of a large sparse matrix in floating point, between proved bounds.

For any positive vector v the root lies between the least and the greatest of (W·v)_i/v_i (Collatz and
Wielandt). So the vector may come from any method, and only those ratios need an error bound. They are sums of
non-negative terms, apart from the diagonal, and are formed in extended precision.

The vector may span thousands of orders of magnitude. Each improvement therefore works on D⁻¹·W·D with
D = diag(v), whose own Perron vector is near 1 everywhere.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from exactld.progress import with_progress

__all__ = ["FloatMatrix", "FloatPerron", "LaplacianSolver", "SparsityPattern", "as_ball", "as_float"]

WIDE = np.longdouble
EPSILON = np.finfo(WIDE).eps
_LARGEST_DENSE = 300
# Rows times bandwidth squared, up to which a sparse factorisation beats Krylov methods.
_FACTORIZATION_WORK = 3 * 10**9
_MOST_STEPS = 400


def as_ball(number: Any) -> arb:
    """Return a float of any width as an exact ball."""
    top, bottom = number.as_integer_ratio()
    return arb((top, 1 - bottom.bit_length()))


def as_float(value: arb) -> Any:
    """Return the midpoint, to within two roundings unless it underflows or overflows."""
    mantissa, exponent = map(int, value.mid().man_exp())
    excess = max(mantissa.bit_length() - 124, 0)
    high, low = divmod(abs(mantissa) >> excess, 2**62)
    leading = WIDE(high) * WIDE(2**62) + WIDE(low) if high else WIDE(low)
    with np.errstate(all="ignore"):
        return np.ldexp(-leading if mantissa < 0 else leading, max(min(exponent + excess, 10**5), -(10**5)))


def _mantissa_bits() -> int:
    """Return how many binary orders a mantissa of the vector may stray from 1."""
    return int(np.finfo(WIDE).maxexp) // 48


def _smallest_entry() -> Any:
    """Return the least entry that no ratio of two mantissas makes subnormal, and so inaccurate."""
    return np.ldexp(np.finfo(WIDE).tiny, 2 * _mantissa_bits() + 1)


class SparsityPattern:
    """Where the entries stand, row by row. No row is empty, and a place may come twice."""

    def __init__(self, sources: Any, targets: Any, size: int) -> None:
        self.sources, self.targets, self.size = sources, targets, size
        self.offsets = np.searchsorted(sources, np.arange(size + 1))
        self.is_stiff = False
        self.longest = int(np.diff(self.offsets).max())

    def sums(self, entries: Any) -> Any:
        return np.add.reduceat(entries, self.offsets[:-1])

    def sparse(self, entries: Any) -> Any:
        from scipy.sparse import csr_array

        return csr_array((entries, self.targets, self.offsets), shape=(self.size, self.size))

    def dense(self, entries: Any) -> Any:
        flat = np.bincount(self.sources * self.size + self.targets, entries, self.size**2)
        return flat.reshape(self.size, self.size)

    @cached_property
    def is_dense(self) -> bool:
        return self.size <= _LARGEST_DENSE or (self.size <= 3000 and len(self.targets) * 20 > self.size**2)

    @property
    def can_factorize(self) -> bool:
        """Return whether LU should beat Krylov methods: on a line or a plane, or once they were slow."""
        if self.is_dense or self.size**3 <= _FACTORIZATION_WORK:
            return True
        is_flat = self._bandwidth**2 <= 16 * self.size
        return (is_flat or self.is_stiff) and self.size * self._bandwidth**2 <= 30 * _FACTORIZATION_WORK

    @cached_property
    def _bandwidth(self) -> int:
        from scipy.sparse.csgraph import breadth_first_order, reverse_cuthill_mckee

        graph = self.sparse(np.ones(len(self.targets)))
        order, parents = breadth_first_order(graph, 0)
        depth, state = 1, order[-1]
        while (state := parents[state]) >= 0 and depth**2 * _FACTORIZATION_WORK < self.size**3:
            depth += 1
        if state < 0:  # There are so few layers that each is too wide.
            return self.size
        place = np.argsort(reverse_cuthill_mckee(graph.tocsr()))
        return int(np.abs(place[self.sources] - place[self.targets]).max())


class FloatMatrix(NamedTuple):
    """An irreducible matrix: non-negative ``entries`` on a pattern, plus a ``diagonal`` of any sign.

    The true entries are within ``slack`` times these, and the true diagonal within ``diagonal_slack`` of it.
    """

    pattern: SparsityPattern
    entries: Any
    diagonal: Any
    slack: Any = 0
    diagonal_slack: Any = 0


class LaplacianSolver:
    """Solves L·x + δ = b roughly, with x_0 = 0, where L is the Laplacian of some scaled entries.

    That is Newton's equation for the Perron vector: the ratios b all become δ if v grows by the factor 1 + x.
    """

    def __init__(self, pattern: SparsityPattern, scaled: Any) -> None:
        self._pattern = pattern
        self._entries = np.where(pattern.sources == pattern.targets, 0, scaled).astype(float)
        self._outflow = pattern.sums(self._entries)

    def __call__(self, right: Any, tolerance: float = 1e-6) -> tuple[Any, float]:
        """Return x and δ."""
        size = np.abs(right).max()
        if not size:
            return np.zeros(len(right)), 0.0
        solution = self._solver((right / size).astype(float), tolerance) * size
        level, solution[0] = solution[0], 0
        return solution, level

    def finely(self, right: Iterable[Any]) -> tuple[Any, float]:
        """Return x and δ to some ten digits, for a right side of any type. They are nan if floats fail."""
        try:
            with np.errstate(all="ignore"):
                return self(np.array(list(map(float, right))), 1e-10)
        except (np.linalg.LinAlgError, RuntimeError):
            return np.full(self._pattern.size, np.nan), np.nan

    @cached_property
    def _solver(self) -> Callable[[Any, float], Any]:
        """Return a solver for L with ones as its first column, so that δ takes the place of x_0."""
        pattern = self._pattern
        if pattern.is_dense:
            matrix = np.diag(self._outflow) - pattern.dense(self._entries)
            matrix[:, 0] = 1
            if pattern.size <= _LARGEST_DENSE:
                return lambda right, _: np.linalg.solve(matrix, right)
            inverse = np.linalg.inv(matrix)
            return lambda right, _: inverse @ right
        from scipy.sparse import diags_array, hstack
        from scipy.sparse.linalg import splu

        if not pattern.can_factorize:
            return self._by_krylov
        laplacian = (diags_array(self._outflow) - pattern.sparse(self._entries)).tocsc()
        factors = splu(hstack([np.ones((pattern.size, 1)), laplacian[:, 1:]], format="csc"))
        return lambda right, _: factors.solve(right)

    def _by_krylov(self, right: Any, tolerance: float) -> Any:
        from scipy.sparse.linalg import LinearOperator, bicgstab

        pattern, scale = self._pattern, self._outflow.mean()
        jumps = pattern.sparse(self._entries / self._outflow[pattern.sources])
        share = scale / self._outflow
        weight = 1 / share.sum()
        # Each row is divided by its diagonal. The rank-one term removes the null space, and gives δ.
        system = LinearOperator(jumps.shape, lambda x: x - jumps @ x + weight * x.sum() * share, dtype=float)
        # It may stop short. The caller measures the residual, and then asks again.
        solution, _ = bicgstab(system, right / self._outflow, rtol=tolerance, maxiter=250)
        level = scale * weight * solution.sum()
        solution -= solution[0]
        solution[0] = level
        return solution


class FloatPerron:
    """A positive vector, as ``mantissas`` times 2 to the ``exponents``.

    It carries over to the next matrix.
    """

    def __init__(self, size: int) -> None:
        self.mantissas, self.exponents = np.ones(size, WIDE), np.zeros(size, np.intc)

    def scaled(self, matrix: FloatMatrix) -> Any:
        """Return the entries of D⁻¹·W·D."""
        sources, targets = matrix.pattern.sources, matrix.pattern.targets
        entries = matrix.entries * self.mantissas[targets] / self.mantissas[sources]
        return (
            np.ldexp(entries, self.exponents[targets] - self.exponents[sources])
            if self.exponents.any()
            else entries
        )

    def bounds(self, matrix: FloatMatrix, width: Callable[[Any], Any]) -> arb | None:
        """Return a ball round the root, as near to ``width(root)`` as floats come, or None out of range."""
        pattern, best, narrowest, stalls = matrix.pattern, None, np.inf, 0
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for step in with_progress(iter(range(_MOST_STEPS)), "Perron root"):
                scaled = self.scaled(matrix)
                outflow = pattern.sums(scaled)
                ratios = outflow + matrix.diagonal
                size = (outflow + np.abs(matrix.diagonal)).max()
                if not np.isfinite(size):
                    break
                low, high = ratios.min(), ratios.max()
                noise = size * EPSILON * (pattern.longest + 8)
                # Far from the root a step may widen the bracket, and near it only rounding does.
                stalls = stalls + 1 if narrowest < 1e-9 * size and high - low > narrowest / 2 else 0
                if high - low < narrowest:
                    best, narrowest = (scaled, outflow, ratios), high - low
                if narrowest <= max(noise / 4, width(high)) or stalls > 2:
                    break
                pattern.is_stiff |= step > 8 or stalls > 0
                try:
                    self._improve(matrix, scaled, ratios, size, step == 0, max(noise / 4, width(high)))
                except (np.linalg.LinAlgError, RuntimeError):  # It is singular in floats, or ARPACK gave up.
                    if pattern.is_stiff:
                        break
                    pattern.is_stiff = True
            if not (np.isfinite(self.mantissas).all() and self.mantissas.min() > 0):
                self.__init__(pattern.size)  # type: ignore[misc]
            is_in_range = best is not None and matrix.entries.min() >= _smallest_entry()
            return _enclosure(matrix, *best) if is_in_range else None  # type: ignore[misc]

    def _improve(
        self, matrix: FloatMatrix, scaled: Any, ratios: Any, size: Any, is_first: bool, goal: Any
    ) -> None:
        pattern, spread = matrix.pattern, ratios.max() - ratios.min()
        if spread < 1e-2 * size or (pattern.can_factorize and not is_first):
            tolerance = float(min(max(goal / spread, spread / size, 1e-4) / 10, 1e-2))
            change, _ = LaplacianSolver(pattern, scaled / size)((ratios - ratios.mean()) / size, tolerance)
            if np.isfinite(change).all() and np.ptp(change) < 0.5:
                return self._multiply(1 + change.astype(WIDE))
        entries, diagonal = (scaled / size).astype(float), (matrix.diagonal / size).astype(float)
        if pattern.can_factorize:
            self._multiply(
                _inverse_iteration(pattern, entries, ((ratios.max() - ratios) / size).astype(float))
            )
        else:
            self._multiply(_arnoldi(pattern, entries, diagonal))

    def _multiply(self, factors: Any) -> None:
        self.mantissas *= factors
        largest = np.ldexp(WIDE(1), _mantissa_bits())
        if not 1 / largest < self.mantissas.min() <= self.mantissas.max() < largest:
            self.mantissas, shifts = np.frexp(self.mantissas)
            self.exponents = self.exponents + shifts


def _enclosure(matrix: FloatMatrix, scaled: Any, outflow: Any, ratios: Any) -> arb | None:
    pattern = matrix.pattern
    # A scaled entry can underflow only in its last step, by a power of 2, and then loses less than tiny.
    rounding = ((outflow + np.abs(matrix.diagonal)) * EPSILON + np.finfo(WIDE).tiny) * (pattern.longest + 8)
    given = pattern.sums(scaled * matrix.slack) if np.ndim(matrix.slack) else outflow * matrix.slack
    errors = rounding + (given + matrix.diagonal_slack) * 1.001
    low, high = (ratios - errors).min(), (ratios + errors).max()
    return as_ball(low).union(as_ball(high)) if np.isfinite(low) and np.isfinite(high) else None


def _inverse_iteration(pattern: SparsityPattern, entries: Any, shortfall: Any) -> Any:
    """Return the vector after Noda's step, which keeps it positive.

    ``shortfall`` is how far each ratio is below the greatest.
    """
    entries = np.where(pattern.sources == pattern.targets, 0, entries)
    diagonal = (pattern.sums(entries) + shortfall) * (1 + 1e-13)
    if pattern.is_dense:
        solve = np.linalg.inv(np.diag(diagonal) - pattern.dense(entries)).__matmul__
    else:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        solve = splu((diags_array(diagonal) - pattern.sparse(entries)).tocsc(), diag_pivot_thresh=0).solve
    vector = np.ones(pattern.size)
    for _ in range(8):
        vector = np.abs(solve(vector))
        vector = np.maximum(vector / vector.max(), 1e-250)
    return vector


def _arnoldi(pattern: SparsityPattern, entries: Any, diagonal: Any) -> Any:
    """Return ARPACK's vector, its small and noisy components rebuilt by Jacobi sweeps, which only add."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import eigs

    jumps = pattern.sparse(entries)
    shifted = (jumps + diags_array(diagonal + 1)).tocsr()
    values, vectors = eigs(shifted, k=1, which="LR", v0=np.ones(pattern.size), tol=1e-7, ncv=16, maxiter=300)
    vector = np.abs(vectors[:, 0])
    gaps = np.maximum(values[0].real - 1 - diagonal, 1e-12)
    vector[vector < 1e-7 * vector.max()] = 1e-290
    for sweep in range(1, 200):
        before, vector = vector, np.maximum(jumps @ vector / gaps, 1e-290)
        if sweep % 8 == 0:
            vector = (vector + before) / 2  # A periodic matrix would keep them alternating.
            if np.abs(vector / before - 1).max() < 1e-4:
                break
    return vector
