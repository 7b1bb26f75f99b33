"""An exponential sum as a formula in n, with one term for each root or family of roots."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from sympy import Add, Expr, Mul, S

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.functions import KroneckerDelta
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.formatting import integer_content, shortest
from exactld.algebra.fields.quadratic import Quadratic
from exactld.algebra.fields.tower import Polynomial, X, degree, leading
from exactld.algebra.sequences.exponential_sum import ExponentialSum, Mode
from exactld.algebra.sequences.kernel import Kernel
from exactld.algebra.sequences.oscillation import in_real_form

__all__ = ["Term", "closed_form", "formula_of", "readable_multiple", "terms_of"]


class Term(NamedTuple):
    """What one ``root`` adds to a closed form. For a sum over roots, ``root`` is None.

    If a pair of roots reads better as one term, that is the ``share`` of the first, and the second's is 0.
    """

    root: Expr | None
    order: int
    value: Expr
    share: Expr | None = None


RootSum = Callable[[Expr, Expr, Expr], Expr]
"""Makes the sum of g/(d·P') over the roots of P, from (g, P, d). Such a sum can itself split into terms."""


def closed_form(
    sequence: ExponentialSum, n: Expr, kernel: Kernel, root_sum: RootSum, real: bool = False
) -> Expr:
    """Return the formula. ``real`` promises that every root is real."""
    return formula_of(terms_of(sequence, n, kernel, root_sum, real))


def formula_of(terms: Iterable[Term]) -> Expr:
    return certified(Add(*(term.value if term.share is None else term.share for term in terms)))


def terms_of(
    sequence: ExponentialSum, n: Expr, kernel: Kernel, root_sum: RootSum, real: bool = False
) -> list[Term]:
    return [
        Term(root, len(mode.amplitudes), *values)
        for mode in sequence.modes
        for root, *values in _mode_terms(sequence.field, mode, n, kernel, root_sum, real)
    ]


def _mode_terms(
    field: Field, mode: Mode, n: Expr, kernel: Kernel, root_sum: RootSum, real: bool
) -> list[tuple[Any, ...]]:
    """Return deltas for the root zero, radicals up to degree two, and a sum over roots beyond."""
    formatter, factor = field.formatter.with_y(n), mode.factor
    if mode.is_delta(kernel):
        deltas = (
            Mul(*formatter.factors(amplitude.modulo(factor)), KroneckerDelta(n, j))
            for j, amplitude in enumerate(mode.amplitudes)
        )
        return [(S.Zero, Add(*deltas))]
    weight = mode.weight(field, kernel)
    amplitude = weight / field.element(factor.derivative(X))
    if degree(factor) == 1:
        root = field.x.modulo(factor)
        base = shortest(formatter.factored(root), formatter.expanded(root))
        return [(base, Mul(*formatter.factors(amplitude.modulo(factor)), kernel(base, n)))]
    if degree(factor) == 2:
        roots = Quadratic(field, factor, real)
        pair = [
            (roots.root(sign), roots.value(amplitude, sign, formatter) * kernel(roots.root(sign), n))
            for sign in (1, -1)
        ]
        apart = pair[0][1] + pair[1][1]
        forms = [in_real_form(apart, n, kernel)]
        if (halves := kernel.hyperbolic(roots.offset(), n)) is not None and not apart.has(S.ImaginaryUnit):
            forms.append(kernel(roots.written_centre, n) * roots.blend(2 * amplitude, *halves, formatter))
        together = shortest(*forms)
        return pair if together == apart else [(*pair[0], together), (*pair[1], S.Zero)]
    weights = [weight.shortened(factor), weight]
    if degree(weight.den) > 0 and len(field.values) <= 3 and degree(factor) <= 8:
        weights.append(weight.modulo(factor))  # with more parameters the inverse swells
    weight = min(weights, key=lambda form: form.size)
    polynomial = readable_multiple(field, factor)
    outside, above, below = [], [kernel(ROOT, n)], []
    for part in formatter.factors(weight * (polynomial / field.element(factor))):
        base, exponent = part.as_base_exp()
        if ROOT not in part.free_symbols:
            outside.append(part)
        elif exponent > 0:
            above.append(part)
        else:
            below.append(base**-exponent)
    return [(None, Mul(*outside, root_sum(Mul(*above), formatter.expanded(polynomial), Mul(*below))))]


def readable_multiple(field: Field, factor: Polynomial) -> Element:
    """Return the multiple of a polynomial with coprime whole coefficients and no exponential in front."""
    front = field.tower.context.term(exp_vec=field.formatter.exponential_part(leading(factor)))
    return field.element(factor / integer_content(factor), front)
