"""The derivation of Z_n(s) for one chain."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal, get_args

from sympy import And, Expr, Ne, S, Symbol, Tuple, oo

from exactld import symbols
from exactld.algebra.expressions.certified import certified
from exactld.errors import InputError
from exactld.finite.cost import check_cost
from exactld.model.arguments import UNSET, choice, single_count, tilt_values
from exactld.model.graph.clock import CONTINUOUS, DISCRETE
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Tilts
from exactld.model.observable import Observable, graph_of, require_observable
from exactld.present.derivation.continuous_steps import LaplaceSteps, TrajectorySteps
from exactld.present.derivation.counting_steps import CountingSteps
from exactld.present.derivation.fluctuation_steps import cumulant_steps, rate_steps
from exactld.present.derivation.relettering import reletter
from exactld.present.derivation.residue_steps import ResidueSteps
from exactld.present.derivation.result import Derivation, Step
from exactld.present.derivation.saddle_steps import FlowSteps, SaddleSteps
from exactld.present.derivation.stopped_steps import StoppedSteps
from exactld.present.typeset.notation import Notation
from exactld.proof.verify import duration_symbol

__all__ = ["SUBJECTS", "derive"]

Subject = Literal["mgf", "scgf", "cumulants", "rate"]
SUBJECTS = get_args(Subject)
_WORDING: dict[Any, tuple[Any, Any, Any]] = {
    DISCRETE: (CountingSteps, ResidueSteps, SaddleSteps),
    CONTINUOUS: (TrajectorySteps, LaplaceSteps, FlowSteps),
}


def derive(
    obs: Observable,
    n: Symbol | str = UNSET,
    s: Tilts = symbols.s,
    *,
    of: Subject = "mgf",
    t: Symbol | str | None = None,
) -> Derivation:
    """How a result follows from the walk count, step by step, with every formula computed for this chain.

    Parameters
    ----------
    obs : Observable
        The count.
    n, t : Symbol
        The name of the number of jumps, or of the time. By default a stopped count runs to its stop.
    s : value, or one for each count
        The tilt.
    of : {"mgf", "scgf", "cumulants", "rate"}
        "scgf" goes from the action, through its saddle point, to λ(s) and the driven chain. The last two
        carry on from there, to the first two scaled cumulants or to I(c).

    Returns
    -------
    Derivation
        It prints as text, shows as mathematics in Jupyter, and gives LaTeX.

    Raises
    ------
    InputError
        If an argument is not valid, a symbol has the name of a parameter, or a long-time result has several
        classes in which a walk can stay.
    LimitError
        If the result would be too large.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, sections III and IV.

    Examples
    --------
    >>> import exactld as ld
    >>> derivation = ld.derive(ld.flux(ld.models.two_state(), 1, 2))
    >>> derivation.steps[5].title, derivation.conditions
    ('Poles', (Ne(4*p*q*exp(s) + (p - q)**2, 0),))
    """
    tilts, of = tilt_values(require_observable(obs), s), choice("of", of, SUBJECTS)
    n, graph = duration_symbol(obs, symbols.n if n is UNSET and of != "mgf" else n, t, tilts), graph_of(obs)
    check_cost(graph, tilts, *((1, 3) if n is oo else (3, 1)), in_reach=n is oo)
    # A state called A must not be read as the total A.
    notation = Notation(
        [*Tuple(n, *obs.parameters, *tilts).free_symbols, *obs.chain.states, *["c"] * (of == "rate")]
    )
    counting, residues, saddle = _WORDING[graph.clock]
    if of != "mgf":
        first = counting(obs, n, tilts, notation).tilted_matrix()
        steps, result = _long_time(obs, tilts, of, saddle(obs, n, tilts, notation), notation)
        steps, bounds = [first, *steps], [*And.make_args(convergence(graph, tilts))]
        bounds += [Ne(step.values["unit"], 0) for step in steps if "unit" in step.values]
        conditions = tuple(bound for bound in bounds if bound is not S.true)
    else:
        if n is oo:
            stopped = StoppedSteps(obs, tilts, notation)
            steps, result = stopped.steps(), stopped.result
        else:
            later = residues(obs, n, tilts, notation)
            steps = [*counting(obs, n, tilts, notation).steps(), *later.steps()]
            result = where_convergent(later.formulas["total"], convergence(graph, tilts))
        conditions = tuple(steps[-1].values["conditions"])
    reletter([part for step in steps for part in step.parts], notation.taken)
    recipe = derive if of == "mgf" else partial(derive, of=of)
    return Derivation(tuple(steps), conditions, certified(result), (recipe, (obs, n, s)))


def _long_time(
    obs: Observable, tilts: tuple[Expr, ...], of: str, saddle: SaddleSteps, notation: Notation
) -> tuple[list[Step], Expr]:
    steps = saddle.steps()
    if of == "scgf":
        return steps, saddle.result
    if not all(tilt.is_Symbol for tilt in tilts):
        raise InputError(f'of="{of}" differentiates in s, so s must be a symbol.')
    if of == "cumulants":
        steps += cumulant_steps(obs, tilts, saddle.states, notation)
    else:
        steps += rate_steps(single_count(obs, 'of="rate"'), tilts[0], notation)
    return steps, steps[-1].expr
