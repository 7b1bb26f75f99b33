"""Z_n at a whole number n, by the method asked for or by the quickest."""

from __future__ import annotations

from exactld.algebra.fields.element import Element
from exactld.finite.count_matrices import estimated_count
from exactld.finite.methods.combinatorial import theta_sum
from exactld.finite.methods.residue import Resummation
from exactld.finite.methods.spectral import spectral_sequence
from exactld.finite.methods.transfer import transfer
from exactld.finite.walks import Walks
from exactld.limit import limits

__all__ = ["counting_pays", "expanded", "with_fewest_terms"]

# A count matrix takes about as long as this many additions of one term in a transfer step.
_TERMS_PER_COUNT_MATRIX = 100
_MOST_TERMS_MULTIPLIED_OUT = 300


def expanded(walks: Walks, n: int, method: str) -> Element:
    """Return Z_n by one method. The caller has checked the size."""
    if method == "combinatorial":
        return theta_sum(walks, n)
    if method in ("residue", "spectral"):
        return (spectral_sequence(walks) if method == "spectral" else Resummation(walks).sequence).at(n)
    return (theta_sum if method == "auto" and counting_pays(walks, n) else transfer)(walks, n)


def with_fewest_terms(walks: Walks, n: int, method: str) -> tuple[Walks, Element]:
    """Return Z_n and its walks, with sums such as 1 - p left whole if that is shorter to write."""
    total = expanded(walks, n, method)
    if len(total.num) > _MOST_TERMS_MULTIPLIED_OUT and (whole := walks.with_sums_whole()) is not None:
        other = limits.if_cheap(1, lambda: _checked_transfer(whole, n))
        if other is not None and len(other.num) < len(total.num):
            return whole, other
    return walks, total


def _checked_transfer(walks: Walks, n: int) -> Element:
    walks.check_size(n)
    return transfer(walks, n)


def counting_pays(walks: Walks, n: int) -> bool:
    """Return whether the Θ_T sum is quicker than carrying every term through every step."""
    if len(walks.field.values) <= 3:  # one variable, for which it squares instead
        return False
    matrices = estimated_count(walks.multigraph, list(walks.start), n)
    stepping = n * sum(map(len, walks.rows)) * min(walks.size(n)[0], matrices) // 4
    return matrices <= limits.count_matrices and matrices * _TERMS_PER_COUNT_MATRIX < stepping
