"""All that differs between discrete and continuous time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from math import factorial
from typing import Any

from flint import arb, ctx
from sympy import Add, Expr, Mul, S, Symbol, count_ops, exp

from exactld import symbols
from exactld.algebra.expressions.certified import log
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.numeric.balls import Evaluator, rounded_up, working_precision
from exactld.algebra.numeric.powers import exponential_times, power_times
from exactld.algebra.sequences.kernel import EXPONENTIAL, POWER, Kernel
from exactld.algebra.sequences.series import Index, logarithm
from exactld.errors import InputError

__all__ = ["CONTINUOUS", "DISCRETE", "Clock", "logarithm_of"]


class Clock(ABC):
    """How a walk's weight builds up: as Wⁿ over n jumps, or as exp(tW) over a time t."""

    is_continuous: bool
    symbol: Symbol
    """The default name of the duration."""
    kernel: Kernel
    """What an eigenvalue x grows like: xⁿ or exp(xt)."""
    matrix_name: tuple[str, str]
    """Of the untilted matrix, as text and as LaTeX."""
    elapsed: str
    """The duration, in words."""
    terms: str
    """What the products u·Wᵏ·v are of Z, in words, with {n} for the duration."""

    @property
    def row_sum(self) -> int:
        """Of the untilted matrix. It is also the dominant eigenvalue, since nothing grows."""
        return self.kernel.neutral_root

    @abstractmethod
    def steps(self, duration: Expr) -> int | None:
        """Return the number of jumps, if this duration fixes it."""

    @abstractmethod
    def growth_rate(self, eigenvalue: Expr) -> Expr:
        """Return λ, from the dominant eigenvalue."""

    @abstractmethod
    def eigenvalue(self, growth_rate: Expr) -> Expr:
        """Return the dominant eigenvalue, from λ."""

    @abstractmethod
    def place_of_term(self, duration: Symbol, k: int) -> tuple[str, dict[Symbol, Expr]]:
        """Return where Z shows u·Wᵏ·v, in words, and as a point if it is one."""

    @abstractmethod
    def power_series(self, transform: Expr, z: Symbol) -> Expr:
        """Return Σ u·Wᵏ·v·zᵏ, from the transform of Z over all durations."""

    @abstractmethod
    def growth_coefficient(self, eigenvalue: Mapping[Index, Any], index: Index) -> Any:
        """Return a Taylor coefficient of λ, from those of the dominant eigenvalue."""

    @abstractmethod
    def power_derivative(self, power: int, order: int) -> int:
        """Return a derivative of Λ^power with respect to λ, at λ = 0."""

    @abstractmethod
    def pencil(self, z: Expr) -> tuple[Expr, Expr]:
        """Return (a, b) such that the transform of Z over all durations is u·(a - b·W)⁻¹·v."""

    @abstractmethod
    def transform(self, field: Field, resolvent: Element, z: Expr) -> Expr:
        """Return the transform of Z over all durations, from the resolvent u·(x - W)⁻¹·v."""

    @abstractmethod
    def reweighted(self, row: Sequence[Expr], change: Callable[[Expr], Expr]) -> list[Expr]:
        """Return the weights that leave a state, with ``change`` applied to those that are free."""

    @abstractmethod
    def growth_ball(self, eigenvalue: arb) -> arb:
        """Return λ, from a ball round the dominant eigenvalue."""

    @abstractmethod
    def per_step(self, weight: Any, eigenvalue: Any) -> Any:
        """Return a tilted weight without the growth. Waits take that up, where there are any."""

    @abstractmethod
    def evolve(self, rows: Sequence[dict[int, Any]], duration: Expr, vector: list[Any]) -> list[Any]:
        """Return Wⁿ or exp(tW), in balls, times a vector."""

    @abstractmethod
    def blocks(self, duration: Expr, rows: Sequence[dict[int, arb]]) -> int:
        """Return into how many equal blocks to cut a duration, so that each holds about one jump."""

    @abstractmethod
    def block(self, matrix: Any, duration: Expr, blocks: int) -> Any:
        """Return the weights over one of the ``blocks``, from W as a matrix of balls."""

    def require_steps(self, function: str, instead: str) -> None:
        """Refuse what makes sense only for a fixed number of jumps."""
        if self.is_continuous:
            raise InputError(
                f"{function} has no meaning here, because the chain is in continuous time. {instead}"
            )


