"""The rate function of the pair measure; in continuous time, of density and flow."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from sympy import Add, And, Eq, Expr, Piecewise, S, log, oo

from exactld.algebra.fields.field import Field
from exactld.algebra.fields.generators import with_real_symbols
from exactld.algebra.numeric.floats import as_rational, rounding_error
from exactld.errors import InputError
from exactld.longtime.action import imbalances, outflows
from exactld.model.chain import Chain, require_chain
from exactld.model.graph.connectivity import reachable
from exactld.model.graph.marked import Label, MarkedGraph
from exactld.model.input.counts import jump_entries
from exactld.model.input.tables import States, vector_of
from exactld.model.input.types import Table, Vector, Whole
from exactld.model.input.values import digit_count, exact_value, is_float, listed
from exactld.model.observable import graph_of
from exactld.planning.question import Question
from exactld.planning.route import Route

__all__ = ["pair_rate"]


def pair_rate(
    chain: Chain, nu: Table | Vector, flow: Table | None = None, *, digits: Whole | None = None
) -> Expr:
    """The rate function of the pair measure: H[ν] = Σ ν_ij·log(ν_ij/(μ_i·Π_ij)), with μ_i = Σ_j ν_ij.

    Parameters
    ----------
    chain : Chain
        The chain.
    nu : matrix or mapping
        ν by (from, to), or by (from, to, channel) to tell the channels apart. In continuous time it is the
        density ρ, by label or in order.
    flow : matrix or mapping
        In continuous time, the flow C. The rate is then Σ C_ij·log(C_ij/(ρ_i·Q_ij)) - C_ij + ρ_i·Q_ij.
    digits : int, optional
        Give a Float with this many right digits. Every input must then be a number.

    Returns
    -------
    Expr
        It is oo unless ν is a balanced probability measure on jumps that one walk can make. For a symbolic ν
        that may not be balanced, it is a Piecewise.

    Raises
    ------
    InputError
        If the arguments do not fit the chain or its clock.

    References
    ----------
    G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582, sections I and II.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.pair_rate(ld.models.two_state(), [[0, 1 / 2], [1 / 2, 0]])
    log(1/p)/2 + log(1/q)/2
    >>> ld.pair_rate(ld.models.two_state(), [[0, 1], [0, 0]])
    oo
    """
    if require_chain(chain).is_continuous != (flow is not None):
        raise InputError(
            "pair_rate takes (chain, nu) in discrete time, and (chain, density, flow) in continuous time."
        )
    graph, states = graph_of(chain), States.of(chain.states)
    table = jump_entries(graph, states, *((nu, "nu") if flow is None else (flow, "flow")))
    raw = {key: value for key, value in table.items() if not graph.is_wait(*key)}
    for key in table.keys() - raw.keys():
        if graph.between(*key[:2]) and exact_value(table[key], "A flow") != 0:
            raise InputError(
                f"The flow of an event at {chain.states[key[0]]!r} needs its name, as in (i, i, name)."
            )
    if flow is not None:
        raw |= {(i,): value for i, value in vector_of(nu, states, "The density").items()}
    given = {key: exact_value(x, f"nu({listed(chain.states[i] for i in key[:2])})") for key, x in raw.items()}
    return _PairRateQuestion(chain, raw, given).answer(digit_count(digits))


class _PairRateQuestion(Question):
    """Its arguments are the chain, and the flows and densities both as they were given and exactly."""

    title = "This rate"
    routes = (Route("relative entropy", "formula", lambda self: _relative_entropy(*self.arguments)),)

    @property
    def inputs(self) -> list[Expr]:
        return [*self.arguments[0].parameters, *self.arguments[2].values()]


def _relative_entropy(chain: Chain, raw: dict[Any, Any], given: dict[Any, Expr]) -> Expr:
    graph, field = graph_of(chain), Field.generic(given.values())
    values = {key: value for key, value in given.items() if field(value)}
    if any(with_real_symbols(value).is_negative for value in values.values()):
        return oo
    flows = {key: value for key, value in values.items() if len(key) > 1}
    density = {key[0]: value for key, value in values.items() if len(key) == 1}
    mass = density if chain.is_continuous else outflows(flows)
    weights = {key: _weight(graph, *key) for key in flows}
    possible = {key: value for key, value in flows.items() if weights[key] != 0 and key[0] in mass}
    constraints = [Add(*mass.values()) - 1, *imbalances(flows).values(), *_kept_apart(graph, mass)]
    constraints += [value for key, value in flows.items() if key not in possible]
    slack = sum(
        (as_rational(rounding_error(raw[k])) * max(1, abs(given[k])) for k in raw if is_float(raw[k])), S.Zero
    )
    open_conditions = set()
    for constraint in constraints:
        if (rest := field.to_sympy(field(constraint))).free_symbols:
            open_conditions.add(-rest if rest.could_extract_minus_sign() else rest)
        elif rest != 0 and not (slack and abs(rest) <= slack):
            return oo
    rate = Add(*(value * log(value / mass[key[0]] / weights[key]) for key, value in possible.items()))
    if chain.is_continuous:
        # Events that keep the state are seen only if the flow is given by channel.
        by_channel = any(len(key) == 3 for key in raw)
        seen = (edge for edge in graph.edges(mass) if by_channel or edge.source != edge.target)
        escapes = outflows({edge: edge.weight for edge in seen})
        rate -= Add(*possible.values(), *(mass[i] * -escape for i, escape in escapes.items()))
    return Piecewise((rate, And(*(Eq(rest, 0) for rest in open_conditions))), (oo, True))


def _weight(graph: MarkedGraph, i: int, j: int, *channel: Label) -> Expr:
    """Return the weight of one channel between two states, or of all together."""
    return Add(
        *(
            graph.weights[edge]
            for edge in graph.between(i, j)
            if not channel or graph.channels[edge] == channel[0]
        )
    )


def _kept_apart(graph: MarkedGraph, mass: dict[int, Expr]) -> list[Expr]:
    """Return what must vanish, because no walk from the start visits a state, or both of two states."""
    onward = {i: set(reachable(graph.successors, [i])) for i in mass}
    in_reach = set(graph.in_reach)
    apart = [mass[i] * mass[j] for i, j in combinations(mass, 2) if j not in onward[i] and i not in onward[j]]
    return apart + [value for i, value in mass.items() if i not in in_reach]
