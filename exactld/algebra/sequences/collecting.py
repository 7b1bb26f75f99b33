"""Multiplying out a polynomial in closed forms, and collecting it by eigenvalue again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Add, Dummy, Expr, Mul, Pow

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.deferred import symbols_for_roots
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field, is_zero
from exactld.algebra.fields.formatting import shortest
from exactld.algebra.fields.tower import Polynomial, Y
from exactld.algebra.sequences.kernel import Kernel
from exactld.algebra.sequences.oscillation import in_real_form

__all__ = ["cancels_over_roots", "collected_polynomial", "joined_powers"]


def collected_polynomial(
    polynomial: Callable[[list[Any]], Any], formulas: Sequence[Expr], n: Expr, kernel: Kernel
) -> Expr:
    """Return ``polynomial`` of closed forms in n that hold no deltas, one term for each rate of growth."""
    everything = sympy.Tuple(*formulas)
    sums = list(sympy.ordered(everything.atoms(ResidueSum)))
    outside = everything.xreplace({total: Dummy() for total in sums})
    powers = list(sympy.ordered(p for p in outside.atoms(Pow, sympy.exp) if n in p.exp.free_symbols))
    names = {part: Dummy() for part in (*powers, *sums)}
    bases = [kernel.root_of(power.base, power.exp.diff(n)) for power in powers]
    flat = everything.xreplace(names)
    masks, unmasks = symbols_for_roots([*flat, *bases])
    flat, bases = flat.xreplace(masks), [base.xreplace(masks) for base in bases]
    field = Field([*flat, *bases, *names.values(), n])
    value = polynomial([field(formula) for formula in flat])
    value = value.composed(field.values.index(n), field.y.num)
    pieces: list[tuple[tuple[int, ...], Element]] = [((), value)]
    for name in names.values():
        variable = field.values.index(name)
        pieces = [
            ((*key, k), c) for key, rest in pieces for k, c in enumerate(rest.coefficients(variable)) if c
        ]
    groups: dict[tuple[str, tuple[int, ...]], tuple[list[Expr], Element]] = {}
    for exponents, coefficient in pieces:
        base = field.one * kernel.neutral_root
        for single, k in zip(bases, exponents, strict=False):
            base = kernel.product(base, field(single), k)
        merged = kernel(field.to_sympy(base), n)
        written = Mul(*(part**k for part, k in zip(names, exponents, strict=True)))
        of_sums = Mul(*(total**k for total, k in zip(sums, exponents[len(powers) :], strict=True)))
        forms, known = groups.get(key := (repr(base), exponents[len(powers) :]), ([], field.zero))
        groups[key] = [*forms, written, merged * of_sums], known + coefficient
    formatter = field.formatter.with_y(n)
    terms = []
    for forms, coefficient in groups.values():
        growth = shortest(*forms)
        by_power = (Mul(*formatter.factors(c), n**k) for k, c in enumerate(coefficient.coefficients(Y)))
        expanded = Add(*by_power) * growth
        # The terms that do not decay are read one by one: the mean rate, and a constant.
        terms.append(
            expanded if growth == 1 else shortest(Mul(*formatter.factors(coefficient), growth), expanded)
        )
    return certified(in_real_form(Add(*terms).xreplace(unmasks), n, kernel))


def cancels_over_roots(total: Expr) -> bool:
    """Return whether a linear combination of sums over roots can be shown to vanish, root by root."""
    names = {own: Dummy() for own in total.atoms(ResidueSum)}
    flat = total.xreplace(names)
    shares = {own: flat.diff(name) for own, name in names.items()}
    rest = flat - Add(*(share * names[own] for own, share in shares.items()))
    if any(share.has(*names.values()) for share in shares.values()) or not is_zero(rest):
        return False
    field = Field.generic([*shares.values(), *(part for own in names for part in own.args)])
    weights: dict[str, tuple[Polynomial, Element]] = {}
    for own, share in shares.items():
        modulus = field.tower.primitive(field(own.polynomial).num)
        weight = field(share) * field(own.numerator) / field(own.divisor) / field(own.polynomial)
        known = weights.get(repr(modulus), (modulus, field.zero))[1]
        weights[repr(modulus)] = modulus, known + weight * field.element(modulus)
    return not any(weight.shortened(modulus) for modulus, weight in weights.values())


def joined_powers(formula: Expr) -> Expr:
    """Return the formula with a·a**n as a**(n + 1). A negative power stays apart, to show its pole."""

    def joined(product: Expr) -> Expr:
        powers: dict[Expr, list[Expr]] = {}
        for factor in product.args:
            base, exponent = factor.as_base_exp()
            is_apart = exponent.is_negative or base.is_Rational
            powers.setdefault(Dummy() if is_apart else base, []).append(factor)
        if len(powers) == len(product.args):
            number, rest = product.as_coeff_Mul()
            is_its_base = rest.is_Pow and not rest.exp.is_number and rest.base == abs(number)
            return sympy.sign(number) * rest.base ** (rest.exp + 1) if is_its_base else product
        sums = ((base, Add(*(f.as_base_exp()[1] for f in own)), own) for base, own in powers.items())
        return Mul(*(base**exponent if len(own) > 1 else own[0] for base, exponent, own in sums))

    return formula.replace(lambda part: part.is_Mul, joined)