class _Discrete(Clock):
    is_continuous = False
    symbol = symbols.n
    kernel = POWER
    matrix_name = "Pi", r"\Pi"
    elapsed = "the number of jumps"
    terms = "terms"

    def steps(self, duration: Expr) -> int | None:
        return int(duration) if duration.is_Integer else None

    def growth_rate(self, eigenvalue: Expr) -> Expr:
        return logarithm_of(eigenvalue)

    def eigenvalue(self, growth_rate: Expr) -> Expr:
        return exp(growth_rate)

    def place_of_term(self, duration: Symbol, k: int) -> tuple[str, dict[Symbol, Expr]]:
        return f"at {duration} = {k}", {duration: S(k)}

    def power_series(self, transform: Expr, z: Symbol) -> Expr:
        return transform

    def growth_coefficient(self, eigenvalue: Mapping[Index, Any], index: Index) -> Any:
        root = next(iter(eigenvalue.values()))
        return logarithm({order: value / root for order, value in eigenvalue.items()}, index)

    def growth_ball(self, eigenvalue: arb) -> arb:
        return eigenvalue.log()

    def power_derivative(self, power: int, order: int) -> int:
        return power**order

    def per_step(self, weight: Any, eigenvalue: Any) -> Any:
        return weight / eigenvalue

    def evolve(self, rows: Sequence[dict[int, Any]], duration: Expr, vector: list[Any]) -> list[Any]:
        with working_precision(ctx.prec + int(duration).bit_length()):
            return power_times(rows, int(duration), vector)

    def blocks(self, duration: Expr, rows: Sequence[dict[int, arb]]) -> int:
        return int(duration)

    def block(self, matrix: Any, duration: Expr, blocks: int) -> Any:
        return matrix

    def pencil(self, z: Expr) -> tuple[Expr, Expr]:
        return S.One, z

    def reweighted(self, row: Sequence[Expr], change: Callable[[Expr], Expr]) -> list[Expr]:
        longest = row.index(
            max(row, key=lambda weight: (count_ops(weight), 0) if not weight.is_Rational else (-1, weight))
        )
        others = [change(weight) for k, weight in enumerate(row) if k != longest]
        return [*others[:longest], 1 - Add(*others), *others[longest:]]

    def transform(self, field: Field, resolvent: Element, z: Expr) -> Expr:
        return field.formatter.as_series().factored(resolvent.reciprocal_in_x() / field.x).xreplace({ROOT: z})


class _Continuous(Clock):
    is_continuous = True
    symbol = symbols.t
    kernel = EXPONENTIAL
    matrix_name = "Q", "Q"
    elapsed = "the time"
    terms = "derivatives at {n} = 0"

    def steps(self, duration: Expr) -> int | None:
        return None

    def growth_rate(self, eigenvalue: Expr) -> Expr:
        return eigenvalue

    def eigenvalue(self, growth_rate: Expr) -> Expr:
        return growth_rate

    def place_of_term(self, duration: Symbol, k: int) -> tuple[str, dict[Symbol, Expr]]:
        return f"in the derivative of order {k} at {duration} = 0", {}

    def power_series(self, transform: Expr, z: Symbol) -> Expr:
        return transform.xreplace({z: 1 / z}) / z

    def growth_coefficient(self, eigenvalue: Mapping[Index, Any], index: Index) -> Any:
        return eigenvalue[index]

    def growth_ball(self, eigenvalue: arb) -> arb:
        return eigenvalue

    def power_derivative(self, power: int, order: int) -> int:
        return factorial(order) * (power == order)

    def per_step(self, weight: Any, eigenvalue: Any) -> Any:
        return weight

    def evolve(self, rows: Sequence[dict[int, Any]], duration: Expr, vector: list[Any]) -> list[Any]:
        return exponential_times(rows, Evaluator()(duration).real, vector)

    def blocks(self, duration: Expr, rows: Sequence[dict[int, arb]]) -> int:
        fastest = max(abs(weight).upper() for row in rows for weight in row.values())
        return 1 << rounded_up(fastest * Evaluator()(duration).real).bit_length()

    def block(self, matrix: Any, duration: Expr, blocks: int) -> Any:
        return (matrix * (Evaluator()(duration).real / blocks)).exp()

    def pencil(self, z: Expr) -> tuple[Expr, Expr]:
        return z, S.One

    def reweighted(self, row: Sequence[Expr], change: Callable[[Expr], Expr]) -> list[Expr]:
        return list(map(change, row))

    def transform(self, field: Field, resolvent: Element, z: Expr) -> Expr:
        return field.formatter.factored(resolvent).xreplace({ROOT: z})


DISCRETE: Clock = _Discrete()
CONTINUOUS: Clock = _Continuous()


def logarithm_of(positive: Expr) -> Expr:
    """Return the logarithm, with the exponential factors taken out."""
    factors = Mul.make_args(positive)
    taken = [f for f in factors if isinstance(f, exp) and with_real_symbols(f.exp).is_real]
    rest = Mul(*(factor for factor in factors if factor not in taken))
    is_root = rest.is_Pow and rest.exp.is_Rational and abs(rest.exp.p) == 1 and rest.exp != -1
    return Add(*(factor.exp for factor in taken), rest.exp * log(rest.base) if is_root else log(rest))
