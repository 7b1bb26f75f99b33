"""The spectral decomposition of the tilted matrix, as SymPy matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sympy import Expr, ImmutableMatrix, S, Tuple

from exactld import symbols
from exactld.algebra.expressions.polynomial_roots import ROOT, unused_symbol
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.quadratic import Quadratic
from exactld.algebra.fields.tower import Polynomial, degree
from exactld.algebra.matrices.linear import Matrix, row_times
from exactld.algebra.sequences.closed_form import readable_multiple
from exactld.finite.cost import check_cost
from exactld.finite.methods.spectral import projections
from exactld.finite.walks import Walks
from exactld.model.arguments import tilt_values
from exactld.model.input.types import Tilts
from exactld.model.observable import Observable, graph_of
from exactld.records import Record

__all__ = ["Eigenspace", "SpectralDecomposition", "spectral_decomposition"]


@dataclass(frozen=True)
class Eigenspace(Record):
    """One eigenvalue of W, or all the roots of a factor of degree three or more at once.

    Attributes
    ----------
    eigenvalue : Expr
        Its value; or a symbol that stands for any root of ``polynomial``, in which the matrices are written.
    polynomial : Expr or None
        That factor, if the eigenvalue is such a symbol.
    multiplicity : int
        Its order as a root of the characteristic polynomial.
    right, left : ImmutableMatrix
        Bi-orthonormal columns and rows. Where W is defective they are generalised eigenvectors.
    projector : ImmutableMatrix
        P = right·left.
    nilpotent : ImmutableMatrix
        W·P - eigenvalue·P, which is zero unless W is defective.
    """

    eigenvalue: Expr
    polynomial: Expr | None
    multiplicity: int
    right: ImmutableMatrix
    left: ImmutableMatrix
    projector: ImmutableMatrix
    nilpotent: ImmutableMatrix


@dataclass(frozen=True)
class SpectralDecomposition(Record):
    """The eigenspaces of the tilted matrix. Iterating gives them one by one.

    Attributes
    ----------
    matrix : ImmutableMatrix
        W.
    characteristic_polynomial, variable : Expr
        det(variable - W), factored, and its variable.
    eigenspaces : tuple of Eigenspace
        Their ``eigenvalues`` and ``projectors`` are also given as tuples.
    """

    matrix: ImmutableMatrix
    characteristic_polynomial: Expr
    variable: Expr
    eigenspaces: tuple[Eigenspace, ...]

    def __iter__(self) -> Iterator[Eigenspace]:
        return iter(self.eigenspaces)

    @property
    def eigenvalues(self) -> tuple[Expr, ...]:
        return tuple(space.eigenvalue for space in self)

    @property
    def projectors(self) -> tuple[ImmutableMatrix, ...]:
        return tuple(space.projector for space in self)


def spectral_decomposition(obs: Observable, s: Tilts = symbols.s) -> SpectralDecomposition:
    """The eigenvalues, bi-orthonormal vectors, projectors and nilpotent parts of the tilted matrix.

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.

    Returns
    -------
    SpectralDecomposition
        On all the states, in reach or not.

    Raises
    ------
    InputError
        If an argument is not valid, or a symbol has the name of a parameter.
    LimitError
        If the result would be too large.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV A.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.spectral_decomposition(ld.flux(ld.models.two_state(1 / 2, 1 / 2), 1, 2)).eigenvalues
    (exp(s/2)/2 + 1/2, 1/2 - exp(s/2)/2)
    """
    tilts = tilt_values(obs, s)
    check_cost(graph_of(obs), tilts, 3.5)
    walks = Walks.among(graph_of(obs), tilts)
    labels, states = walks.labels, range(len(walks.labels))
    field = walks.field
    matrix = ImmutableMatrix([[row.get(j, S.Zero) for j in states] for row in walks.rows])
    variable = unused_symbol(Tuple(matrix), "Lambda")
    powers = [[{i: field.one} for i in states]]
    while len(powers) < len(labels):
        powers.append([row_times(row, walks.weights) for row in powers[-1]])
    spaces, characteristic = [], S.One
    for projection in projections(field, walks.weights):
        factor, order = projection.factor, len(projection.divisors)
        parts = [
            [
                [
                    projection.applied(k, [w[i].get(j, field.zero) for w in powers]).shortened(factor)
                    for j in states
                ]
                for i in states
            ]
            for k in range(min(order, 2))
        ]
        nilpotent = parts[1] if order > 1 else [[field.zero] * len(labels)] * len(labels)
        matrices = (*_rank_factors(parts[0], order, factor), parts[0], nilpotent)
        polynomial = field.formatter.expanded(readable_multiple(field, factor)).xreplace({ROOT: variable})
        monic = field.element(factor) / field.element(factor).coefficients()[-1]
        characteristic *= field.formatter.expanded(monic).xreplace({ROOT: variable}) ** order
        for root, write in _roots(field, factor, variable, walks.has_real_spectrum):
            written = (
                ImmutableMatrix([[write(entry) for entry in row] for row in part]) for part in matrices
            )
            spaces.append(Eigenspace(root, polynomial if degree(factor) > 2 else None, order, *written))
    return SpectralDecomposition(matrix, characteristic, variable, tuple(spaces))


def _roots(
    field: Field, factor: Polynomial, variable: Expr, real: bool
) -> list[tuple[Expr, Callable[[Element], Expr]]]:
    """Return each root as it is shown, with the function that writes a value at that root."""
    if degree(factor) == 1:
        return [(field.to_sympy(field.x.modulo(factor)), lambda entry: field.to_sympy(entry.modulo(factor)))]
    if degree(factor) == 2:
        roots = Quadratic(field, factor, real)
        return [(roots.root(sign), partial(roots.value, sign=sign)) for sign in (1, -1)]
    return [(variable, lambda entry: field.to_sympy(entry).xreplace({ROOT: variable}))]


def _rank_factors(projector: Matrix, rank: int, factor: Polynomial) -> tuple[Matrix, Matrix]:
    """Return (R, L) of full rank with R·L = P. As P·P = P, it follows that L·R = 1."""
    states = range(len(projector))
    columns: Matrix = []
    rows: Matrix = []
    rest = projector
    for _ in range(rank):
        if rows:
            rest = [
                [(rest[a][b] - columns[-1][a] * rows[-1][b]).shortened(factor) for b in states]
                for a in states
            ]
        i, j = next((i, j) for i in states for j in states if rest[i][j])
        columns.append([(rest[k][j] / rest[i][j]).shortened(factor) for k in states])
        rows.append(rest[i])
    return [list(row) for row in zip(*columns, strict=True)], rows
