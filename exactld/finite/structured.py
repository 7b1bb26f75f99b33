"""The cycle and path sums with their structure kept, which is far shorter for a symbolic chain."""

from __future__ import annotations

from sympy import Add, Dummy, Expr, Mul, S

from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.size import determinant_terms, permutation_terms
from exactld.finite.elimination import sum_out_states
from exactld.finite.walks import Walks

__all__ = ["has_structure", "structured_sums", "structured_terms"]


def _long_stays(walks: Walks) -> dict[Expr, Dummy]:
    """Return a name for each stay that holds a sum, which expanding would multiply out."""
    stays = (row.get(i, S.Zero) for i, row in enumerate(walks.rows))
    return {stay: Dummy() for stay in stays if stay.has(Add)}


def structured_terms(walks: Walks) -> int:
    """Return an estimate of the terms of the structured sums."""
    stays = _long_stays(walks)
    named = [
        {j: stays.get(w, w) if j == i else w for j, w in row.items()} for i, row in enumerate(walks.rows)
    ]
    return min(determinant_terms(named), len(named) * permutation_terms(named))


def has_structure(walks: Walks) -> bool:
    """Return whether keeping the stays whole may pay. It does not with many stays and few parameters."""
    return bool(_long_stays(walks)) and structured_terms(walks) <= 100 * determinant_terms(walks.rows)


def structured_sums(walks: Walks, x: Expr, z: Expr) -> tuple[Expr, Expr]:
    """Return the path and cycle sums for x - zW, with each x - z·W_ii and each sum in W left whole."""
    names: dict[Expr, Dummy] = {}

    def named(value: Expr) -> Expr:
        return Mul(*(name(part) for part in Mul.make_args(value)))

    def name(factor: Expr) -> Expr:
        base, power = factor.as_base_exp()
        if not (base.is_Add and power.is_Integer):
            return factor
        return names.setdefault(base ** (1 if power > 0 else -1), Dummy()) ** abs(power)

    stays, root, step = _long_stays(walks), Dummy(), Dummy()
    system = [{j: -step * named(w) for j, w in row.items() if j != i} for i, row in enumerate(walks.rows)]
    for i, row in enumerate(walks.rows):
        stay = row.get(i, S.Zero)
        system[i][i] = stays.get(stay, root - step * stay)
    sources = [({i: named(walks.start[i]) for i in source}, ends) for source, ends in walks.boundaries]
    tables = [*system, *(source for source, _ in sources)]
    field = Field.generic(
        (value for table in tables for value in table.values()), leading=[root, *stays.values()]
    )
    paths, cycles = sum_out_states(
        field.tower,
        [{j: field(value) for j, value in row.items()} for row in system],
        [({i: field(value) for i, value in source.items()}, ends) for source, ends in sources],
    )
    meanings = {dummy: value for value, dummy in names.items()}
    meanings |= {root: x, step: z} | {dummy: x + Mul(-1, z, stay) for stay, dummy in stays.items()}
    return field.to_sympy(paths).xreplace(meanings), field.formatter.expanded(cycles).xreplace(meanings)
