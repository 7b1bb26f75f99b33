"""A ball round max (c·s - λ(s)), in several counts, where λ is the largest of some classes' own.

Newton's method finds the tilt, with the maximum over classes softened by a temperature that falls to the
working precision. Any tilt gives a lower bound. For an upper one, c is written as a mean of the slopes at the
corners of a small simplex round that tilt: the rate is convex, and is known at each slope.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement, count
from typing import NamedTuple

from flint import arb, arb_mat, ctx
from sympy import Expr

from exactld.algebra.numeric.balls import working_precision
from exactld.algebra.numeric.perron import dot
from exactld.longtime.certified.roots import ClassRoot
from exactld.longtime.certified.support import Face, face_of
from exactld.longtime.certified.vectors import eigenpair, growth_derivative
from exactld.model.graph.numbers import ball
from exactld.progress import with_progress

__all__ = ["rate_on_face"]

_MOST_STEPS = 300


def rate_on_face(face: Face, point: Sequence[Expr]) -> arb:
    bits = ctx.prec
    with working_precision(2 * bits + 100):
        growth = _SoftSCGF(face, point)
        if not face.free:
            return -reduce(arb.max, growth.rates([]))
        coldest = arb((1, -bits))
        tilts = _annealed(growth, coldest) if len(face.classes) > 1 else [arb(0)] * len(face.free)
        tilts = _descend(growth, tilts, coldest, coldest * 2**-40)[0]
        rates = growth.rates(tilts)
        top = reduce(arb.max, rates)
        lower = dot(growth.slope, tilts) - top
        rate = lower.union(_upper_bound(growth, tilts, coldest))
    if rate.rad() < coldest.sqrt() or len(rates) == 1 or not top.is_finite():
        return rate
    # The classes that take part may have a thinner support than all have together, and λ is then flat in
    # some direction. Leaving out the others finds that support, and can only raise the rate.
    cutoff = max(min(own.mid() for own in rates), (top - coldest.sqrt()).mid())
    leading = [part for part, own in zip(face.classes, rates, strict=True) if own.mid() > cutoff]
    thinner = face_of(face.graph, leading, tuple(point)) if leading else None
    return rate if thinner is None else lower.union(rate_on_face(thinner, point))


class _Mixture(NamedTuple):
    """A mixture of the classes, each tilted: its mean, what it costs, and the derivative of that mean."""

    mean: list[arb]
    cost: arb
    curvature: arb_mat


class _SoftSCGF:
    """The softened λ, in the free counts."""

    def __init__(self, face: Face, point: Sequence[Expr]) -> None:
        self._roots = [ClassRoot(face.graph, part) for part in face.classes]
        self._free, self._counts, self._clock = face.free, len(point), face.graph.clock
        self.slope = [ball(point[k]) for k in face.free]

    def _all(self, tilts: Sequence[arb]) -> list[arb]:
        given = dict(zip(self._free, tilts, strict=True))
        return [given.get(k, arb(0)) for k in range(self._counts)]

    def rates(self, tilts: Sequence[arb]) -> list[arb]:
        return [self._clock.growth_ball(root.in_balls(self._all(tilts))) for root in self._roots]

    def loss(self, tilts: Sequence[arb], temperature: arb) -> arb:
        rates = self.rates(tilts)
        top = max(rate.mid() for rate in rates)
        softened = top + temperature * sum(((rate - top) / temperature).exp() for rate in rates).log()  # type: ignore[union-attr]
        return (softened if len(rates) > 1 else rates[0]) - dot(self.slope, tilts)

    def at(self, tilts: Sequence[arb], temperature: arb) -> _Mixture:
        rates, size, full = self.rates(tilts), len(tilts), self._all(tilts)
        top = max(rate.mid() for rate in rates)
        weights = [((rate.mid() - top) / temperature).exp().mid() for rate in rates]
        shares = [weight / sum(weights) for weight in weights]
        slopes, curvature = [], arb_mat(size, size)
        for root, share in zip(self._roots, shares, strict=True):
            pair = eigenpair(root, full)
            derivatives = {
                ways: growth_derivative(root, full, self._order(ways), pair)
                for order in (1, 2)
                for ways in combinations_with_replacement(range(size), order)
            }
            slopes.append([derivatives[k,] for k in range(size)])
            curvature += share * arb_mat(
                [[derivatives[min(j, k), max(j, k)] for j in range(size)] for k in range(size)]
            )
        mean = [dot(shares, column) for column in zip(*slopes, strict=True)]
        for share, own in zip(shares, slopes if len(slopes) > 1 else [], strict=False):
            offset = arb_mat([[a - b for a, b in zip(own, mean, strict=True)]])
            curvature += offset.transpose() * offset * (share / temperature)
        return _Mixture(mean, dot(tilts, mean) - dot(shares, rates), curvature.mid())

    def _order(self, ways: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sum(self._free[k] == j for k in ways) for j in range(self._counts))


def _annealed(growth: _SoftSCGF, coldest: arb) -> list[arb]:
    """Return the best tilts at the coldest temperature, each search extrapolated from the last two."""
    tilts = [arb(0)] * len(growth.slope)
    temperature = sum(map(abs, growth.rates(tilts)), arb(1)).mid()
    drift, cooling = [arb(0)] * len(tilts), arb(4)
    tilts = _descend(growth, tilts, temperature, temperature * 2**-30)[0]
    for _ in with_progress(count(), "Mixing classes"):
        if not temperature > coldest:
            break
        colder = (temperature / cooling).max(coldest).mid()
        guess = [(s + slope * (colder - temperature)).mid() for s, slope in zip(tilts, drift, strict=True)]
        guess = guess if growth.loss(guess, colder) < growth.loss(tilts, colder) else tilts
        found, steps = _descend(growth, guess, colder, colder * 2**-30)
        drift = [(new - old) / (colder - temperature) for new, old in zip(found, tilts, strict=True)]
        tilts, temperature, cooling = found, colder, (cooling * 4).min(2**12) if steps < 5 else arb(4)
    return tilts


def _descend(growth: _SoftSCGF, tilts: list[arb], temperature: arb, enough: arb) -> tuple[list[arb], int]:
    """Return the tilts from which Newton's step gains less than ``enough``, and the steps taken."""
    steps = 0
    for _ in with_progress(iter(range(_MOST_STEPS)), "Saddle point"):
        local = growth.at(tilts, temperature)
        gap = [(c - mean).mid() for c, mean in zip(growth.slope, local.mean, strict=True)]
        step = [x.mid() for x in local.curvature.solve(arb_mat(len(gap), 1, gap), nonstop=True).entries()]
        if not dot(gap, step) >= 0:  # It is too flat to tell its curvature.
            step = gap
        elif dot(gap, step) < enough:
            break
        longest, room = max(abs(x) for x in step), 1 + max(abs(s) for s in tilts)
        onward = _line_search(growth, tilts, [x * (room / longest).min(1) for x in step], temperature)
        if onward is None:
            break
        tilts, steps = onward, steps + 1
    return tilts, steps


