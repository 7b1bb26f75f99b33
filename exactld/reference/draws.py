"""Random values: the outcomes of those that have finitely many, and the textbook MGFs of the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from flint import acb
from sympy import Dummy, Expr, Mul, S, exp

from exactld.reference.precision import UNKNOWN, BeyondReference, NoValue, ball

__all__ = ["Draw", "outcomes"]


class Draw(NamedTuple):
    """A variable with infinitely many values, and its coefficient in each count."""

    family: str
    parameters: tuple[Expr, ...]
    scales: tuple[Expr, ...]

    @property
    def is_whole(self) -> bool:
        """Whether its values are whole numbers."""
        return self.family in ("Poisson", "Skellam", "Geometric", "NegativeBinomial")

    def mgf(self, s: acb) -> acb:
        """Return E[exp(s·X)]."""
        match self.family, [ball(parameter) for parameter in self.parameters]:
            case "Normal", [mean, deviation]:
                return (mean * s + (deviation * s) ** 2 / 2).exp()
            case "Uniform", [low, high]:
                return ((low + high) * s / 2).exp() * (acb(0, 1) * (high - low) * s / 2).sinc()
            case "Poisson", [mean]:
                return (mean * s.expm1()).exp()
            case "Skellam", [up, down]:
                return (up * s.expm1() + down * (-s).expm1()).exp()
            case "Exponential", [rate]:
                return _while_positive(1 - s.real / rate) * rate / (rate - s)
            case "Gamma", [shape, scale]:
                return _while_positive(1 - scale * s.real) * (1 - scale * s) ** -shape
            case "ChiSquared", [freedom]:
                return _while_positive(acb(1 - 2 * s.real)) * (1 - 2 * s) ** (-freedom / 2)
            case "Laplace", [mean, scale]:
                return _while_positive(1 - scale * abs(s.real)) * (mean * s).exp() / (1 - (scale * s) ** 2)
            case "Geometric", [p]:
                return _while_positive(1 - (1 - p) * s.real.exp()) * p * s.exp() / (1 - (1 - p) * s.exp())
            case "NegativeBinomial", [r, p]:
                return _while_positive(1 - (1 - p) * s.real.exp()) * (p / (1 - (1 - p) * s.exp())) ** r
        raise BeyondReference(f"The reference does not know the {self.family} law.")

    def mgf_formula(self, s: Expr) -> Expr:
        """Return E[exp(s·X)] as an expression, which is right only where it converges."""
        match self.family, self.parameters:
            case _ if s == 0:
                return S.One
            case "Normal", (mean, deviation):
                return exp(mean * s + (deviation * s) ** 2 / 2)
            case "Uniform", (low, high):
                return (exp(high * s) - exp(low * s)) / ((high - low) * s)
            case "Poisson", (mean,):
                return exp(mean * (exp(s) - 1))
            case "Skellam", (up, down):
                return exp(up * (exp(s) - 1) + down * (exp(-s) - 1))
            case "Exponential", (rate,):
                return rate / (rate - s)
            case "Gamma", (shape, scale):
                return (1 - scale * s) ** -shape
            case "ChiSquared", (freedom,):
                return (1 - 2 * s) ** (-freedom / 2)
            case "Laplace", (mean, scale):
                return exp(mean * s) / (1 - (scale * s) ** 2)
            case "Geometric", (p,):
                return p * exp(s) / (1 - (1 - p) * exp(s))
            case "NegativeBinomial", (r, p):
                return (p / (1 - (1 - p) * exp(s))) ** r
        raise BeyondReference(f"The reference does not know the {self.family} law.")


def _while_positive(margin: acb) -> acb:
    if margin.real <= 0:
        raise NoValue("The MGF of a random value diverges.")
    return acb(1) if margin.real > 0 else UNKNOWN


def outcomes(values: Sequence[Expr]) -> Iterator[tuple[Expr, tuple[Expr, ...], tuple[Draw, ...]]]:
    """Yield (probability, fixed values, draws) for each way in which the finite variables can fall."""
    variables = sorted({x for value in values for x in value.free_symbols if hasattr(x, "pspace")}, key=str)
    finite = [x for x in variables if x.pspace.is_Finite]
    others = {x: Dummy() for x in variables if x not in finite}
    for fall in product(*map(_masses, finite)):
        drawn = {x: value for x, (value, _) in zip(finite, fall, strict=True)}
        linear = [S(value.xreplace(drawn | others)) for value in values]
        draws = (
            Draw(
                type(x.pspace.distribution).__name__.removesuffix("Distribution"),
                x.pspace.distribution.args,
                tuple(value.diff(symbol) for value in linear),
            )
            for x, symbol in others.items()
        )
        fixed = tuple(value.xreplace(dict.fromkeys(others.values(), S.Zero)) for value in linear)
        yield Mul(*(mass for _, mass in fall)), fixed, tuple(draw for draw in draws if any(draw.scales))


@lru_cache(maxsize=256)
def _masses(variable: Any) -> list[tuple[Expr, Expr]]:
    masses = ((S(x), S(p).expand(func=True)) for x, p in variable.pspace.distribution.dict.items())
    return [(value, mass) for value, mass in masses if mass != 0]
