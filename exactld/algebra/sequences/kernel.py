"""The two functions K(x, n) whose residues against a rational function make a closed form."""

from __future__ import annotations

from abc import ABC, abstractmethod

from sympy import Expr, Mul, atan2, cosh, exp, log, sinh, sqrt

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field

__all__ = ["EXPONENTIAL", "POWER", "Kernel"]


class Kernel(ABC):
    """x^n, which solves recurrences, or exp(x·n), which solves differential equations."""

    vanishes_at_zero: bool
    """Whether the root x = 0 contributes at a few n only, as Kronecker deltas."""
    neutral_root: int
    """The x at which the kernel is 1 for every n."""

    @abstractmethod
    def __call__(self, root: Expr, n: Expr) -> Expr:
        """Return K(root, n)."""

    @abstractmethod
    def root_of(self, base: Expr, slope: Expr) -> Expr:
        """Return the x for which K(x, n) = base^(slope·n)."""

    @abstractmethod
    def product(self, first: Element, second: Element, times: int = 1) -> Element:
        """Return the x for which K(x, n) = K(first, n)·K(second, n)^times."""

    @abstractmethod
    def derivative_ratio(self, field: Field, order: int) -> Element:
        """Return the derivative in x of order + 1 over that of ``order``, with the field's y for n."""

    @abstractmethod
    def polar(self, real: Expr, imaginary: Expr) -> tuple[Expr, Expr]:
        """Return (r, θ) such that K(real + i·imaginary, n) = K(r, n)·exp(i·θ·n)."""

    def hyperbolic(self, offset: Expr, n: Expr) -> tuple[Expr, Expr] | None:
        """Return the even and odd parts of K(x + offset, n)/K(x, n), if they do not depend on x."""
        return None


class _Power(Kernel):
    vanishes_at_zero = True
    neutral_root = 1

    def __call__(self, root: Expr, n: Expr) -> Expr:
        return root**n

    def root_of(self, base: Expr, slope: Expr) -> Expr:
        return base**slope

    def product(self, first: Element, second: Element, times: int = 1) -> Element:
        return first * second**times

    def derivative_ratio(self, field: Field, order: int) -> Element:
        return (field.y - order) / field.x

    def polar(self, real: Expr, imaginary: Expr) -> tuple[Expr, Expr]:
        return sqrt((real**2 + imaginary**2).expand()), atan2(imaginary, real)


class _Exponential(Kernel):
    vanishes_at_zero = False
    neutral_root = 0

    def __call__(self, root: Expr, n: Expr) -> Expr:
        # A plain decay reads best as exp(-n*(a + b)).
        is_decay = (
            root.is_Add
            and root.is_polynomial()
            and all(term.could_extract_minus_sign() for term in root.args)
        )
        return exp(Mul(-1, n, -root) if is_decay and not root.is_number else Mul(n, root))

    def root_of(self, base: Expr, slope: Expr) -> Expr:
        return slope * log(base)

    def product(self, first: Element, second: Element, times: int = 1) -> Element:
        return first + second * times

    def derivative_ratio(self, field: Field, order: int) -> Element:
        return field.y

    def polar(self, real: Expr, imaginary: Expr) -> tuple[Expr, Expr]:
        return real, imaginary

    def hyperbolic(self, offset: Expr, n: Expr) -> tuple[Expr, Expr]:
        return cosh(n * offset), sinh(n * offset)


POWER: Kernel = _Power()
EXPONENTIAL: Kernel = _Exponential()
