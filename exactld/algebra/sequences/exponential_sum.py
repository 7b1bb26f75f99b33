"""Sequences that are sums of (polynomial in n)·Λ^n, held without solving for any Λ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, X, Y
from exactld.algebra.sequences.kernel import POWER, Kernel
from exactld.algebra.sequences.poles import pole_series, series_product, taylor_series

__all__ = ["ExponentialSum", "Mode", "power_modulo"]


@dataclass(frozen=True)
class Mode:
    """Σ over the roots Λ of the irreducible ``factor`` of Σ_j amplitudes[j](Λ)·C(n, j)·Λ^(n-j).

    For the factor x that is Σ_j amplitudes[j]·δ(n, j). In the function of t whose nth derivative at 0 is
    the nth term of the sequence, C(n, j)·Λ^(n-j) becomes t^j/j!·exp(Λt).
    """

    factor: Polynomial
    amplitudes: tuple[Element, ...]

    def is_delta(self, kernel: Kernel) -> bool:
        """Return whether it is the root zero, and that lasts for a few n only."""
        return kernel.vanishes_at_zero and self.factor == self.amplitudes[0].tower.x

    def weight(self, field: Field, kernel: Kernel) -> Element:
        """Return w, a polynomial in y = n, such that the mode is Σ w(Λ)·kernel(Λ, n) / factor'(Λ)."""
        total, binomial = field.zero, field.one
        for j, amplitude in enumerate(self.amplitudes):
            total += amplitude * binomial
            binomial *= kernel.derivative_ratio(field, j) / (j + 1)
        return (total * field.element(self.factor.derivative(X))).cancelled()


class ExponentialSum:
    """A sum of modes. Amplitudes and modes that vanish are dropped."""

    def __init__(self, field: Field, modes: Iterable[Mode]) -> None:
        self.field = field
        self.modes: list[Mode] = []
        for mode in modes:
            amplitudes = list(mode.amplitudes)
            while amplitudes and not amplitudes[-1].shortened(mode.factor):
                amplitudes.pop()
            if amplitudes:
                self.modes.append(Mode(mode.factor, tuple(amplitudes)))

    @classmethod
    def of_residues(cls, field: Field, function: Element, poles: Polynomial | None = None) -> ExponentialSum:
        """Return the sum of the residues of x^n·function(x), at all poles or at the roots of ``poles``."""
        modes = []
        for factor, order in field.factor(function.den):
            if poles is None or field.tower.pseudo_divide(poles, factor)[2].is_zero():
                numerator = taylor_series(field.element(function.num), order)
                laurent = series_product(numerator, pole_series(field.element(function.den), factor, order))
                modes.append(Mode(factor, tuple(reversed(laurent))))
        return cls(field, modes)

    def at(self, n: int) -> Element:
        """Return one term of the sequence, free of roots."""
        field, total = self.field, self.field.zero
        for mode in self.modes:
            if not mode.is_delta(POWER):
                weight = mode.weight(field, POWER).at(Y, n)
                total += (weight * power_modulo(field.x, n, mode.factor)).residue_sum(mode.factor)
            elif n < len(mode.amplitudes):
                total += mode.amplitudes[n].modulo(mode.factor)
        return total


def power_modulo(base: Element, exponent: int, modulus: Polynomial) -> Element:
    result = base**0
    for bit in f"{exponent:b}":
        result = (result * result * base ** int(bit)).shortened(modulus)
    return result
