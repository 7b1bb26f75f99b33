"""Rings whose states are all alike, where Fourier's basis gives the eigenvalues.

If W is circulant once each state is rescaled, its eigenvectors are g_i·x^i, for the N roots x of x^N = τ. The
twist τ is 1 unless the count goes round the ring, as a current through one bond does.
"""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Add, Expr, Mul, Rational, exp

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.formatting import shortest
from exactld.finite.walks import Walks

__all__ = ["Circulant"]


@dataclass(frozen=True)
class Circulant:
    """A ring whose eigenvectors have the factors ``gauge``. Its ``eigenvalue`` is a function of ``ROOT``."""

    walks: Walks
    gauge: dict[int, Element]
    twist: Element
    eigenvalue: Expr

    @classmethod
    def of(cls, walks: Walks) -> Circulant | None:
        """Return the ring if every row gives the same eigenvalue, and else None."""
        order, size = _round_the_ring(walks), len(walks.rows)
        if order is None or size < 3:
            return None
        field, rows = walks.field, walks.weights
        forward = [walks.rows[i][j] for i, j in zip(order, [*order[1:], order[0]], strict=True)]
        hop = max(sorted(forward, key=lambda weight: weight.count_ops()), key=forward.count)
        gauge, scale = {}, field.one
        for state, weight in zip(order, forward, strict=True):
            gauge[state], scale = scale, scale * field(hop) / field(weight)
        twist, place = 1 / scale, {state: k for k, state in enumerate(order)}

        def stencil(i: int) -> dict[int, Element]:
            """Return the weight of each displacement, the nearer way round."""
            found = {}
            for j, weight in rows[i].items():
                turns, offset = divmod(place[j] - place[i] + (size - 1) // 2, size)
                found[offset - (size - 1) // 2] = weight * gauge[j] / gauge[i] * twist**turns
            return found

        first = stencil(order[0])
        if any(stencil(i) != first for i in order[1:]):
            return None
        terms = (shortest(field.to_sympy(w), field.formatter.expanded(w)) * ROOT**d for d, w in first.items())
        return cls(walks, gauge, twist, Add(*terms))

    def closed_form(self, n: Expr) -> Expr:
        field, size = self.walks.field, len(self.gauge)
        modes = {state: g * field.x**k for k, (state, g) in enumerate(self.gauge.items())}
        modulus, amplitude = field.x**size - self.twist, field.zero
        for source, ends in self.walks.boundaries:
            amplitude += sum((w * modes[i] for i, w in source.items()), field.zero) * sum(
                (1 / modes[j] for j in ends), field.zero
            )
        # A residue divides by N·x^(N-1), where a mode has the weight 1/N.
        weight = (amplitude * field.x ** (size - 1)).modulo(modulus.num)
        forms = [field.to_sympy(weight), field.to_sympy(amplitude * field.x ** (size - 1))]
        outside, inside = shortest(*forms).as_independent(ROOT, as_Add=False)
        growth = self.walks.clock.kernel(self.eigenvalue, n)
        return outside * ResidueSum.as_given(inside * growth, ROOT**size - field.to_sympy(self.twist))

    @property
    def perron_root(self) -> Expr:
        """Return the eigenvalue at the positive x. The twist is a ratio of weights, and so positive."""
        factors, share = Mul.make_args(self.walks.field.to_sympy(self.twist)), Rational(1, len(self.gauge))
        outside = [exp(factor.exp * share) for factor in factors if isinstance(factor, exp)]
        root = Mul(*outside, Mul(*(factor for factor in factors if not isinstance(factor, exp))) ** share)
        return self.eigenvalue.xreplace({ROOT: root})


def _round_the_ring(walks: Walks) -> list[int] | None:
    """Return the states in an order in which each leads to the next, taking the lowest new one each time."""
    rows, order = walks.rows, {0: None}
    if len({len(row) for row in rows}) != 1 or len(rows[0]) > 7:
        return None
    state = 0
    while len(order) < len(rows):
        if (state := min((j for j in rows[state] if j not in order), default=-1)) < 0:
            return None
        order[state] = None
    return list(order) if 0 in rows[state] else None
