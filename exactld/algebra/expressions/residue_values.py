"""Exact and numerical values of Σ Res numerator/(divisor·polynomial) over the roots of the polynomial.

All three are expressions in ``ROOT``.
"""

from __future__ import annotations

from math import factorial, gcd

import sympy
from flint import acb, acb_poly, arb
from sympy import Dummy, Expr, Float, Pow, Tuple

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, X, coefficients, degree
from exactld.algebra.matrices.size import power_size
from exactld.algebra.numeric.balls import Evaluator, with_exact_floats, working_precision
from exactld.algebra.numeric.roots import roots_with_orders
from exactld.algebra.sequences.exponential_sum import ExponentialSum, power_modulo
from exactld.algebra.sequences.kernel import EXPONENTIAL, POWER, Kernel
from exactld.algebra.sequences.series import quotient
from exactld.limit import limits

__all__ = [
    "as_exponential_sum",
    "ball_of_sum",
    "is_rational_in_root",
    "is_singular",
    "is_squarefree",
    "root_free",
    "vanishes_by_symmetry",
]

# subs(n, 10**6) should return at once, ready for evalf. Past these sizes only doit() expands.
AUTOMATIC_TERMS = 20_000
AUTOMATIC_DIGITS = 3 * 10**7


def is_squarefree(polynomial: Expr) -> bool:
    exact = with_exact_floats(polynomial)
    field = Field.of_formulas([exact])
    poly = field(exact).num
    return degree(field.tower.gcd(poly, poly.derivative(X))) == 0


def is_singular(polynomial: Expr, divisor: Expr) -> bool:
    """Return whether the two share a root; with Floats, whether they do so within rounding error."""
    if ROOT not in divisor.free_symbols:
        return bool(divisor == 0 or polynomial == 0)
    exact = with_exact_floats(Tuple(polynomial, divisor))
    field = Field.of_formulas(exact)
    first, second = (field(part).num for part in exact)
    if first.is_zero() or second.is_zero() or degree(field.tower.gcd(first, second)) > 0:
        return True
    floats = Tuple(polynomial, divisor).atoms(Float)
    if not floats or exact.free_symbols != {ROOT}:
        return False
    bits = min(number._prec for number in floats)
    with working_precision(4 * bits):
        evaluate = Evaluator()
        blurred = acb_poly([c * arb(1, arb(2) ** (12 - bits)) for c in evaluate.polynomial(divisor).coeffs()])
        return any(blurred(root).contains(0) for root, _ in roots_with_orders(polynomial, evaluate) or [])


def is_rational_in_root(expr: Expr) -> bool:
    if expr == ROOT or ROOT not in expr.free_symbols:
        return True
    if expr.is_Pow:
        return bool(expr.exp.is_Integer) and is_rational_in_root(expr.base)
    return (expr.is_Add or expr.is_Mul) and all(map(is_rational_in_root, expr.args))


def vanishes_by_symmetry(numerator: Expr, polynomial: Expr, divisor: Expr) -> bool:
    """Return whether rotating the roots shows the sum to be zero, as a period does at most n."""
    if not is_rational_in_root(numerator):
        return False
    denominator = [_powers_of_root(part) for part in (polynomial, divisor)]
    below = [powers for powers in denominator if powers is not None]
    if len(below) < len(denominator) or (above := _powers_of_root(numerator)) is None:
        return False
    order = gcd(*(k - min(powers) for powers in below for k in powers))
    # Only the terms of the form x^(-1) times a function of x^order have residues that do not cancel.
    return order > 1 and all((k + 1 - sum(min(powers) for powers in below)) % order for k in above)


def _powers_of_root(expr: Expr) -> set[int] | None:
    """Return the powers that may occur in a polynomial; None if it is none, or if they are many."""
    if expr == ROOT or ROOT not in expr.free_symbols:
        return {int(expr == ROOT)}
    if expr.is_Pow and expr.base == ROOT:
        return {int(expr.exp)}
    if expr.is_Pow and not 0 < expr.exp <= 8:
        return None
    parts = [_powers_of_root(arg) for arg in ([expr.base] * int(expr.exp) if expr.is_Pow else expr.args)]
    found = set() if expr.is_Add else {0}
    for part in parts:
        if part is None:
            return None
        found = found | part if expr.is_Add else {a + b for a in found for b in part}
    return found


def _value_in(field: Field, numerator: Expr, polynomial: Expr, divisor: Expr) -> Element:
    """Return the sum as an element of ``field``, for a numerator that is rational in the root."""
    modulus = field(polynomial)
    weight = _reduced(field, numerator, modulus.num) * field.element(modulus.den) / field(divisor)
    return weight.residue_sum(modulus.num)


def _reduced(field: Field, expr: Expr, modulus: Polynomial) -> Element:
    """Return ``expr`` in the field, modulo a polynomial, so that a high power is never written out."""
    if expr == ROOT or ROOT not in expr.free_symbols:
        return field(expr)
    if expr.is_Pow:
        power = power_modulo(_reduced(field, expr.base, modulus), abs(int(expr.exp)), modulus)
        return power if expr.exp > 0 else 1 / power
    parts = [_reduced(field, arg, modulus) for arg in expr.args]
    result = parts[0]
    for part in parts[1:]:
        result = result + part if expr.is_Add else result * part
    return result


