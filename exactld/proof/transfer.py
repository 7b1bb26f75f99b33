"""The transfer check: a formula against plain products of a vector and a matrix.

The products obey a recurrence whose order is the number of states, and the formula one whose order is read
off the expression. So the two agree for every n once they do for as many terms as both orders together. In
continuous time the terms are the derivatives at t = 0.

Nothing is lumped, factored, expanded at a pole, raised to a power or converted back to SymPy, so a fault in
any of those cannot hide itself.
"""

from __future__ import annotations

import sympy
from sympy import Expr, Integer, Symbol

from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.model.graph.clock import CONTINUOUS, DISCRETE
from exactld.progress import with_progress
from exactld.proof.identities.exceptional import at_exception, split_off_exceptions
from exactld.proof.identities.recurrence import Analytic, Quotient, Recurrent
from exactld.proof.identities.sides import in_plain_functions, where_defined
from exactld.proof.plain import Products
from exactld.proof.result import OutsideMethod, Proof

__all__ = ["difference_found", "transfer_proof"]

# How each clock's formulas are read: as which kind of sequence, and how exceptional steps are split off.
_READINGS = {
    DISCRETE: (Recurrent, split_off_exceptions),
    CONTINUOUS: (Analytic, lambda formula, _: (formula, [])),
}


def transfer_proof(formula: Expr, n: Symbol, products: Products) -> Proof:
    """Return the verdict on whether the formula equals these products, for every n ≥ 0 or t ≥ 0."""
    try:
        return _compared(in_plain_functions(where_defined(formula), n), n, products)
    except OutsideMethod as obstacle:
        return Proof("undecided", str(obstacle))
    except ZeroDivisionError:
        return Proof("undecided", "a denominator may be zero identically")


def _compared(formula: Expr, n: Symbol, products: Products) -> Proof:
    clock, (kind, split) = products.clock, _READINGS[products.clock]
    first = clock.steps(Integer(bool(n.is_positive))) or 0
    generic, special = split(formula, n)
    early = max([Quotient(generic, n, kind).numerator.transient, first, *(step + 1 for step in special)])
    given = {k: at_exception(formula, n, k).xreplace({n: Integer(k)}) for k in range(first, early)}
    if any(value.has(sympy.nan, sympy.zoo) for value in given.values()):
        raise OutsideMethod(f"the formula is not defined at some {n} below {early}")
    quotient = Quotient(generic, n, kind, [*products.entries, *given.values()])
    sequence, scale = quotient.numerator, quotient.denominator.constant
    if quotient.unsupported or scale is None:
        raise OutsideMethod(f"the formula is not a sum of polynomials in {n} times exponentials")
    field, last = sequence.field, early + sequence.order + len(products.rows)
    for k, expected in zip(with_progress(range(last), "Transfer check"), products.terms(field), strict=False):
        if k >= first and (gap := (field(given[k]) if k in given else sequence.at(k) / scale) - expected):
            return difference_found(field, gap, *clock.place_of_term(n, k))
    terms = clock.terms.format(n=n)
    return Proof(
        "proved", f"their first {last} {terms} are equal, and the orders of their recurrences need no more"
    )


def difference_found(field: Field, gap: Element, place: str, point: dict[Symbol, Expr]) -> Proof:
    """Return a refutation, or "undecided" if the field may miss a relation and no numbers confirm it."""
    if (field.tower.is_field and not field.may_hide_relations) or field.is_nonzero_somewhere(gap.num):
        return Proof("refuted", f"the two differ {place}", point)
    return Proof("undecided", f"the difference {place} does not reduce to zero")