def _line_search(growth: _SoftSCGF, tilts: list[arb], step: list[arb], temperature: arb) -> list[arb] | None:
    """Return the tilts after a step that is halved until it gains, or else doubled while it does."""

    def moved(length: arb) -> tuple[arb, list[arb]]:
        point = [(s + length * x).mid() for s, x in zip(tilts, step, strict=True)]
        return growth.loss(point, temperature), point

    before, length = growth.loss(tilts, temperature), arb(1)
    best = moved(length)
    factor = 2 if best[0] < before else 0.5
    for _ in range(ctx.prec):
        length *= factor
        trial = moved(length)
        if best[0] < before and not trial[0] < best[0]:
            return best[1]
        best = trial
    return None


def _upper_bound(growth: _SoftSCGF, tilts: list[arb], temperature: arb) -> arb:
    size, curvature = len(tilts), growth.at(tilts, temperature).curvature
    axes: list[arb_mat] = []
    for k in range(size):  # The axes are orthonormal, as the curvature measures them.
        axis = arb_mat(size, 1, [int(j == k) for j in range(size)])
        for other in axes:
            axis -= other * (other.transpose() * curvature * axis)[0, 0]
        axes.append((axis / (axis.transpose() * curvature * axis)[0, 0].sqrt()).mid())
    if not all(x.is_finite() for axis in axes for x in axis.entries()):
        return arb("nan")
    reach = temperature.sqrt() * 2**-10
    corners = [
        growth.at([(s + reach * x).mid() for s, x in zip(tilts, axis.entries(), strict=True)], temperature)
        for axis in (*axes, -sum(axes[1:], axes[0]))
    ]
    system = arb_mat([[*corner.mean, 1] for corner in corners]).transpose()
    shares = system.solve(arb_mat(size + 1, 1, [*growth.slope, 1]), nonstop=True).entries()
    return (
        dot(shares, [corner.cost for corner in corners]) if all(share > 0 for share in shares) else arb("nan")
    )