def root_free(numerator: Expr, polynomial: Expr, divisor: Expr, only_if_small: bool = False) -> Expr | None:
    """Return the sum with no roots in it; None if the numerator is not rational in the root."""
    if not is_rational_in_root(numerator):
        return None
    field = Field.of_formulas([numerator, polynomial, divisor], leading=_exponents_symbols(polynomial))
    powers = [abs(int(power.exp)) for power in numerator.atoms(Pow) if ROOT in power.base.free_symbols]
    modulus, steps = field(polynomial).num, max(powers, default=1)
    terms, digits = _power_modulo_size(modulus, steps)
    if (
        only_if_small
        and steps > 2 * degree(modulus)
        and (terms > AUTOMATIC_TERMS or digits > AUTOMATIC_DIGITS)
    ):
        return None
    if not only_if_small:
        job, cheaper = f"Expanding a sum over roots at n = {steps}", "evalf gives its value at once."
        limits.check("terms", terms, job, cheaper)
        limits.check("digits", digits, job, cheaper)
    try:
        return field.formatter.expanded(_value_in(field, numerator, polynomial, divisor))
    except ZeroDivisionError:
        return sympy.nan


def _power_modulo_size(modulus: Polynomial, exponent: int) -> tuple[int, int]:
    """Return bounds on the terms and digits of a power of the root, modulo a polynomial.

    The coefficient k places below the top enters a product at most exponent/k times.
    """
    top, *lower = reversed(coefficients(modulus))
    sizes = [power_size([top, *lower[:k]], max(exponent // k, 1)) for k in range(1, len(lower) + 1)]
    return max((terms for terms, _ in sizes), default=1), max((digits for _, digits in sizes), default=1)


def _exponents_symbols(expr: Expr) -> set[Expr]:
    return set().union(*(power.exp.free_symbols for power in expr.atoms(Pow, sympy.exp)))


def as_exponential_sum(
    numerator: Expr, polynomial: Expr, divisor: Expr
) -> tuple[ExponentialSum, Expr, Kernel] | None:
    """Return the sum, its n or t, and its kernel; or None unless the polynomial factors.

    The numerator must be x^n or exp(x·t) times a rational function.
    """
    marker = Dummy()
    powers = [p for p in numerator.atoms(Pow) if p.base == ROOT and not p.exp.is_Integer]
    growths = [growth for growth in numerator.atoms(sympy.exp) if ROOT in growth.free_symbols]
    exponents = {power.exp.as_coeff_Add()[1] for power in powers} | {growth.exp / ROOT for growth in growths}
    if len(exponents) != 1 or (powers and growths) or ROOT in (exponent := exponents.pop()).free_symbols:
        return None
    if powers and exponent.is_number:
        return None
    marked = numerator.xreplace(
        {power: marker * ROOT ** (power.exp - exponent) for power in powers} | dict.fromkeys(growths, marker)
    )
    if not is_rational_in_root(marked):
        return None
    field = Field.of_formulas(
        [marked, polynomial, divisor], leading=_exponents_symbols(polynomial) | exponent.free_symbols
    )
    variable, modulus = field.values.index(marker), field(polynomial)
    weight = field(marked)
    if degree(weight.den, variable) > 0 or weight != weight.at(variable, 1) * field(marker):
        return None
    factors = field.factor(modulus.num)
    if len(factors) == 1 and degree(factors[0][0]) > 2:
        return None
    if degree(field.tower.gcd(weight.den, modulus.num)) > 0:
        return None  # x^(n-1) at the root zero: there is no formula for all n ≥ 0 to split
    function = weight.at(variable, 1) / (field(divisor) * modulus)
    return (
        ExponentialSum.of_residues(field, function, modulus.num),
        exponent,
        EXPONENTIAL if growths else POWER,
    )


def ball_of_sum(numerator: Expr, polynomial: Expr, divisor: Expr, evaluate: Evaluator) -> acb:
    """Return a ball round the sum."""
    exponents = {
        p.exp: evaluate.exactly(p.exp)
        for p in numerator.atoms(Pow)
        if p.base == ROOT and not p.exp.is_Integer
    }
    if (
        ROOT not in divisor.free_symbols
        and not evaluate(divisor).contains(0)
        and vanishes_by_symmetry(numerator.xreplace(exponents), polynomial, divisor)
    ):
        return acb(0)
    roots = roots_with_orders(polynomial, evaluate)
    if roots is None:
        return acb("nan")
    denominator, total = evaluate.polynomial(divisor) * evaluate.polynomial(polynomial), acb(0)
    derivatives = [numerator]
    if any(order > 1 or root.is_zero() for root, order in roots):
        derivatives = [evaluate.exactly(numerator)]  # so that n·x^(n-1) is 0 at n = 0
    for root, order in roots:
        while len(derivatives) < order:
            derivatives.append(derivatives[-1].diff(ROOT))
        at_root = evaluate.at(ROOT, root)
        lower = denominator(acb_poly([root, 1])).coeffs()[order:] + [acb(0)] * order
        upper = [at_root(derivatives[k]) / factorial(k) for k in range(order)]
        total += quotient(upper, lower[:order], (order - 1,))[order - 1,]
    # The terms of conjugate roots are conjugate, so a real function has a real sum.
    is_real = total.imag.is_zero() or all(
        _is_real(part, evaluate) for part in (numerator, polynomial, divisor)
    )
    return acb(total.real) if is_real and total.is_finite() else total


def _is_real(function: Expr, evaluate: Evaluator) -> bool:
    """Return whether a function of the root has real coefficients and no branch cut."""
    if ROOT not in function.free_symbols:
        return evaluate(function).imag.is_zero()
    if function.is_Pow:
        is_whole = ROOT not in function.exp.free_symbols and evaluate.real(function.exp).is_integer()
        return is_whole and _is_real(function.base, evaluate)
    is_entire = function == ROOT or isinstance(function, sympy.Add | sympy.Mul | sympy.exp)
    return is_entire and all(_is_real(arg, evaluate) for arg in function.args)
