"""The factor in front of the exponential in Z_n."""

from __future__ import annotations

from math import lcm

from sympy import Expr, S

from exactld import symbols
from exactld.algebra.fields.field import Field
from exactld.algebra.fields.tower import Polynomial, X, Y
from exactld.errors import InputError
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks, check_edges
from exactld.longtime.dominant import dominant_roots
from exactld.longtime.question import PERRON_VECTORS, SpectrumQuestion
from exactld.model.arguments import choice, tilt_values
from exactld.model.graph.connectivity import period
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.marked import PARTS, MarkedGraph
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Part, Tilts, Whole
from exactld.model.input.values import digit_count
from exactld.model.observable import Observable
from exactld.planning.route import Route

__all__ = ["PrefactorQuestion", "prefactor"]


def prefactor(
    obs: Observable, s: Tilts = symbols.s, *, part: Part = "total", digits: Whole | None = None
) -> Expr:
    """The factor in front of the exponential: lim Z_n(s)·exp(-n·λ(s)).

    Parameters
    ----------
    obs : Observable
        The count.
    s : value, or one for each count
        The tilt.
    part : {"total", "cycles", "paths"}
        Cycles are the walks that end where they began, and paths the others.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        The residue of the resummed walks at the dominant eigenvalue.

    Raises
    ------
    InputError
        If there is no limit: classes compete, the dominant eigenvalue is defective, or a period keeps Z_n
        oscillating.
    LimitError
        If the result would be too large.

    Examples
    --------
    >>> import exactld as ld
    >>> flux = ld.flux(ld.models.two_state(1 / 2, 1 / 2), 1, 2)
    >>> ld.prefactor(flux, part="cycles") / ld.prefactor(flux, part="paths")
    exp(-s/2)
    """
    question = PrefactorQuestion(obs, tilt_values(obs, s))
    return question.answer(digit_count(digits), "prefactor", choice("part", part, PARTS))


class PrefactorQuestion(SpectrumQuestion):
    """The entry ("prefactor", part). It also serves the other entries of a spectrum that was pickled."""

    name, title = "spectrum", "This prefactor"
    routes = (
        Route("residue", "formula", lambda self, _, part: _residue(self.graph, self.point, part)),
        PERRON_VECTORS,
    )


def _residue(whole: MarkedGraph, tilts: tuple[Expr, ...], part: str) -> Expr:
    check_edges(whole)
    graph = lumped_if_it_pays(whole, part)
    walks = Walks.of(graph, tilts, part)
    walks.check_states(passes=len(walks.rows) ** 2)
    (largest, parts), *rivals = dominant_roots(graph, tilts)
    if rivals:
        raise InputError(
            "prefactor needs one dominant eigenvalue, but the chain is reducible, and which class dominates "
            "depends on s or the parameters. Pass numbers for them."
        )
    field, resolvent = walks.field, Resummation(walks).resolvent
    root = largest.moved_to(field)
    if not root.is_root_of(resolvent.den):
        return S.Zero
    if root.is_root_of(resolvent.den.derivative(X)):
        raise InputError(
            "The limit is infinite: the dominant eigenvalue is defective, since a walk passes through two "
            "classes that share it. Z_n then has a power of n in front; see mgf."
        )
    length = lcm(*(period(graph.successors, states) for states in parts))
    if length > 1 and root.is_root_of(_at_rotations(field, resolvent.den, length)):
        raise InputError(
            f"There is no limit: the chain has period {length}, and Z_n·exp(-n·λ) keeps oscillating. "
            "mgf gives the oscillation exactly."
        )
    residue = root.at(field.element(resolvent.num, resolvent.den.derivative(X)))
    return where_convergent(residue, convergence(graph, tilts))


def _at_rotations(field: Field, polynomial: Polynomial, length: int) -> Polynomial:
    """Return the product of polynomial(ω·x) over the ω ≠ 1 with ω^length = 1."""
    x, omega, *rest = field.tower.context.gens()
    rotated = polynomial.compose(x * omega, omega, *rest)
    return field.tower.reduced(((omega**length - 1) / (omega - 1)).resultant(rotated, Y))
