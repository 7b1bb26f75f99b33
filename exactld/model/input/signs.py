"""Whether weights with parameters can all be positive at once."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations_with_replacement

from gmpy2 import mpq
from sympy import Expr, Rational, Tuple

from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.fields.tower import Polynomial
from exactld.algebra.matrices.cone import is_in_cone
from exactld.errors import InputError
from exactld.model.input.values import listed

__all__ = ["require_positive_together"]

# The search for a contradiction is cut short past these sizes, and the weights are then taken as they are.
_MOST_WEIGHTS = 60
_MOST_WEIGHTS_TO_MULTIPLY = 8
_MOST_TERMS = 12


def require_positive_together(weights: Iterable[Expr], what: str) -> None:
    """Raise InputError if exact algebra shows that no values of the parameters make all weights positive."""
    varying = list(dict.fromkeys(w.as_content_primitive()[1] for w in weights if not w.is_number))
    if len(varying) > _MOST_WEIGHTS:
        return
    small = dict.fromkeys(Tuple(*varying).free_symbols, Rational(1, 1024))
    if all(weight.xreplace(small).is_positive for weight in varying) or not _contradict(varying):
        return
    for weight in list(varying):
        if _contradict(others := [other for other in varying if other != weight]):
            varying = others
    raise InputError(
        f"No values of the parameters make {listed(varying)} positive{' at once' * (len(varying) > 1)}, as "
        f"{what} must be. Check the signs, or write 0 for what cannot happen."
    )


def _contradict(weights: Sequence[Expr]) -> bool:
    """Return whether a positive combination of weights and their products is plainly not positive."""
    field = Field.generic(weights)

    def written(polynomial: Polynomial) -> Expr:
        return with_real_symbols(field.formatter.collected(polynomial))

    fractions = [own for own in map(field, weights) if len(own.num) * len(own.den) <= _MOST_TERMS]
    positive = [own.num * own.den for own in fractions if written(own.den).is_real]
    if len(positive) <= _MOST_WEIGHTS_TO_MULTIPLY:
        positive += [first * second for first, second in combinations_with_replacement(positive, 2)]
    columns: list[dict[Hashable, mpq]] = [
        {"share": mpq(1), **{powers: mpq(int(c.p), int(c.q)) for powers, c in polynomial.terms()}}
        for polynomial in positive
    ]
    for powers in dict.fromkeys(powers for polynomial in positive for powers in polynomial.monoms()):
        if written(field.tower.context.term(exp_vec=powers)).is_nonnegative:
            columns.append({powers: mpq(1)})
    return is_in_cone({"share": mpq(1)}, columns)
