"""The arguments n, s and z: a symbol that clashes with no parameter, or a value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import inf, prod
from typing import Any, TypeVar

from sympy import Expr, Symbol, oo

from exactld import symbols
from exactld.errors import InputError
from exactld.limit import limits
from exactld.model.chain import Chain
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.tilting import convergence
from exactld.model.input.values import exact_value, listed, whole_number
from exactld.model.observable import Observable, graph_of, require_observable

__all__ = [
    "UNSET",
    "choice",
    "duration",
    "end_label",
    "is_infinity",
    "orders",
    "single_count",
    "step_count",
    "stepping_graph",
    "tilt_values",
    "variable",
]


Option = TypeVar("Option", bound=str)


class _Unset(Symbol):
    """Prints as the plain symbol, but tells that the caller passed none."""

    __slots__ = ()


UNSET = _Unset("n")
"""The default duration: to the stop for a stopped count, and otherwise n or t."""


def is_infinity(value: Any, sign: int = 1) -> bool:
    if isinstance(value, str):
        return value.strip() in (("oo", "inf", "∞") if sign > 0 else ("-oo", "-inf", "-∞"))
    return bool(value is sign * oo or (isinstance(value, float) and value == sign * inf))


def end_label(end: Any) -> Any:
    """Return ``end`` as a hashable value, since a word may come as a list, and several ends as a set."""
    return tuple(end) if isinstance(end, list) else frozenset(end) if isinstance(end, set) else end


def variable(name: str, given: Any, taken: Iterable[Expr]) -> Expr:
    """Return the argument ``name``. A bare symbol must not have the name of a symbol in ``taken``."""
    value = exact_value(given, name, real=False)
    if value.is_Symbol and str(value) in {str(symbol) for other in taken for symbol in other.free_symbols}:
        raise InputError(
            f"The symbol {value} is already in use, as a parameter or for another argument. "
            f'Pass another one for {name}, as in {name}=Symbol("{value}1").'
        )
    return value


def step_count(given: Any, taken: Iterable[Expr]) -> Expr:
    """Return the number of jumps: a whole number, or an expression in symbols of its own."""
    taken = list(taken)
    value = variable("n", given, taken)
    for symbol in value.free_symbols:
        variable("n", symbol, taken)
    if value.is_number or value.is_negative or value.is_integer is False:
        whole_number(value, "n")
    return value


def duration(
    model: Chain | Observable, n: Any, t: Any, taken: Iterable[Expr], may_be_infinite: bool = True
) -> Expr:
    """Return the number of jumps, or the time, which may be given in the place of ``n``."""
    is_unset = isinstance(n, _Unset)
    is_default = is_unset or (isinstance(n, Expr) and n == symbols.n)
    if t is not None and not model.is_continuous:
        raise InputError("This chain is in discrete time: pass n, the number of jumps, and not t.")
    if t is not None and not is_default:
        raise InputError("The time is given twice. Pass t alone.")
    runs_to_stop = is_unset and t is None and isinstance(model, Observable) and model.is_stopped
    if may_be_infinite and (runs_to_stop or is_infinity(n if t is None else t)):
        return oo
    if not model.is_continuous:
        return step_count(symbols.n if is_unset else n, taken)
    taken = list(taken)
    value = variable("t", t if t is not None else symbols.t if is_default else n, taken)
    if value.is_negative or value.is_real is False:
        raise InputError(f"t is {value}. It must be a time, 0 or more.")
    return value


def tilt_values(obs: Observable, s: Any, for_all_walks: bool = True) -> tuple[Expr, ...]:
    """Return one value for each tilt. A joint observable takes a sequence, a mapping tilt → value, or 0.

    ``for_all_walks`` refuses a tilt at which some random value in reach has no MGF.
    """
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
    if for_all_walks:
        convergence(graph_of(obs), tilts)
    return tilts


def choice(name: str, given: Option, allowed: Iterable[str]) -> Option:
    allowed = list(allowed)
    if not isinstance(given, str) or given not in allowed:
        raise InputError(f"{name} is {given!r}. It must be one of {listed(allowed)}.")
    return given


def orders(obs: Observable, k: Any) -> tuple[int, ...]:
    """Return the order of a moment or cumulant in each counted quantity."""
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
    """Return the graph, for a function that needs discrete time."""
    graph_of(model).clock.require_steps(function, instead)
    return graph_of(model)
