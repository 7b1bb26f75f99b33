"""The law of a ``sympy.stats`` variable: its outcomes, or else its MGF and where that is finite."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from sympy import Add, And, Dummy, Expr, Piecewise, Rational, S, Symbol, factorial, log, oo
from sympy.logic.boolalg import Boolean

from exactld.algebra.fields.field import is_zero
from exactld.errors import InputError

__all__ = ["Law", "law_of", "outcomes_of", "parameters_in", "random_variables"]

_TILT = Dummy("t")
# Probabilities that were typed as floats may miss 1 by this much.
_ROUNDING = Rational(1, 10**13)


def _everywhere(_: Any) -> tuple[Expr, Expr]:
    return -oo, oo


def _until_success(law: Any) -> tuple[Expr, Expr]:
    return -oo, oo if law.p == 1 else -log(1 - law.p)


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


def random_variables(value: Expr) -> list[Any]:
    """Those in ``value``. There are none unless the user has imported sympy.stats."""
    module = sys.modules.get("sympy.stats.rv")
    if module is None or value.is_Rational or value.is_Symbol:
        return []
    return list(sympy.ordered(x for x in value.free_symbols if isinstance(x, module.RandomSymbol)))


def parameters_in(value: Expr) -> set[Symbol]:
    """The symbols in ``value``, and in the laws of its random variables."""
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
    return distribution


@lru_cache(maxsize=1024)
def outcomes_of(variable: Any) -> tuple[tuple[Expr, Expr], ...] | None:
    """Each value with its probability, or None if there are infinitely many."""
    distribution = _distribution(variable)
    if not variable.pspace.is_Finite:
        return None
    if distribution.is_symbolic:
        raise InputError(f"The number of values of {variable} is a symbol. Give it a whole number.")
    masses = {S(value): S(mass) for value, mass in distribution.dict.items() if not is_zero(S(mass))}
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
        return S.One if tilt == 0 else self.generating.xreplace({_TILT: tilt})

    def converges(self, tilt: Expr) -> Boolean:
        real = sympy.re(tilt) if tilt.has(sympy.I) else tilt
        low, high = self.tilts
        return And(low == -oo or real > low, high == oo or real < high)

    def moment(self, order: int) -> Expr:
        value = self.generating.diff(_TILT, order).subs(_TILT, 0)
        if value.has(S.NaN, S.ComplexInfinity):  # a removable singularity, as for a uniform law
            series = self.generating.series(_TILT, 0, order + 1).removeO().expand()
            return factorial(order) * series.coeff(_TILT, order)
        return value

    def extreme(self, sign: int) -> tuple[Expr, Expr]:
        """The largest value for sign 1 and the smallest for -1, with its probability."""
        support = self.distribution.set
        bound = support.sup if sign > 0 else support.inf
        return bound, S.Zero if self.has_density or bound.is_infinite else self.distribution.pdf(bound)


@lru_cache(maxsize=1024)
def law_of(variable: Any) -> Law:
    from sympy.stats import moment_generating_function

    distribution = _distribution(variable)
    family = type(distribution).__name__.removesuffix("Distribution")
    if family not in _CONVERGENCE:
        raise InputError(
            f"The random variable {variable} has a {family} law, for which we know no moment generating "
            f"function. Use a law with finitely many values, or one of: {', '.join(_CONVERGENCE)}."
        )
    try:
        distribution.check(*distribution.args)
    except ValueError as error:
        raise InputError(f"The law of {variable} is not valid: {error}") from None
    generating = moment_generating_function(variable)(_TILT)
    generic = generating.replace(Piecewise, lambda *cases: cases[0][0])
    return Law(distribution, generic, _CONVERGENCE[family](distribution), bool(variable.pspace.is_Continuous))
