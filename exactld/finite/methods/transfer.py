"""The transfer method: Z_n = u·W^n·v, by moving a sparse vector, or for large n by Cayley–Hamilton."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from math import lcm

from flint import fmpz_poly

from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.tower import Polynomial
from exactld.algebra.matrices.linear import characteristic_polynomial
from exactld.algebra.sequences.powering import far_term
from exactld.finite.walks import Walks
from exactld.progress import with_progress

__all__ = ["transfer"]


def transfer(walks: Walks, n: int) -> Element:
    field = walks.field
    if walks.squaring_pays(n):
        return _by_powering(walks, n)
    return (
        next(islice(with_progress(_terms(walks), "Jumps", n), n, None)) / field.element(walks.cleared[1]) ** n
    )


def _terms(walks: Walks) -> Iterator[Element]:
    """Yield u·M^k·v for k = 0, 1, …, where M is W without its denominator."""
    tower, weights = walks.field.tower, walks.cleared[0]
    scale = common_denominator(
        tower, (weight for source, _ in walks.boundaries for weight in source.values())
    )
    vectors = [{i: w.num * (scale / w.den) for i, w in source.items()} for source, _ in walks.boundaries]
    while True:
        pairs = zip(vectors, walks.boundaries, strict=True)
        arrived = (value for vector, (_, ends) in pairs for j, value in vector.items() if j in ends)
        yield Element(tower, sum(arrived, tower.zero), scale)
        for k, vector in enumerate(vectors):
            moved: dict[int, Polynomial] = {}
            for i, value in vector.items():
                for j, weight in weights[i].items():
                    moved[j] = moved[j] + value * weight if j in moved else value * weight
            vectors[k] = {j: tower.reduced(value) for j, value in moved.items()}


def _by_powering(walks: Walks, n: int) -> Element:
    """Return Z_n from dense integer polynomials, which FLINT multiplies by FFT."""
    field, (weights, denominator) = walks.field, walks.cleared
    variable = max((v for v, power in enumerate(walks.degrees) if power > 0), default=0)
    start_scale = lcm(
        *(int(c.q) for source, _ in walks.boundaries for w in source.values() for c in w.num.coeffs())
    )
    rows = [{j: field.element(weight) for j, weight in row.items()} for row in weights]

    def dense(value: Element) -> fmpz_poly:
        return fmpz_poly([part.num.leading_coefficient().p for part in value.coefficients(variable)])

    characteristic = [dense(part) for part in characteristic_polynomial(field.x, rows).coefficients()]
    first = [dense(term * start_scale) for term in islice(_terms(walks), len(rows))]
    before, after = (0,) * variable, (0,) * (len(field.values) - variable - 1)
    found = far_term(characteristic, first, n).coeffs()
    numerator = field.tower.context.from_dict({(*before, k, *after): c for k, c in enumerate(found) if c})
    return field.element(numerator, denominator**n * start_scale)
