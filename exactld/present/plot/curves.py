"""Plots of the exact formulas. Values are worked out in ball arithmetic, and rounded only to be drawn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Dummy, Expr

from exactld.algebra.numeric.balls import Evaluator, refine, working_precision
from exactld.errors import InputError
from exactld.finite.distribution import distribution
from exactld.finite.mgf import mgf as exact_mgf
from exactld.longtime.rate import LegendreProblem
from exactld.longtime.rate import rate_function as exact_rate_function
from exactld.longtime.saddle import saddle_point
from exactld.longtime.scgf import scgf as exact_scgf
from exactld.model.arguments import single_count, stepping_graph
from exactld.model.graph.tilting import convergence, where_convergent
from exactld.model.input.types import Value
from exactld.model.input.values import exact_value, listed, whole_number
from exactld.model.observable import Observable, graph_of
from exactld.present.plot.axes import as_text, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["action_terms", "cycle_path_ratio", "mgf", "minimizers", "rate_function", "scgf"]

Range = tuple[float, float]
_POINTS = 81
_DASHES = ("-", "--", "-.", ":")
_TILT = Dummy("s")


def _numeric(obs: Observable, function: str) -> Observable:
    if single_count(obs, f"plot.{function}").parameters:
        raise InputError(f"A plot needs numbers for {listed(obs.parameters)}. Give them with obs.subs(...).")
    return obs


def _grid(span: Any, name: str) -> list[Expr]:
    if not isinstance(span, Sequence) or len(span) != 2:
        raise InputError(f"{name} must be a range (from, to), not {span!r}.")
    low, high = (exact_value(end, name) for end in span)
    return [low + (high - low) * k / (_POINTS - 1) for k in range(_POINTS)]


def _columns(formulas: Sequence[Expr], variable: Expr, points: Sequence[Expr]) -> list[list[float]]:
    """The values of each formula. At one point they share the roots that they have in common."""
    rows = []
    for point in points:
        with working_precision(128):
            evaluate = Evaluator({variable: point})
            balls = [evaluate(formula) for formula in formulas]
        retried = (
            ball
            if ball.is_finite() and ball.rad() < 1e-9 * (1 + abs(ball))
            else _refined(formula, variable, point)
            for ball, formula in zip(balls, formulas, strict=True)
        )
        rows.append([float(ball.real) if ball.is_finite() else float("nan") for ball in retried])
    return [list(column) for column in zip(*rows, strict=True)]


def _refined(formula: Expr, variable: Expr, point: Expr) -> Any:
    point = point or sympy.Rational(1, 10**20)  # an MGF such as sinh(s)/s is 0/0 at the origin
    return refine(lambda: Evaluator({variable: point})(formula), 30)


def _draw(ax: Any, obs: Observable, curves: dict[str, Expr], span: Any) -> Any:
    """Curves against s. The dashes differ, so that curves that coincide can both be seen."""
    ax, tilts = axes_or_new(ax), _grid(span, "s")
    condition = convergence(graph_of(obs), [_TILT])
    curves = {label: where_convergent(formula, condition) for label, formula in curves.items()}
    for k, (label, values) in enumerate(
        zip(curves, _columns(list(curves.values()), _TILT, tilts), strict=True)
    ):
        ax.plot(list(map(float, tilts)), values, linestyle=_DASHES[k % len(_DASHES)], label=label)
    ax.set_xlabel("$s$")
    if len(curves) > 1:
        ax.legend(ncols=1 + len(curves) // 8)
    return ax


def mgf(obs: Observable, n: Value, s: Range = (-2, 2), *, ax: Axes | None = None) -> Axes:
    """Z_n(s): its cycles, its paths and their sum, with the spectral result on top.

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
    cycles = exact_mgf(_numeric(obs, "mgf"), steps, _TILT, part="cycles")
    paths = exact_mgf(obs, steps, _TILT, part="paths")
    spectral = exact_mgf(obs, steps, _TILT, method="spectral")
    ax = _draw(
        ax, obs, {"cycles + paths": cycles + paths, "spectral": spectral, "cycles": cycles, "paths": paths}, s
    )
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
        _numeric(obs, "cycle_path_ratio"), "A ratio at each n", "Its limit is a ratio of prefactors."
    )
    lengths, ax = range(1, whole_number(n, "n", least=1) + 1), axes_or_new(ax)
    tilts = [exact_value(tilt, "s") for tilt in (s if isinstance(s, Iterable) else [s])]
    ratios = [
        exact_mgf(obs, k, _TILT, part="cycles") / exact_mgf(obs, k, _TILT, part="paths") for k in lengths
    ]
    for tilt, values in zip(tilts, zip(*_columns(ratios, _TILT, tilts), strict=True), strict=True):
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
    saddle, labels = saddle_point(_numeric(obs, "minimizers"), _TILT), obs.lifted.states
    flows = saddle.channels or {
        (labels[i], labels[j], None): nu for (i, j), nu in sorted(saddle.nu.todok().items())
    }
    curves = {
        as_text(f" {a} → {b}" + ("" if name is None else f", {name}")): nu
        for (a, b, name), nu in flows.items()
    }
    ax = _draw(ax, obs, curves, s)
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
    saddle = saddle_point(_numeric(obs, "action_terms"), _TILT)
    ax = _draw(ax, obs, {**saddle.terms, r"sum, $\lambda(s)$": saddle.expr}, s)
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
    ax = _draw(ax, obs, {r"$\lambda(s)$": exact_scgf(_numeric(obs, "scgf"), _TILT)}, s)
    ax.set_ylabel(r"$\lambda(s)$")
    return ax


def rate_function(
    obs: Observable, n: Iterable[int] = (10, 40, 160), c: Range | None = None, *, ax: Axes | None = None
) -> Axes:
    """I(c), and -log P(A_n = n·c)/n from the exact laws where A_n has finitely many values.

    Parameters
    ----------
    obs : Observable
        A single count with no parameters.
    n : iterable of int
        The numbers of jumps for the exact laws.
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
    level, ax = Dummy("c"), axes_or_new(ax)
    rate = exact_rate_function(_numeric(obs, "rate_function"), level)
    if c is None:
        problem = LegendreProblem(graph_of(obs), "plot.rate_function")
        mean, spread = problem.cumulant(1), 3 * sympy.sqrt(problem.cumulant(2))
        ends = zip(problem.ends, (-1, 1), strict=True)
        low, high = (
            problem.unit * (end.mean if end.mean.is_finite else (mean + way * spread).evalf(3))
            for end, way in ends
        )
        c = low, high
    levels = _grid(c, "c")
    values = [float(rate.xreplace({level: point})) for point in levels]
    ax.plot(list(map(float, levels)), values, color="black", label="$I(c)$", zorder=3)
    graph = graph_of(obs)
    if graph.waits or any(counted.variables for counted in graph.by_outcome().increments.distinct):
        ax.set(xlabel="$c$", ylabel="$I(c)$")
        return ax
    for steps in n if isinstance(n, Iterable) else [n]:
        law = distribution(obs, whole_number(steps, "n", least=1))
        shown = {
            total / steps: weight for total, weight in law.items() if levels[0] <= total / steps <= levels[-1]
        }
        heights = [-float(sympy.log(weight.evalf(20))) / steps for weight in shown.values()]
        ax.plot(list(map(float, shown)), heights, ".", markersize=5, label=f"$n = {steps}$")
    ax.set(xlabel="$c$", ylabel=r"$I(c)$ and $-\frac{1}{n}\log P(A_n = nc)$")
    ax.legend()
    return ax
