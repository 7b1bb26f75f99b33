"""Formulas for the rate function of several counts.

If the counts fix the flow along every edge, their rate is that of those flows: the relative entropy of the
pair measure, or its counterpart in continuous time. Otherwise it stays a supremum.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flint import acb
from sympy import Add, And, Atom, Eq, Expr, Float, Ge, Gt, Mul, Or, Piecewise, S, Tuple, log, oo, sympify

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.digits import compared, to_float
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.expressions.on_demand import OnDemand
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.field import Field
from exactld.algebra.matrices.linear import reduce_rows
from exactld.algebra.numeric.balls import Evaluator
from exactld.errors import LimitError
from exactld.finite.walks import check_edges
from exactld.limit import limits
from exactld.longtime.scgf import scgf
from exactld.model.graph.lumping import blocks_of, quotient
from exactld.model.graph.marked import MarkedGraph
from exactld.model.observable import Observable, graph_of

__all__ = ["JointRate", "rate_of_flows"]


def rate_of_flows(graph: MarkedGraph, point: Sequence[Expr]) -> Expr | None:
    """Return the rate if the point fixes the flows once like states are merged, and else None."""
    check_edges(graph)
    if len(parts := graph.classes_with_cycles) > 1:
        return None
    graph = graph.restricted(parts[0], {parts[0][0]: S.One}).by_outcome()
    graph = quotient(graph, blocks_of(graph))
    edges, states = list(graph.edges()), range(len(graph.states))
    counted = [*(edge.increment for edge in edges), *(graph.dwell if graph.waits else ())]
    if len(counted) > len(states) + len(point) or any(own.variables for own in counted):
        return None
    limits.check("operations", 10 * len(counted) ** 3, "Solving for the flows", "Try fewer counts.")
    field = Field.generic(
        [*point, *graph.weights.distinct, *(amount for own in counted for _, amount in own)]
    )
    times = len(counted) - len(edges)
    equations = [
        [*(S((e.source == i) - (e.target == i)) for e in edges), *[S.Zero] * (times + 1)] for i in states
    ]
    equations.append([*[S(int(not times))] * len(edges), *[S.One] * (times + 1)])
    equations += [[*(own.amount(count) for own in counted), c] for count, c in enumerate(point)]
    rows = [list(map(field, equation)) for equation in equations]
    try:
        reduce_rows(rows, len(counted))
    except ZeroDivisionError:
        return None
    unknowns, gaps = [row[-1] for row in rows[: len(counted)]], [row[-1] for row in rows[len(counted) :]]
    is_consistent = And(*(compared(Eq, field.to_sympy(field.element(gap.num)), S.Zero) for gap in gaps))
    return _entropy(graph, field, unknowns[: len(edges)], unknowns[len(edges) :], is_consistent)


def _entropy(
    graph: MarkedGraph, field: Field, flows: list[Element], times: list[Element], is_consistent: Any
) -> Expr:
    edges, written = list(graph.edges()), field.to_sympy
    outflows = [sum((flows[k] for k in graph.leaving(i)), field.zero) for i in range(len(graph.states))]
    shares = times or outflows
    typical = [shares[edge.source] * field(edge.weight) for edge in edges]
    rest = written(sum(typical, field.zero) - sum(flows, field.zero)) if times else S.Zero
    used = [k for k, flow in enumerate(flows) if flow]
    if not all(typical[k] for k in used):
        return oo
    inside = Add(*(written(flows[k]) * log(written(flows[k] / typical[k])) for k in used), rest)
    amounts = [written(amount).as_content_primitive()[1] for amount in (*flows, *times) if amount]
    # On the boundary a flow is 0, where x**x is 1 but x*log(x) is undefined.
    pairs = [(written(flows[k] / field(edges[k].weight)), written(flows[k])) for k in used]
    pairs += [(written(share), -written(out)) for share, out in zip(shares, outflows, strict=True) if out]
    is_timed = (
        Or(Gt(written(time), 0), Eq(written(out), 0)) for time, out in zip(times, outflows, strict=False)
    )
    cases = [(inside, And(is_consistent, *(compared(Gt, amount, S.Zero) for amount in amounts)))]
    if not all(amount.is_number for amount in amounts):
        on_boundary = And(is_consistent, *(compared(Ge, amount, S.Zero) for amount in amounts), *is_timed)
        # SymPy would work out a power of fractions, which has no end if they have many digits.
        fixed = [pair for pair in pairs if all(own.is_number for own in pair)]
        rest += Add(*(exponent * log(base) for base, exponent in fixed))
        cases.append((log(Mul(*(pow(*pair) for pair in pairs if pair not in fixed))) + rest, on_boundary))
    return Piecewise(*cases, (oo, True))


class _Counts(Atom):
    """An observable, as an argument of an expression."""

    def __new__(cls, obs: Observable) -> Any:
        made = Atom.__new__(cls)
        made.obs = obs
        return made

    def _hashable_content(self) -> tuple[Any, ...]:
        return (hash(self.obs),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Counts) and self.obs == other.obs

    def __hash__(self) -> int:
        return hash(self.obs)

    def _sympystr(self, printer: Any) -> str:
        return repr(self.obs)


class JointRate(CertifiedEvalf, Lambdifiable, Expr):
    """The rate function of several counts, where it has no closed form. ``rate_function`` makes one.

    With numbers for its symbols, by ``subs``, it has certified digits, and is oo off the support.

    Parameters
    ----------
    obs : Observable
        The counts.
    point : sequence of Expr
        The value of each, per step.
    values : sequence of Expr
        What stands for each of the observable's parameters.

    Examples
    --------
    >>> import exactld as ld
    >>> chain = ld.Chain([[1, 2, 3], [3, 1, 1], [2, 2, 1]], normalize=True)
    >>> rate = ld.rate_function(ld.joint(ld.occupation(chain, 0), ld.activity(chain)))
    >>> rate.subs({"c_1": 0.5, "c_2": 0.5}).evalf(6), rate.subs({"c_1": 2, "c_2": 0})
    (0.287339, oo)
    """

    is_commutative = True

    def __new__(cls, obs: Any, point: Sequence[Expr], values: Sequence[Expr]) -> Expr:
        counts = obs if isinstance(obs, _Counts) else _Counts(obs)
        made = Expr.__new__(cls, counts, Tuple(*map(sympify, point)), Tuple(*map(sympify, values)))
        if made.free_symbols:
            return made
        if floats := made.atoms(Float):
            return to_float(made, max(number._prec for number in floats))
        return made._number(*made.args[1:])._definition.on_demand()

    def _number(self, point: Sequence[Expr], values: Sequence[Expr]) -> Any:
        obs = self.args[0].obs
        obs = obs.subs(dict(zip(obs.parameters, values, strict=True))) if obs.parameters else obs
        return OnDemand("mixed_rate", (obs, tuple(point)))

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _ball(self, evaluate: Evaluator) -> acb:
        return evaluate(self._number(*map(evaluate.exactly, self.args[1:])))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return JointRate, (self.args[0].obs, *map(tuple, self.args[1:]))

    def _sympystr(self, printer: Any) -> str:
        obs, point, values = self.args[0].obs, self.args[1], self.args[2]
        changed = [
            f"{old}={printer._print(new)}"
            for old, new in zip(obs.parameters, values, strict=True)
            if old != new
        ]
        return f"JointRate({', '.join([repr(obs), printer._print(point), *changed])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        obs, point, values = self.args[0].obs, self.args[1], self.args[2]
        whole = rf"I{printer._print(point)}"
        if len(graph_of(obs).classes_with_cycles) == 1:
            with suppress(LimitError):
                growth = scgf(obs).xreplace(dict(zip(obs.parameters, values, strict=True)))
                tilts = ", ".join(map(printer._print, obs.tilts))
                gain = Add(*map(Mul, point, obs.tilts)) - growth
                whole = rf"\sup_{{{tilts}}} \left[{printer._print(gain)}\right]"
        return whole if exp is None else rf"\left({whole}\right)^{{{exp}}}"
