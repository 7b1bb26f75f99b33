"""The Θ_T sum as an unevaluated SymPy expression."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from flint import acb
from sympy import Add, Expr, Integer, Mul, S, Sum, Tuple
from sympy.core.symbol import Str

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.digits import to_float
from exactld.algebra.expressions.functions import KroneckerDelta
from exactld.algebra.expressions.lambdifying import Lambdifiable
from exactld.algebra.expressions.polynomial_roots import unused_symbol
from exactld.algebra.numeric.balls import Evaluator
from exactld.algebra.numeric.floats import without_floats
from exactld.finite.methods.combinatorial import theta_sum
from exactld.finite.theta import symbolic_theta
from exactld.finite.walks import Walks
from exactld.model.graph.clock import DISCRETE
from exactld.model.graph.marked import Label
from exactld.model.graph.naming import edge_symbols
from exactld.model.input.values import whole_number

__all__ = ["ThetaSum"]


class ThetaSum(CertifiedEvalf, Lambdifiable, Expr):
    """Σ_T Θ_T Π W_ij^t_ij over the count matrices of n jumps. ``mgf_sum`` makes one.

    ``doit()`` adds it up at a whole number n, over the feasible T only. ``rewrite(Sum)`` gives SymPy's
    nested sum over every t_ij from 0 to n, which is also how it prints.

    Examples
    --------
    >>> import exactld as ld
    >>> ld.mgf_sum(ld.flux(ld.models.two_state(), 1, 2), 1).doit()
    p*exp(s) - p + 1
    """

    is_commutative = True

    @classmethod
    def of(cls, walks: Walks, n: Expr) -> ThetaSum:
        edges = list(walks.edges())
        named = zip(edges, edge_symbols("t", walks.labels, edges), strict=True)
        # The counts are kept as text, so that they can neither be substituted nor capture a parameter.
        jumps = (Tuple(i, j, Str(str(name)), weight) for (i, j, _, weight), name in named)
        starts = (Tuple(i, weight, Tuple(*sorted(walks.ends[i]))) for i, weight in walks.start.items())
        return cls(n, Integer(len(walks.rows)), Tuple(*jumps), Tuple(*starts), Tuple(*walks.tilts))

    def _eval_evalf(self, prec: int) -> Expr | None:
        # It does not say that it is a number, or SymPy would add it up to sort it or to find its sign.
        return None if self.free_symbols else to_float(self, prec)

    def _eval_subs(self, old: Any, new: Any) -> Expr | None:
        return self if old.is_Integer else None  # the integers among the arguments are row numbers

    def doit(self, **hints: Any) -> Expr:
        n, size, jumps, starts, tilts = self.args
        if not n.is_number:
            return self
        rows: list[dict[int, Expr]] = [{} for _ in range(size)]
        channels: dict[tuple[int, int], list[tuple[Label, Expr]]] = defaultdict(list)
        for i, j, name, weight in jumps:
            if weight != 0:
                channels[int(i), int(j)].append((name, without_floats(weight)))
        for (i, j), parallel in channels.items():
            rows[i][j] = Add(*(weight for _, weight in parallel))
        walks = Walks(
            tuple(range(size)),
            rows,
            {int(i): without_floats(weight) for i, weight, _ in starts},
            {int(i): frozenset(map(int, ends)) for i, _, ends in starts},
            tuple(tilts),
            DISCRETE,
            channels,
        )
        return walks.field.formatter.expanded(theta_sum(walks, whole_number(n, "n")))

    def _ball(self, evaluate: Evaluator) -> acb:
        return evaluate(evaluate.exactly(self).doit())

    def _eval_derivative(self, symbol: Expr) -> Expr | None:
        return self.doit().diff(symbol) if self.args[0].is_number else None

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Expr | None:
        if rule is not Sum:
            return None
        n, size, jumps, starts, _ = self.args
        counts = [unused_symbol(self, name.name) for _, _, name, _ in jumps]
        by_edge = [(int(i), int(j), t) for (i, j, _, _), t in zip(jumps, counts, strict=True)]
        theta = Add(
            *(weight * symbolic_theta(by_edge, int(size), int(i), ends) for i, weight, ends in starts)
        )
        weights = Mul(*(jump[3] ** t for jump, t in zip(jumps, counts, strict=True)))
        term = KroneckerDelta(Add(*counts), n) * theta * weights
        return Sum(term, *((t, 0, n) for t in counts)) if theta != 0 else S.Zero

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.rewrite(Sum))

    _pretty = _sympystr

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        whole = rf"\left[{printer._print(self.rewrite(Sum))}\right]"
        return whole if exp is None else f"{whole}^{{{exp}}}"
