"""Probabilities of a whole-numbered variable X from its MGF, with proved bounds, however long the walk.

The MGF is Z(s) = u(s)·E(s)ⁿ·v, and each entry of u and E is itself the MGF of a positive measure. The
trapezoid rule with M points on the line Re s = σ gives Σ_m exp(σmM)·P(X = mM), or the same with tails.
Chernoff's bound at a tilt on either side of σ bounds the terms m ≠ 0. With σ at the saddle M is about the
standard deviation of X, and all but some dozens of the points are negligible.

A whole range of angles is shown to be so from its two ends: once its mean is taken out, an entry of E^m bends
by at most its second moment. That bounds a norm of E^m on the range, and Eⁿ is a product of such blocks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb, arb_mat, ctx

from exactld.algebra.numeric.balls import rounded_up
from exactld.algebra.numeric.convex import minimum
from exactld.algebra.numeric.powers import squares, squaring_work, times_power, upper_bound
from exactld.limit import limits
from exactld.progress import with_progress

__all__ = ["Transform", "at_least_zero", "equal_to_zero"]


class Transform(NamedTuple):
    """An MGF u·Eⁿ·v. ``parts(s)`` gives the row u and the matrix E, or None at a real s if they diverge."""

    parts: Callable[[Any], tuple[Any, Any] | None]
    steps: int
    ends: arb_mat
    scale: arb
    """Roughly the largest change of X in one step."""

    def negated(self) -> Transform:
        """Return the transform of -X."""
        return self._replace(parts=lambda tilt: self.parts(-tilt))

    def shifted(self, by: int) -> Transform:
        """Return the transform of X + by."""

        def parts(tilt: Any) -> tuple[Any, Any] | None:
            found = self.parts(tilt)
            return found and (found[0] * (tilt * by).exp(), found[1])

        return self._replace(parts=parts)

    def powers(self, tilt: Any) -> tuple[Any, list[Any]] | None:
        """Return Z, and the powers 1, 2, 4, … of E."""
        if (found := self.parts(tilt)) is None:
            return None
        blocks = list(squares(found[1], self.steps))
        return (times_power(found[0], blocks, self.steps) * self.ends)[0, 0], blocks

    def value(self, tilt: arb) -> arb:
        found = self.powers(tilt)
        return arb("nan") if found is None else found[0]


def equal_to_zero(transform: Transform, bits: int) -> arb:
    """Return P(X = 0), to about ``bits`` bits if it is not far below Chernoff's bound."""
    _check_points(transform, 2 * bits)
    if transform.value(arb(0)).is_zero():
        return arb(0)
    return _Contour(transform, _saddle(transform), bits, False).integral()


def at_least_zero(transform: Transform, bits: int) -> arb:
    """Return P(X ≥ 0). The side that holds less is the one that is integrated."""
    _check_points(transform, 2 * bits)
    whole = transform.value(arb(0))
    if whole.is_zero():
        return whole
    saddle, own = _saddle(transform.shifted(1)), _saddle(transform)
    if saddle < 0 and not (own > 0 and transform.value(own) < whole / 2):
        return whole - _Contour(transform.shifted(1).negated(), -saddle, bits, True).integral()
    return _Contour(transform, own.max(saddle), bits, True).integral()


def _saddle(transform: Transform) -> arb:
    """Return a tilt at which Z is within a small factor of its least value, or has all but levelled off."""
    step = (1 / (transform.scale * arb(transform.steps).sqrt())).mid()
    farthest = 10**4 * (transform.steps + 1)  # An event may be rarer than its rivals at each step.
    best = minimum(
        lambda tilt: transform.value(tilt).log(), lambda _: arb(0.05), step, farthest, flat=0.01
    ).best
    # A pole with a small residue draws the saddle to itself, where points are dear. Bits are cheaper.
    for k in range(1, 60):
        distance = best / 2**k
        if transform.parts((best + distance).mid()) is not None:
            break
        if transform.value((best - distance).mid()) < 1000 * transform.value(best):
            return (best - distance).mid()
    return best


