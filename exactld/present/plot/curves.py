"""Plots, from the certified engine. Values are rounded only to be drawn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Dummy, Expr, S

from exactld.errors import InputError, LimitError
from exactld.expectations.mgf import mgf as exact_mgf
from exactld.laws.distribution import distribution
from exactld.limit import limits
from exactld.longtime.cumulants import scaled_cumulant
from exactld.longtime.mixtures import class_problems
from exactld.longtime.rate import rate_function as exact_rate_function
from exactld.longtime.saddle import saddle_point
from exactld.longtime.scgf import scgf as exact_scgf
from exactld.model.arguments import single_count, stepping_graph
from exactld.model.graph.lumping import lumped_if_it_pays
from exactld.model.graph.tilting import convergence
from exactld.model.input.types import Part, Value
from exactld.model.input.values import exact_value, whole_number
from exactld.model.observable import Observable, graph_of
from exactld.present.plot.axes import Range, as_text, axes_or_new, grid, numeric
from exactld.progress import with_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["action_terms", "cycle_path_ratio", "mgf", "minimizers", "rate_function", "scgf"]

_DIGITS = 11
_LENGTHS = 10, 40, 160
_PARTS: tuple[Part, ...] = ("cycles", "paths")
_DASHES = ("-", "--", "-.", ":")
_TILT = Dummy("s")


def _draw(ax: Any, obs: Observable, values_at: Callable[[Expr], Mapping[str, Expr]], span: Any) -> Any:
    """Draw curves against s and return the axes. The dashes differ, so that equal curves both show."""
    ax, tilts = axes_or_new(ax), grid(span, "s")
    condition = convergence(graph_of(obs), [_TILT])
    rows = [
        {} if condition.xreplace({_TILT: tilt}) is sympy.false else values_at(tilt)
        for tilt in with_progress(tilts, "Points")
    ]
    curves = dict.fromkeys(label for row in rows for label in row)
    for k, label in enumerate(curves):
        values = [float(row.get(label, "nan")) for row in rows]
        ax.plot(list(map(float, tilts)), values, linestyle=_DASHES[k % len(_DASHES)], label=label)
    ax.set_xlabel("$s$")
    if len(curves) > 1:
        ax.legend(ncols=1 + len(curves) // 8)
    return ax


def mgf(obs: Observable, n: Value, s: Range = (-2, 2), *, ax: Axes | None = None) -> Axes:
    """Z_n(s): its cycles, its paths and their sum, with the spectral result on top if that is quick.

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    n : number
        The number of jumps, or the time.
    s : (from, to)
        The range of tilts.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV B.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.mgf(ld.flux(ld.models.two_state(0.3, 0.6), 1, 2), 5)
    """
    steps, name = exact_value(n, "n"), graph_of(single_count(obs, "plot.mgf")).clock.symbol
    if not steps.is_number:
        raise InputError(f"A plot needs a number for {name}.")
    numeric(obs, "mgf")
    spectral = (
        limits.if_cheap(1 / 10, lambda: {"spectral": exact_mgf(obs, steps, _TILT, method="spectral")}) or {}
    )

    def values_at(tilt: Expr) -> dict[str, Expr]:
        parts = {str(part): exact_mgf(obs, steps, tilt, part=part, digits=_DIGITS) for part in _PARTS}
        near = {_TILT: tilt or sympy.Rational(1, 10**20)}  # an MGF such as sinh(s)/s is 0/0 at the origin
        checks = {label: formula.evalf(subs=near) for label, formula in spectral.items()}
        return {"cycles + paths": sum(parts.values()), **checks, **parts}

    ax = _draw(ax, obs, values_at, s)
    ax.set(ylabel=f"$Z_{name}(s)$", yscale="log", title=f"${name} = {float(steps):g}$")
    return ax


def cycle_path_ratio(
    obs: Observable, n: int = 20, s: Iterable[float] = (-1, -0.5, 0, 0.5, 1), *, ax: Axes | None = None
) -> Axes:
    """The weight of the cycles over that of the paths, against the number of jumps.

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    n : int
        The most jumps.
    s : iterable of numbers
        One curve is drawn for each.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV B.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.cycle_path_ratio(ld.flux(ld.models.two_state(0.3, 0.6), 1, 2), 5)
    """
    stepping_graph(
        numeric(obs, "cycle_path_ratio"), "A ratio at each n", "Its limit is a ratio of prefactors."
    )
    lengths, ax = range(1, whole_number(n, "n", least=1) + 1), axes_or_new(ax)
    tilts = [exact_value(tilt, "s") for tilt in (s if isinstance(s, Iterable) else [s])]

    def ratio(k: int, tilt: Expr) -> float:
        cycles, paths = (exact_mgf(obs, k, tilt, part=part, digits=_DIGITS) for part in _PARTS)
        return float(cycles / paths if paths else "nan")

    for tilt in tilts:
        values = [ratio(k, tilt) for k in with_progress(lengths, "Points")]
        ax.plot(lengths, values, marker=".", label=f"$s = {float(tilt):g}$")
    ax.set(xlabel="$n$", ylabel=r"$Z_n^{\mathrm{cycles}} / Z_n^{\mathrm{paths}}$")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend(ncols=2)
    return ax


def minimizers(obs: Observable, s: Range = (-6, 6), *, ax: Axes | None = None) -> Axes:
    """The pair measure ν* at the saddle point: how often each jump is made in the fluctuation.

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    s : (from, to)
        The range of tilts.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV C.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.minimizers(ld.flux(ld.models.two_state(0.3, 0.6), 1, 2))
    """
    labels = numeric(obs, "minimizers").lifted.states

    def values_at(tilt: Expr) -> dict[str, Expr]:
        saddle = saddle_point(obs, tilt, digits=_DIGITS)
        flows = saddle.channels or {
            (labels[i], labels[j], None): nu for (i, j), nu in sorted(saddle.nu.todok().items())
        }
        return {
            as_text(f" {a} → {b}" + ("" if name is None else f", {name}")): nu
            for (a, b, name), nu in flows.items()
        }

    ax = _draw(ax, obs, values_at, s)
    ax.set_ylabel(r"$\nu^*_{ij}$")
    return ax


def action_terms(obs: Observable, s: Range = (-6, 6), *, ax: Axes | None = None) -> Axes:
    """The five terms of the action at the saddle point, and their sum, which is λ(s).

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    s : (from, to)
        The range of tilts.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, section IV C.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.action_terms(ld.flux(ld.models.two_state(0.3, 0.6), 1, 2))
    """

    def values_at(tilt: Expr) -> dict[str, Expr]:
        saddle = saddle_point(obs, tilt, digits=_DIGITS)
        return {**saddle.terms, r"sum, $\lambda(s)$": saddle.expr}

    ax = _draw(ax, numeric(obs, "action_terms"), values_at, s)
    ax.lines[-1].set(color="black", linestyle="-", linewidth=2)
    ax.legend(ncols=2, loc="upper left")
    ax.set_ylabel("term of the action")
    return ax


def scgf(obs: Observable, s: Range = (-3, 3), *, ax: Axes | None = None) -> Axes:
    """λ(s).

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    s : (from, to)
        The range of tilts.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.scgf(ld.flux(ld.models.two_state(0.3, 0.6), 1, 2))
    """
    ax = _draw(
        ax, numeric(obs, "scgf"), lambda tilt: {r"$\lambda(s)$": exact_scgf(obs, tilt, digits=_DIGITS)}, s
    )
    ax.set_ylabel(r"$\lambda(s)$")
    return ax


def _plotted_range(obs: Observable) -> tuple[Expr, Expr]:
    """Return the range of c to plot. A side with no end is cut three standard deviations from the mean."""
    problems = class_problems(lumped_if_it_pays(graph_of(obs)))

    def end(problem: Any, side: int) -> Expr:
        if (own := problem.ends[side].mean).is_finite:
            return problem.unit * own
        if not problem.is_closed:
            return S.Zero
        inside = (
            obs
            if len(problems) == 1
            else obs.started_at(obs.chain.states[problem.whole.origins[problem.states[0]]])
        )
        mean, variance = (scaled_cumulant(inside, order, digits=6) for order in (1, 2))
        return (mean + 3 * (2 * side - 1) * sympy.sqrt(variance)).evalf(3)

    low, high = (pick(end(problem, side) for problem in problems) for side, pick in enumerate((min, max)))
    is_open = low == high and not all(own.mean.is_finite for problem in problems for own in problem.ends)
    return (low, high + 3) if is_open else (low, high)


def rate_function(
    obs: Observable, n: Iterable[int] = _LENGTHS, c: Range | None = None, *, ax: Axes | None = None
) -> Axes:
    """I(c), and -log P(A_n = n·c)/n from the exact laws where A_n has finitely many values.

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    n : iterable of int
        The numbers of jumps for the exact laws. Of the default ones, those that would be slow are left out.
    c : (from, to), optional
        The range; by default the support.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        The axes.

    Raises
    ------
    InputError
        If there are parameters or several counts, or the function that is drawn refuses.

    Examples
    --------
    >>> import exactld as ld
    >>> ax = ld.plot.rate_function(ld.flux(ld.models.two_state(0.3, 0.6), 1, 2), n=[10])
    """
    numeric(obs, "rate_function")
    levels, ax = grid(_plotted_range(obs) if c is None else c, "c"), axes_or_new(ax)
    values = [
        float(exact_rate_function(obs, level, digits=_DIGITS)) for level in with_progress(levels, "Points")
    ]
    ax.plot(list(map(float, levels)), values, color="black", label="$I(c)$", zorder=3)
    graph = graph_of(obs)
    if graph.waits or any(counted.variables for counted in graph.by_outcome().increments.distinct):
        ax.set(xlabel="$c$", ylabel="$I(c)$")
        return ax
    for steps in n if isinstance(n, Iterable) else [n]:
        try:
            with limits.set_to(operations=limits.operations / (10 if n is _LENGTHS else 1)):
                law: Any = distribution(obs, whole_number(steps, "n", least=1))
        except LimitError:
            if n is not _LENGTHS:
                raise
            break
        shown = {
            total / steps: weight for total, weight in law.items() if levels[0] <= total / steps <= levels[-1]
        }
        heights = [-float(sympy.log(weight.evalf(20))) / steps for weight in shown.values()]
        ax.plot(list(map(float, shown)), heights, ".", markersize=5, label=f"$n = {steps}$")
    ax.set(xlabel="$c$", ylabel=r"$I(c)$ and $-\frac{1}{n}\log P(A_n = nc)$")
    ax.legend()
    return ax
