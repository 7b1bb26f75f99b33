"""A far term of a linear recurrence whose coefficients are polynomials in one variable."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_poly

from exactld.progress import with_progress

__all__ = ["far_term"]


def far_term(characteristic: Sequence[fmpz_poly], first: Sequence[fmpz_poly], n: int) -> fmpz_poly:
    """Return term n, from the monic characteristic polynomial (lowest power first) and as many first terms.

    If x^h ≡ Σ r_i·x^i modulo that polynomial, term 2h + e is Σ r_i·r_j·(term i + j + e). Using that for
    the last step takes N long multiplications, where one more squaring would take N(N+1)/2.
    """
    size, zero = len(first), fmpz_poly()
    lower = [(k, -coefficient) for k, coefficient in enumerate(characteristic[:-1]) if coefficient]
    terms = list(first)
    while len(terms) < 2 * size:
        terms.append(sum((coefficient * terms[k - size] for k, coefficient in lower), zero))
    remainder = [fmpz_poly(1), *[zero] * (size - 1)]
    for bit in with_progress(f"{n // 2:b}", "Squaring"):
        product = [zero] * (2 * size)
        for i, left in enumerate(remainder):
            product[2 * i + int(bit)] += left * left
            for j in range(i):
                product[i + j + int(bit)] += 2 * (left * remainder[j])
        while len(product) > size:
            top = product.pop()
            for k, coefficient in lower:
                product[k - size] += coefficient * top
        remainder = product
    weighted = (
        sum((r * terms[i + j + n % 2] for j, r in enumerate(remainder)), zero)
        for i in with_progress(range(size), "Last product")
    )
    return sum((r * weight for r, weight in zip(remainder, weighted, strict=True)), zero)
