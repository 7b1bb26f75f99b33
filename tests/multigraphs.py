"""Random chains with channels and random values, and their laws by listing every walk, edge by edge."""

from collections import Counter
from dataclasses import dataclass

from hypothesis import strategies as st
from sympy import Add, Mul, Rational, S, exp
from sympy.stats import FiniteRV

import exactld as ld

WEIGHTS = (1, 1, 2, Rational("19.99"), Rational("0.30000000000000004"), Rational(1, 10**30))
VALUES = (0, 0, 1, -1, 2, Rational(1, 2))


@dataclass
class Model:
    """``laws`` gives the probability of each value on each (from, to, channel)."""

    weights: dict
    laws: dict
    start: dict
    kind: type = ld.Chain

    @property
    def obs(self):
        chain = self.kind(self.weights, sorted({key[0] for key in self.weights}), self.start)
        values = {
            key: FiniteRV("X", law) if len(law) > 1 else next(iter(law)) for key, law in self.laws.items()
        }
        return ld.observable(chain, values)

    def walks(self, steps):
        """Each walk as (first state, last state, edges), with its probability."""
        found = [(i, i, (), p) for i, p in self.start.items()]
        for _ in range(steps):
            found = [
                (first, key[1], (*edges, key), p * w)
                for first, last, edges, p in found
                for key, w in self.weights.items()
                if key[0] == last
            ]
        return found

    def law(self, steps, part="total"):
        totals = Counter()
        for first, last, edges, probability in self.walks(steps):
            if part == "total" or (first == last) == (part == "cycles"):
                sums = {S.Zero: probability}
                for key in edges:
                    sums, before = Counter(), sums
                    for total, weight in before.items():
                        for value, mass in self.laws[key].items():
                            sums[total + value] += weight * mass
                totals.update(sums)
        return dict(totals)

    def mgf(self, steps, part="total"):
        return Add(*(Mul(weight, exp(ld.s * total)) for total, weight in self.law(steps, part).items()))


def _normalised(weights):
    return {key: S(weight) / sum(weights.values()) for key, weight in weights.items()}


@st.composite
def models(draw, largest=3, kind=ld.Chain, random=True, weights=WEIGHTS):
    """Many are reducible or periodic. In continuous time every loop is a named event."""
    size = draw(st.integers(1, largest))
    states, weight = st.integers(0, size - 1), st.sampled_from(weights)
    edges = {}
    for i in range(size):
        names = st.sampled_from(["L", "R"] if kind is ld.ContinuousChain else [None, "L", "R"])
        row = draw(st.dictionaries(st.tuples(st.just(i), states, names), weight, min_size=1, max_size=4))
        edges |= _normalised(row) if kind is ld.Chain else {key: S(w) for key, w in row.items()}
    law = st.dictionaries(st.sampled_from(VALUES).map(S), weight, min_size=1, max_size=1 + random)
    laws = {key: _normalised(draw(law)) for key in edges}
    return Model(edges, laws, _normalised(draw(st.dictionaries(states, weight, min_size=1))), kind)
