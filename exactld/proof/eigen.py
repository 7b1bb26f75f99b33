"""Exact checks of a spectral decomposition, made on the SymPy matrices that the user is given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce

from sympy import Expr, ImmutableMatrix

from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import X, degree
from exactld.algebra.matrices.linear import Matrix
from exactld.finite.cost import check_cost
from exactld.finite.decomposition import Eigenspace, SpectralDecomposition, spectral_decomposition
from exactld.model.observable import Observable, graph_of
from exactld.model.views import tilted_matrix
from exactld.proof.report import Check, attempted
from exactld.proof.result import Proof

__all__ = ["spectrum_checks"]


def spectrum_checks(obs: Observable, tilts: Sequence[Expr]) -> Iterator[Check]:
    @cache
    def checks() -> EigenChecks:
        check_cost(graph_of(obs), tilts, power=3)
        return EigenChecks(spectral_decomposition(obs, tilts), tilted_matrix(obs, tilts))

    def proofs(holds: Callable[[EigenChecks], bool]) -> Iterator[Proof]:
        if not holds(checks()):  # in a field that may hide a relation, that decides nothing
            yield Proof("refuted" if checks().is_decisive else "undecided", "the difference is not zero")

    for name, statement, holds in [
        (
            "eigenvalues",
            "W·P = P·W = Λ·P, plus a nilpotent part, for each eigenvalue Λ",
            EigenChecks.eigenvalue_equations,
        ),
        ("bi-orthonormality", "the left and right vectors are bi-orthonormal", EigenChecks.biorthonormality),
        ("completeness", "the projectors sum to 1", EigenChecks.completeness),
    ]:
        yield attempted(name, statement, f"independent of {graph_of(obs).clock.symbol}", proofs, holds)


def _times(first: Matrix, second: Matrix) -> Matrix:
    columns = list(zip(*second, strict=True))
    return [
        [sum((a * b for a, b in zip(row, column, strict=True)), row[0] * 0) for column in columns]
        for row in first
    ]


class _Space:
    """An eigenspace in the field, with x for an eigenvalue that is given as a root."""

    def __init__(self, field: Field, space: Eigenspace) -> None:
        self._field = field
        self._renamed = {} if space.polynomial is None else {space.eigenvalue: ROOT}
        self.eigenvalue = field(space.eigenvalue.xreplace(self._renamed))
        self.modulus = (
            field.tower.x if space.polynomial is None else field(space.polynomial.xreplace(self._renamed)).num
        )
        self.multiplicity = space.multiplicity
        self.right, self.left, self.projector, self.nilpotent = map(
            self.converted, (space.right, space.left, space.projector, space.nilpotent)
        )

    def converted(self, matrix: ImmutableMatrix) -> Matrix:
        return [[self._field(entry) for entry in row] for row in matrix.xreplace(self._renamed).tolist()]

    def equal(self, first: Matrix, second: Matrix) -> bool:
        pairs = (pair for rows in zip(first, second, strict=True) for pair in zip(*rows, strict=True))
        return not any((a - b).shortened(self.modulus) for a, b in pairs)

    def over_roots(self, value: Element) -> Element:
        return (value * self._field.element(self.modulus.derivative(X))).residue_sum(self.modulus)


class EigenChecks:
    def __init__(self, decomposition: SpectralDecomposition, matrix: ImmutableMatrix) -> None:
        entries = [*matrix]
        for space in decomposition:
            entries += [space.eigenvalue, *space.right, *space.left, *space.projector, *space.nilpotent]
            entries += [] if space.polynomial is None else [space.polynomial]
        self._field = field = Field.of_formulas(
            entry.xreplace({decomposition.variable: ROOT}) for entry in entries
        )
        self._matrix = [[field(entry) for entry in row] for row in matrix.tolist()]
        self.is_decisive = field.tower.is_field and not field.may_hide_relations
        self._spaces = [_Space(field, space) for space in decomposition]

    def _scalar(self, value: int, size: int) -> Matrix:
        return [[self._field.one * (value * (i == j)) for j in range(size)] for i in range(size)]

    def eigenvalue_equations(self) -> bool:
        """Return whether W·P = P·W = Λ·P + D, with D nilpotent."""
        for space in self._spaces:
            rows = zip(space.projector, space.nilpotent, strict=True)
            expected = [[space.eigenvalue * p + d for p, d in zip(*pair, strict=True)] for pair in rows]
            power = reduce(_times, [space.nilpotent] * space.multiplicity)
            if not (
                space.equal(_times(self._matrix, space.projector), expected)
                and space.equal(_times(space.projector, self._matrix), expected)
                and space.equal(power, self._scalar(0, len(power)))
            ):
                return False
        return True

    def biorthonormality(self) -> bool:
        """Return whether left·right = 1 and right·left = P for each eigenvalue, with N vectors in all.

        With completeness the square matrix of all the right vectors has the left ones as its inverse, which
        settles the products between different eigenvalues.
        """
        vectors = sum(len(space.left) * degree(space.modulus) for space in self._spaces)
        return vectors == len(self._matrix) and all(
            space.equal(_times(space.left, space.right), self._scalar(1, space.multiplicity))
            and space.equal(_times(space.right, space.left), space.projector)
            for space in self._spaces
        )

    def completeness(self) -> bool:
        """Return whether the projectors of all the eigenvalues sum to 1."""
        states = range(len(self._matrix))
        return all(
            sum((space.over_roots(space.projector[i][j]) for space in self._spaces), self._field.zero)
            == int(i == j)
            for i in states
            for j in states
        )
