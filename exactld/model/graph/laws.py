"""The law of a ``sympy.stats`` variable: its outcomes, or else its MGF and where that is finite."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import Any

import sympy
from flint import acb
from sympy import Add, And, Dummy, Expr, Gt, Lt, Piecewise, Rational, S, Symbol, exp, factorial, oo, rf
from sympy.logic.boolalg import Boolean

from exactld.algebra.expressions.certified import log
from exactld.algebra.expressions.digits import compared
from exactld.algebra.fields.field import is_zero
from exactld.algebra.numeric.balls import Evaluator, bounded_part
from exactld.errors import InputError

__all__ = ["Law", "law_of", "outcomes_of", "parameters_in", "random_variables"]

_TILT = Dummy("t")
# Probabilities that were typed as floats may miss 1 by this much.
_ROUNDING = Rational(1, 10**13)


def _everywhere(_: Any) -> tuple[Expr, Expr]:
    return -oo, oo


def _until_success(law: Any) -> tuple[Expr, Expr]:
    return -oo, -log(1 - law.p)


# SymPy gives an MGF without saying where it converges, and beyond that its formula is finite and wrong.
_CONVERGENCE: dict[str, Callable[[Any], tuple[Expr, Expr]]] = {
    "Normal": _everywhere,
    "Poisson": _everywhere,
    "Skellam": _everywhere,
    "Uniform": _everywhere,
    "Exponential": lambda law: (-oo, law.rate),
    "Gamma": lambda law: (-oo, 1 / law.theta),
    "ChiSquared": lambda law: (-oo, S.Half),
    "Laplace": lambda law: (-1 / law.b, 1 / law.b),
    "Geometric": _until_success,
    "NegativeBinomial": _until_success,
}


def _binomial(n: Expr, p: Expr, success: Expr, failure: Expr) -> Iterable[tuple[Expr, Expr]]:
    for k in range(n + 1):
        yield k * success + (n - k) * failure, comb(n, k) * p**k * (1 - p) ** (n - k)


def _beta_binomial(n: Expr, alpha: Expr, beta: Expr) -> Iterable[tuple[Expr, Expr]]:
    return ((S(k), comb(n, k) * rf(alpha, k) * rf(beta, n - k) / rf(alpha + beta, n)) for k in range(n + 1))


def _robust_soliton(size: Expr, delta: Expr, c: Expr) -> Iterable[tuple[Expr, Expr]]:
    ripple = c * log(size / delta) * sympy.sqrt(size)
    spike, weights = int(round(size / ripple)) if ripple != 0 else 0, {}  # noqa: RUF046
    for k in range(1, size + 1):
        extra = Rational(1, k) if k < spike else log(ripple / delta) if k == spike else 0
        weights[S(k)] = Rational(1, k * (k - 1) or size) + extra * ripple / size
    total = Add(*weights.values())
    return ((k, weight / total) for k, weight in weights.items())


# SymPy's tables of these laws lose values that coincide, or hold Floats, cases or beta functions.
_FINITE_LAWS: dict[str, Callable[..., Iterable[tuple[Expr, Expr]]]] = {
    "Bernoulli": lambda *parameters: _binomial(S.One, *parameters),
    "Binomial": _binomial,
    "BetaBinomial": _beta_binomial,
    "DiscreteUniform": lambda *values: ((value, Rational(1, len(values))) for value in values),
    "RobustSoliton": _robust_soliton,
}


def random_variables(value: Expr) -> list[Any]:
    """Return the random variables in ``value``. There are none unless sympy.stats has been imported."""
    module = sys.modules.get("sympy.stats.rv")
    if module is None or value.is_Rational or value.is_Symbol:
        return []
    return list(sympy.ordered(x for x in value.free_symbols if isinstance(x, module.RandomSymbol)))


def parameters_in(value: Expr) -> set[Symbol]:
    """Return the symbols in ``value``, and in the laws of its random variables."""
    variables = random_variables(value)
    inner = (getattr(x.pspace, "distribution", S.Zero).free_symbols for x in variables)
    return set(value.free_symbols).difference(variables).union(*inner)


def _distribution(variable: Any) -> Any:
    distribution = getattr(variable.pspace, "distribution", None)
    if distribution is None or type(variable).__name__ != "RandomSymbol" or random_variables(distribution):
        raise InputError(
            f"The random variable {variable} depends on others, or has no law of its own. Use single, "
            "independent variables, and put any dependence into the states."
        )
    numbers = (x for x in distribution.args if isinstance(x, Expr) and x.is_number)
    try:
        if any(number.is_real is False or number is S.NaN for number in numbers):
            raise ValueError("its parameters must be finite and real.")
        # SymPy checks a law when it is made, but not after subs. A table is checked by its sum.
        if _family(distribution) not in ("FiniteDistributionHandmade", "DiscreteUniform"):
            distribution.check(*distribution.args)
    except ValueError as error:
        raise InputError(f"The law of {variable} is not valid: {error}") from None
    return distribution


def _family(distribution: Any) -> str:
    return type(distribution).__name__.removesuffix("Distribution")


@lru_cache(maxsize=1024)
def outcomes_of(variable: Any) -> tuple[tuple[Expr, Expr], ...] | None:
    """Return each value with its probability, or None if there are infinitely many."""
    distribution = _distribution(variable)
    family, parameters = _family(distribution), distribution.args
    if (family, parameters) in (("Geometric", (1,)), ("Skellam", (0, 0))):  # Only one value is left.
        return ((parameters[0], S.One),)
    if not variable.pspace.is_Finite:
        return None
    if distribution.is_symbolic:
        raise InputError(f"The number of values of {variable} is a symbol. Give it a whole number.")
    masses: dict[Expr, Expr] = {}
    for value, mass in _FINITE_LAWS.get(family, lambda *_: distribution.dict.items())(*parameters):
        if not is_zero(S(mass)):
            masses[S(value)] = masses.get(S(value), S.Zero) + mass
    if any(mass.is_negative for mass in masses.values()):
        raise InputError(f"The law of {variable} is not valid: it has a negative probability.")
    gap = 1 - Add(*masses.values())
    if gap.is_Rational and 0 < abs(gap) < _ROUNDING:
        masses[max((value for value in masses if masses[value].is_number), key=masses.__getitem__)] += gap
    elif not is_zero(gap):
        raise InputError(f"The probabilities of {variable} sum to {1 - gap}. They must sum to 1.")
    return tuple(sorted(masses.items(), key=lambda pair: sympy.default_sort_key(pair[0])))


@dataclass(frozen=True)
class Law:
    """The law of a variable with infinitely many values. Its MGF is finite between the two ``tilts``."""

    distribution: Any
    generating: Expr
    tilts: tuple[Expr, Expr]
    has_density: bool
    """If not, its values are whole numbers."""

    def mgf(self, tilt: Expr) -> Expr:
        """Return E[exp(tilt·X)], which is right only where it converges."""
        return S.One if tilt == 0 else self.generating.xreplace({_TILT: tilt})

    def converges(self, tilt: Expr) -> Boolean:
        """Return the condition under which the MGF is finite at a tilt."""
        real = bounded_part(tilt) if tilt.is_number else tilt
        low, high = self.tilts
        return And(low == -oo or compared(Gt, real, low), high == oo or compared(Lt, real, high))

    def moment(self, order: int) -> Expr:
        """Return E[X^order]."""
        return _derivative(self.generating, order).subs(_TILT, 0)

    def tilted_moment(self, order: int, tilt: acb) -> acb:
        """Return a ball round E[X^order·exp(tilt·X)]. It is finite only if that surely converges.

        Where it does, the base of each power in an MGF has a positive real part, so the principal branch is
        the right one.
        """
        evaluate = Evaluator(known={_TILT: tilt})
        low, high = (evaluate(bound).real for bound in self.tilts)
        return evaluate(_derivative(self.generating, order)) if low < tilt.real < high else acb("nan", "nan")

    def mass(self, value: Expr | int) -> Expr:
        """Return the exact probability of one number. It is 0 for a law with a density."""
        law, k = self.distribution, S(value)
        if self.has_density or not k.is_Integer or k < self._bound(-1) or k > self._bound(1):
            return S.Zero
        if _family(law) == "NegativeBinomial":
            return rf(law.r, k) / factorial(k) * (1 - law.p) ** k * law.p**law.r
        if _family(law) == "Skellam" and 0 in law.args:
            return Add(*law.args) ** abs(k) / factorial(abs(k)) * exp(-Add(*law.args))
        return law.pdf(k)

    def extreme(self, sign: int) -> tuple[Expr, Expr]:
        """Return the largest value for sign 1 and the smallest for -1, with its probability."""
        return self._bound(sign), self.mass(self._bound(sign))

    def _bound(self, sign: int) -> Expr:
        law = self.distribution
        if _family(law) == "Skellam" and (law.mu1 if sign > 0 else law.mu2) == 0:
            return S.Zero
        return law.set.sup if sign > 0 else law.set.inf


class _UniformLaw(Law):
    """Its MGF reads 0/0 at a tilt of 0, and loses its digits near there."""

    def mgf(self, tilt: Expr) -> Expr:
        return S.One if is_zero(tilt) else super().mgf(tilt)

    def moment(self, order: int) -> Expr:
        left, right = self.distribution.args
        return Add(*(left**k * right ** (order - k) for k in range(order + 1))) / (order + 1)

    def tilted_moment(self, order: int, tilt: acb) -> acb:
        # X is start + width·U, and E[U^k·exp(z·U)] is 1F1(k + 1; k + 2; z)/(k + 1), which is entire.
        # Starting from the end that the tilt favours keeps the terms from cancelling.
        start, end = map(Evaluator(), self.distribution.args[:: -1 if tilt.real > 0 else 1])
        width = end - start
        terms = (
            comb(order, k)
            * start ** (order - k)
            * width**k
            * (tilt * width).hypgeom_1f1(k + 1, k + 2)
            / (k + 1)
            for k in range(order + 1)
        )
        return (tilt * start).exp() * sum(terms)

    def _bound(self, sign: int) -> Expr:
        return self.distribution.right if sign > 0 else self.distribution.left


@lru_cache(maxsize=1024)
def _derivative(generating: Expr, order: int) -> Expr:
    return generating.diff(_TILT, order)


@lru_cache(maxsize=1024)
def law_of(variable: Any) -> Law:
    """Return the law of a variable with infinitely many values."""
    from sympy.stats import moment_generating_function

    distribution = _distribution(variable)
    family = _family(distribution)
    if family not in _CONVERGENCE:
        raise InputError(
            f"The random variable {variable} has a {family} law, for which we know no moment generating "
            f"function. Use a law with finitely many values, or one of: {', '.join(_CONVERGENCE)}."
        )
    generating = moment_generating_function(variable)(_TILT)
    generic = generating.replace(Piecewise, lambda *cases: cases[0][0])
    kind = _UniformLaw if family == "Uniform" else Law
    return kind(
        distribution, generic, _CONVERGENCE[family](distribution), bool(variable.pspace.is_Continuous)
    )