def _check_points(transform: Transform, points: float) -> None:
    size = transform.ends.nrows()
    work = 2 * squaring_work(size, transform.steps) + 60 * size**2 + 1500
    advice = "Fewer decimals in f help. On an irreducible chain, tail_asymptotic gives the leading term."
    limits.check("operations", work * points, "This probability", advice, "more than")


class _Contour:
    def __init__(self, transform: Transform, saddle: arb, bits: int, is_tail: bool) -> None:
        self._transform, self._bits, self._is_tail = transform, bits, is_tail
        self._reach = min(self._doubling_distance(saddle, side) for side in (1, -1))
        # A tail has a pole at 0, so its line keeps a standard deviation away from there.
        self._tilt = saddle.max(self._doubling_distance(arb(0), 1)).mid() if is_tail else saddle
        self._height = transform.value(self._tilt)
        self._negligible = (self._height * self._reach.min(1) * arb((1, -bits))).mid()
        self._known: dict[int, tuple[acb, list[arb]]] = {}

    def _doubling_distance(self, tilt: arb, side: int) -> arb:
        """Return roughly how far from this tilt Z departs from its tangent by a factor 2."""
        value, distance = self._transform.value, (1 / (self._transform.scale * self._transform.steps)).mid()
        # A total at a stop, or a value with no bound, can have a pole nearer than this first guess.
        for _ in range(ctx.prec):
            if self._transform.parts(tilt + 2 * side * distance) is not None:
                break
            distance /= 2
        middle = value(tilt)
        for factor in (8, 2):
            while distance < 4:
                trial = distance * factor
                near, far = value(tilt + side * trial / 2), value(tilt + side * trial)
                if not middle * far < 1.4 * near * near:
                    break
                distance = trial
        return distance.mid()

    @cached_property
    def _sides(self) -> list[tuple[int, arb, arb]]:
        """Return the choice that needs the fewest points, above the line and below it."""
        return [min(self._chernoff_choices(side), key=lambda choice: choice[0]) for side in (1, -1)]

    @cached_property
    def _aliasing(self) -> tuple[int, arb]:
        """Return the number of points, and a bound on the terms that they fold in."""
        points = 2 * max(count for count, _, _ in self._sides) + 2
        ratios = [((-distance * points).exp(), bound) for _, distance, bound in self._sides]
        return points, sum((bound * ratio / (1 - ratio) for ratio, bound in ratios), arb(0))

    def _chernoff_choices(self, side: int) -> Iterator[tuple[int, arb, arb]]:
        """Yield (half the points needed, distance to another tilt, Z there), until they get worse."""
        distance, fewest = self._reach / 4, None
        for _ in range(200):
            # For a tail the tilt must not be negative.
            is_last = self._is_tail and side < 0 and distance >= self._tilt
            distance = self._tilt if is_last else distance
            bound = self._transform.value(self._tilt + side * distance)
            if not bound.is_finite():
                if fewest is not None:
                    return
                distance /= 8
                continue
            count = rounded_up((bound.upper() / self._negligible).log().max(2) / (2 * distance))
            yield count, distance, bound
            if is_last or count == 1 or (fewest is not None and count >= fewest):
                return
            distance, fewest = distance * 2, count
        yield 1, arb("nan"), arb("nan")

    @cached_property
    def _weights(self) -> tuple[list[arb], arb]:
        """Return a positive r that E hardly enlarges, and C such that |u·A·v| ≤ C·(the norm of A in r)."""
        transform = self._transform
        row, step = transform.parts(self._tilt)  # type: ignore[misc]
        size, last = step.nrows(), transform.powers(self._tilt)[1][-1]  # type: ignore[index]
        length = 1 << (transform.steps.bit_length() - 1)
        above = ((sum(last.entries(), arb(0)) * 2).log() / length).exp().upper()
        system = arb_mat(
            size, size, [above * (i == j) - step[i, j] for i in range(size) for j in range(size)]
        )
        found = system.solve(arb_mat(size, 1, [1] * size), nonstop=True).entries()
        weights = [value.mid() if value > 0 else arb(1) for value in found]
        start = sum((row[0, i] * weight for i, weight in enumerate(weights)), arb(0))
        return weights, start * upper_bound(transform.ends[i, 0] / weight for i, weight in enumerate(weights))

    def _row_sums(self, matrix: Any) -> list[arb]:
        weights, size = self._weights[0], matrix.nrows()
        sizes = arb_mat(size, size, list(map(abs, matrix.entries()))) * arb_mat(size, 1, weights)
        return [total / weight for total, weight in zip(sizes.entries(), weights, strict=True)]

    @cached_property
    def _second_moments(self) -> list[arb]:
        """Return, for each power of E, the greatest second moment of a row about its mean."""
        # Since x² ≤ (2·cosh(h·x) - 2)/h², three real tilts bound it, and closely if h is small.
        h = min((self._reach * arb((1, -12))).mid(), *(distance / 2 for _, distance, _ in self._sides))
        sums = [list(map(self._row_sums, self._transform.powers(self._tilt + k * h)[1])) for k in (-1, 0, 1)]  # type: ignore[index]
        return [
            upper_bound(
                2 * ((down * up).nonnegative_part().sqrt() - here) / h**2
                for down, here, up in zip(*rows, strict=True)
            )
            for rows in zip(*sums, strict=True)
        ]

    def _at(self, point: int) -> tuple[acb, list[arb]]:
        """Return the integrand, and the norm of each power of E."""
        if point not in self._known:
            transform = self._transform
            _check_points(transform, len(self._known))
            tilt = acb(self._tilt, 2 * arb.pi() * point / self._aliasing[0])
            value, blocks = transform.powers(tilt)  # type: ignore[misc]
            norms = [upper_bound(self._row_sums(acb_mat(block))) for block in blocks]
            self._known[point] = value / (1 - (-tilt).exp()) if self._is_tail else value, norms
        return self._known[point]

    def _bound_between(self, first: int, last: int) -> arb:
        """Return a bound on the integrand at the points between these two."""
        points, steps = self._aliasing[0], self._transform.steps
        sag = (2 * arb.pi() * (last - first) / points) ** 2 / 8
        ends = zip(self._at(first)[1], self._at(last)[1], self._second_moments, strict=True)
        norms = [
            (a.max(b) + sag * bend).min(cap).upper()
            for (a, b, bend), cap in zip(ends, self._at(0)[1], strict=True)
        ]
        best, remainder = arb.pos_inf(), arb(1)
        for k, norm in enumerate(norms):
            best = min(best, (norm ** (steps >> k) * remainder).upper())
            remainder *= norm if steps >> k & 1 else 1
        pole = abs(1 - acb(-self._tilt, 2 * arb.pi() * first / points).exp()) if self._is_tail else 1
        return (self._weights[1] * best / pole).upper()

    def integral(self) -> arb:
        if not (self._height > 0 and self._aliasing[1].is_finite()):
            return arb("nan")
        points, error = self._aliasing
        half = points // 2
        # A range can be passed over only if the integrand cannot bend much within it.
        sharpness = min(
            (bend / norm).upper() for bend, norm in zip(self._second_moments, self._at(0)[1], strict=True)
        )
        _check_points(self._transform, min(half, float(sharpness.nonnegative_part().sqrt())))
        total = (self._at(0)[0].real + self._at(half)[0].real) / 2  # The other half are conjugates.
        ranges = [(0, half)]
        for _ in with_progress(iter(ranges.__len__, 0), "Contour integral"):
            first, last = ranges.pop()
            if last - first < 2:
                continue
            if last - first > 2 and (bound := self._bound_between(first, last)) < self._negligible:
                error += bound * 2 * (last - first) / points
                continue
            middle = (first + last) // 2
            total += self._at(middle)[0].real
            ranges += [(middle, last), (first, middle)]
        return 2 * total / points + arb(0, error.upper())
