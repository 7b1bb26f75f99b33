"""The arguments n, s and z: a symbol that clashes with no parameter, or a value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import prod
from typing import Any, TypeVar

from sympy import Expr

from exactld import symbols
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.chain import Chain
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.tilting import convergence
from exactld.model.input.values import exact_value, listed, whole_number
from exactld.model.observable import Observable, graph_of, require_observable

__all__ = [
    "choice",
    "duration",
    "orders",
    "single_count",
    "step_count",
    "stepping_graph",
    "tilt_values",
    "variable",
]


Option = TypeVar("Option", bound=str)


def variable(name: str, given: Any, taken: Iterable[Expr]) -> Expr:
    """The argument ``name``. A bare symbol must not have the name of a symbol in ``taken``."""
    value = exact_value(given, name, real=False)
    if value.is_Symbol and str(value) in {str(symbol) for other in taken for symbol in other.free_symbols}:
        raise InputError(
            f"The symbol {value} is already in use, as a parameter or for another argument. "
            f'Pass another one for {name}, as in {name}=Symbol("{value}1").'
        )
    return value


def step_count(given: Any, taken: Iterable[Expr]) -> Expr:
    """The number of jumps: a whole number, or an expression in symbols of its own."""
    taken = list(taken)
    value = variable("n", given, taken)
    for symbol in value.free_symbols:
        variable("n", symbol, taken)
    if value.is_number or value.is_negative or value.is_integer is False:
        whole_number(value, "n")
    return value


def duration(obs: Observable, n: Any, t: Any, taken: Iterable[Expr]) -> Expr:
    """The number of jumps, or in continuous time the time, which may be given in the place of ``n``."""
    if not graph_of(obs).clock.is_continuous:
        if t is not None:
            raise InputError("This chain is in discrete time: pass n, the number of jumps, and not t.")
        return step_count(n, taken)
    is_default = isinstance(n, Expr) and n == symbols.n
    if t is not None and not is_default:
        raise InputError("The time is given twice. Pass t alone.")
    taken = list(taken)
    value = variable("t", t if t is not None else symbols.t if is_default else n, taken)
    if value.is_negative or value.is_real is False:
        raise InputError(f"t is {value}. It must be a time, 0 or more.")
    return value


def tilt_values(obs: Observable, s: Any) -> tuple[Expr, ...]:
    """One value for each tilt. A joint observable takes a sequence, a mapping tilt → value, or 0."""
    require_observable(obs)
    if isinstance(s, Mapping):
        by_name = {str(tilt): value for tilt, value in s.items()}
        given = [by_name.pop(str(tilt), tilt) for tilt in obs.tilts]
        if by_name:
            raise InputError(f"There is no tilt {next(iter(by_name))}. The tilts are {listed(obs.tilts)}.")
    elif isinstance(s, Iterable) and not isinstance(s, str):
        given = list(s)
    elif s == symbols.s:
        given = list(obs.tilts)
    else:
        given = [s] * (len(obs.tilts) if s == 0 else 1)
    if len(given) != len(obs.tilts):
        raise InputError(
            f"s needs one value for each of the tilts {listed(obs.tilts)}, but has {len(given)}."
        )
    tilts = tuple(variable("s", value, obs.parameters) for value in given)
    convergence(graph_of(obs), tilts)
    return tilts


def choice(name: str, given: Option, allowed: Iterable[str]) -> Option:
    allowed = list(allowed)
    if not isinstance(given, str) or given not in allowed:
        raise InputError(f"{name} is {given!r}. It must be one of {listed(allowed)}.")
    return given


def orders(obs: Observable, k: Any) -> tuple[int, ...]:
    """The order of a moment or cumulant in each counted quantity."""
    given = list(k) if isinstance(k, Iterable) and not isinstance(k, str) else [k]
    if len(given) != len(obs.tilts):
        raise InputError(f"k needs one order for each of the {len(obs.tilts)} counts, but has {len(given)}.")
    top = tuple(whole_number(order, "k") for order in given)
    limits.check(
        "coefficients",
        prod(order + 1 for order in top),
        f"The order {k}",
        "distribution gives the whole law.",
    )
    return top


def single_count(obs: Observable, function: str) -> Observable:
    if len(require_observable(obs).tilts) > 1:
        raise InputError(f"{function} takes one count at a time, but this observable has {len(obs.tilts)}.")
    return obs


def stepping_graph(model: Chain | Observable, function: str, instead: str) -> MarkedGraph:
    """The graph, for a function that needs discrete time."""
    graph_of(model).clock.require_steps(function, instead)
    return graph_of(model)
