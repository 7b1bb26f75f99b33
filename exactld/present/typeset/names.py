"""Atoms that exist only to be printed, and the order in which a person would write terms and factors."""

from __future__ import annotations

import re
from enum import IntEnum
from typing import Any

import sympy
from sympy import Dummy, Expr, Mul, default_sort_key

from exactld.algebra.expressions.polynomial_roots import RootBinder

__all__ = ["Name", "Prefixed", "Role", "ordered_factors", "ordered_terms"]


class Role(IntEnum):
    """Where a name stands among the factors of a product."""

    FRONT = 0
    PLAIN = 1
    COEFFICIENT = 3
    ROOT = 4
    """A variable in whose falling powers polynomials are written."""
    SERIES = 5
    """A variable in whose rising powers they are written."""
    FUNCTION = 7
    LAST = 8


class Name(Dummy):
    """A symbol with one form for text and one for LaTeX, in which <0>, <1>, … stand for ``parts``."""

    forms: tuple[str, str]
    role: Role
    parts: tuple[Expr, ...]

    def __new__(cls, text: str, tex: str | None = None, *parts: Expr, role: Role = Role.PLAIN) -> Name:
        name = super().__new__(cls, "name")
        name.forms, name.parts, name.role = (text, text if tex is None else tex), parts, role
        return name

    def written(self, printer: Any, latex: bool) -> str:
        form = self.forms[latex]
        return (
            re.sub(r"<(\d)>", lambda at: printer._print(self.parts[int(at[1])]), form) if self.parts else form
        )


class Prefixed(Expr):
    """An operator such as a sum sign, and the expression that it acts on."""

    is_commutative = True


def _degree(term: Expr, role: Role) -> Any:
    powers = (factor.as_base_exp() for factor in Mul.make_args(term))
    return sum(
        exponent * (1 if isinstance(base, Name) else max(_degree(part, role) for part in base.args))
        for base, exponent in powers
        if exponent.is_Integer and (base.role == role if isinstance(base, Name) else base.is_Add)
    )


def _is_growing(factor: Expr) -> bool:
    """Return whether it is a power like Λ**n, as opposed to exp(s) or 2**s."""
    return bool(factor.is_Pow and not factor.exp.is_number and not factor.base.is_number)


def _term_rank(term: Expr) -> tuple[Any, ...]:
    factors = Mul.make_args(term)
    growing = [factor.base for factor in factors if _is_growing(factor)]
    exponents = [f.exp for f in factors if isinstance(f, sympy.exp)]
    powers = [factor.as_base_exp()[1] for factor in factors if not factor.is_number]
    return (
        term.has(sympy.KroneckerDelta) and not growing,
        term.has(Prefixed, RootBinder),
        bool(growing),
        [base.dummy_index for base in growing if isinstance(base, Name)],
        -_degree(term, Role.ROOT),
        _degree(term, Role.SERIES),
        term.has(sympy.I),
        any(name.role == Role.COEFFICIENT for name in term.atoms(Name)),
        not (term.is_Rational and term > 0),
        term.is_Rational,
        [(exponent.could_extract_minus_sign(), default_sort_key(exponent)) for exponent in exponents],
        sum(abs(power) if power.is_Rational else 1 for power in powers),
        [
            default_sort_key(factor.as_base_exp()[0])
            for factor in ordered_factors(term)
            if not factor.is_number
        ],
    )


def ordered_terms(expr: Expr) -> list[Expr]:
    """Return the terms as a person orders them: 1 - p, falling powers of a root, a positive one first."""
    terms = sorted(expr.args, key=_term_rank)
    if not any(_degree(term, role) for term in terms for role in (Role.ROOT, Role.SERIES)):
        first = next((term for term in terms if not term.as_coeff_Mul()[0].is_negative), terms[0])
        terms.remove(first)
        terms.insert(0, first)
    return terms


def _factor_rank(factor: Expr) -> tuple[Any, ...]:
    base, exponent = factor.as_base_exp()
    if isinstance(base, Name):
        return (base.role + 1.5 * (base.role == Role.ROOT and not exponent.is_number), base.dummy_index)
    if isinstance(base, Prefixed | RootBinder):
        place: float = 9
    elif factor.is_number and not factor.is_Add:
        place = -1 if factor is not sympy.I else -0.5
    elif base.is_Add and exponent.is_number:
        place = 5.5 if any(name.role in (Role.ROOT, Role.SERIES) for name in base.atoms(Name)) else 1.5
    elif _is_growing(factor) or isinstance(base, sympy.Function):
        place = 6
    else:
        place = 1 if base.is_Symbol else 2
    return (place, 0, default_sort_key(base))


def ordered_factors(expr: Expr) -> list[Expr]:
    return sorted(Mul.make_args(expr), key=_factor_rank)
