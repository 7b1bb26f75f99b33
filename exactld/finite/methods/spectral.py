"""The spectral method: W^n = Σ_Λ Σ_j C(n, j)·Λ^(n-j)·(W - Λ)^j·P_Λ, from the tilted matrix.

Each projector P_Λ is a polynomial in W. Its coefficients are taken modulo the irreducible factor of the
characteristic polynomial that Λ belongs to, so no root is ever written in radicals.
"""

from __future__ import annotations

from dataclasses import dataclass

from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial
from exactld.algebra.matrices.linear import characteristic_polynomial, row_times
from exactld.algebra.sequences.exponential_sum import ExponentialSum, Mode
from exactld.algebra.sequences.poles import pole_series
from exactld.finite.walks import Walks

__all__ = ["Projection", "projections", "spectral_sequence"]


@dataclass(frozen=True)
class Projection:
    """For a root x of ``factor``: (W - x)^j·P is Σ_k polynomials[j][k]·W^k / divisors[j]."""

    factor: Polynomial
    polynomials: list[list[Element]]
    divisors: list[Element]

    def applied(self, j: int, powers: list[Element]) -> Element:
        """Return a linear function of (W - x)^j·P, from its values on the powers of W."""
        terms = (weight * power for weight, power in zip(self.polynomials[j], powers, strict=False) if power)
        return sum(terms, self.divisors[j] * 0) / self.divisors[j]


def projections(field: Field, weights: list[dict[int, Element]]) -> list[Projection]:
    """Return a projection for each irreducible factor of the characteristic polynomial χ.

    For a root x of order m, let q_i(y) = χ(y)/(y - x)^i and 1/q_m(x + ε) = Σ c_k ε^k.
    Then (W - x)^j·P = Σ_k c_k·q_{m-j-k}(W).
    """
    characteristic = characteristic_polynomial(field.x, weights)
    found = []
    for factor, order in field.factor(characteristic.num):
        series = pole_series(characteristic, factor, order)
        quotients = [characteristic.coefficients()]
        for _ in range(order):
            quotients.append(_deflated(quotients[-1], field.x))
        polynomials, divisors = [], []
        for j in range(order):
            divisor = field.element(common_denominator(field.tower, series[: order - j]))
            polynomial = [field.zero] * len(weights)
            for k in range(order - j):
                for power, coefficient in enumerate(quotients[order - j - k]):
                    polynomial[power] += series[k] * divisor * coefficient
            polynomials.append(polynomial)
            divisors.append(divisor)
        found.append(Projection(factor, polynomials, divisors))
    return found


def _deflated(coefficients: list[Element], root: Element) -> list[Element]:
    """Return the quotient by y - root, by Horner's rule."""
    quotient = [coefficients[-1]]
    for coefficient in reversed(coefficients[1:-1]):
        quotient.append(coefficient + root * quotient[-1])
    return quotient[::-1]


def spectral_sequence(walks: Walks) -> ExponentialSum:
    walks.check_states(passes=len(walks.rows) ** 3 / 2)
    field = walks.field
    powers = [field.zero] * len(walks.weights)
    for vector, ends in walks.boundaries:
        for k in range(len(powers)):
            vector = row_times(vector, walks.weights) if k else vector
            powers[k] += sum((value for j, value in vector.items() if j in ends), field.zero)
    modes = (
        Mode(projection.factor, tuple(projection.applied(j, powers) for j in range(len(projection.divisors))))
        for projection in projections(field, walks.weights)
    )
    return ExponentialSum(field, modes)
