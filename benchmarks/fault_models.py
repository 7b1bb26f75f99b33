"""The models in which faults are looked for, and the public calls whose values are compared.

The calls have arguments of their own, which ``verify`` knows nothing of.
"""

from sympy import Rational as R
from sympy import Symbol, oo, stats

import exactld as ld

p, k, x = Symbol("p"), Symbol("k"), Symbol("x")
THIRD = R(1, 3)
POINT = {p: R(2, 7), ld.n: 9, ld.t: R(7, 4), ld.s: R(-3, 8), ld.c: R(2, 7), ld.z: R(2, 9), k: 3, x: R(5, 8)}


def _three():
    return ld.Chain([[R(1, 2), R(1, 3), R(1, 6)], [R(1, 4), 0, R(3, 4)], [R(2, 5), R(3, 5), 0]])


def _coin(bias=THIRD):
    return ld.Chain([[bias, 1 - bias], [R(3, 5), R(2, 5)]], "HT", {"H": R(1, 4), "T": R(3, 4)})


def _leaky():
    return ld.Chain([[R(1, 2), R(1, 4), R(1, 4)], [0, R(2, 3), R(1, 3)], [0, R(1, 5), R(4, 5)]])


def _lanes():
    jumps = {(0, 1, "L"): R(1, 4), (0, 1, "R"): R(1, 3), (0, 0): R(5, 12)}
    return ld.Chain(jumps | {(1, 0, "L"): R(1, 2), (1, 0, "R"): R(1, 6), (1, 1): R(1, 3)})


def _rates():
    return ld.ContinuousChain({(0, 1): 2, (1, 0): R(1, 2), (1, 2): 1, (2, 0): R(3, 2), (2, 1): 1})


def _dot():
    return ld.models.two_lead_dot(2, R(1, 2), R(1, 3), 1)


MODELS = {
    "discrete time": [
        lambda: ld.flux(_coin(p), "H", "T"),
        lambda: ld.observable(_three(), {(0, 1): 2, (1, 2): -1, (0, 0): 1}),
        lambda: ld.occupation(_leaky(), 0, 2),
    ],
    "continuous time": [lambda: ld.occupation(_rates(), 1), lambda: ld.flux(_rates(), 1, 2)],
    "words": [
        lambda: ld.word_count(_coin(), "HTH"),
        lambda: ld.word_count(_coin(), "HH", "T"),
        lambda: ld.waiting_time(_coin(), "HTH", "TT"),
    ],
    "stops": [
        lambda: ld.until(ld.flux(_three(), 0, 1), 2),
        lambda: ld.passage_time(ld.observable(_coin(), {("H", "H"): 1, ("T", "T"): -1}), 2, -1),
        lambda: ld.return_time(_rates()),
    ],
    "channels": [
        lambda: ld.flux(_lanes(), 0, 1, "L"),
        lambda: ld.entropy_production(_lanes()),
        lambda: ld.current(_dot(), 0, 1, "R"),
    ],
    "random values": [
        lambda: ld.observable(_coin(), {("H", "T"): stats.Die("D", 3), ("T", "T"): 1}),
        lambda: ld.observable(
            _coin(), {("H", "T"): stats.Exponential("X", 2), ("H", "H"): stats.Normal("N", 1, 2)}
        ),
        lambda: ld.observable(_dot(), {(0, 1, "L"): stats.Geometric("G", R(2, 3))}),
    ],
}


def _calls():
    """Yield each call as its name and a function of the observable."""

    def duration(obs):
        return R(7, 4) if obs.is_continuous else 9

    def symbol(obs):
        return ld.t if obs.is_continuous else ld.n

    def last(obs):
        return obs.chain.states[-1]

    s = POINT[ld.s]
    with_digits = {
        "mgf": lambda obs, **o: ld.mgf(obs, duration(obs), s, **o),
        "mgf, paths": lambda obs, **o: ld.mgf(obs, 3, R(1, 9), part="paths", **o),
        "mgf at the stop": lambda obs, **o: ld.mgf(obs, oo, s, **o),
        "moment": lambda obs, **o: ld.moment(obs, 2, duration(obs), **o),
        "cumulant": lambda obs, **o: ld.cumulant(obs, 3, duration(obs), **o),
        "cumulant, by end": lambda obs, **o: ld.cumulant(obs, 1, 3, end=last(obs), **o),
        "cumulant at the stop": lambda obs, **o: ld.cumulant(obs, 2, oo, **o),
        "tail": lambda obs, **o: ld.tail(obs, duration(obs), at_least=1, **o),
        "lower tail": lambda obs, **o: ld.tail(obs, 20, at_most=3, **o),
        "tail at the stop": lambda obs, **o: ld.tail(obs, oo, at_least=3, **o),
        "probability": lambda obs, **o: ld.probability(obs, 2, duration(obs), **o),
        "probability at the stop": lambda obs, **o: ld.probability(obs, 3, oo, **o),
        "density": lambda obs, **o: ld.density(obs, POINT[x], oo if obs.is_stopped else 2, **o).value,
        "distribution": lambda obs, **o: ld.distribution(obs, 5, **o),
        "hitting_probability": lambda obs, **o: ld.hitting_probability(obs, last(obs), **o),
        "state_law": lambda obs, **o: ld.state_law(obs.chain, duration(obs), **o),
        "stationary": lambda obs, **o: obs.chain.stationary(**o),
        "scgf": lambda obs, **o: ld.scgf(obs, s, **o),
        "scaled_cumulant": lambda obs, **o: ld.scaled_cumulant(obs, 2, **o),
        "rate_function": lambda obs, **o: ld.rate_function(obs, POINT[ld.c], **o),
        "prefactor": lambda obs, **o: ld.prefactor(obs, s, **o),
        "driven_chain": lambda obs, **o: ld.driven_chain(obs, s, **o).channels,
        "saddle_point": lambda obs, **o: dict(ld.saddle_point(obs, s, **o).nu.todok()),
    }
    for name, call in with_digits.items():
        yield name, call
        yield (
            f"{name}, digits",
            lambda obs, call=call: call(obs.subs(p=POINT[p]) if obs.parameters else obs, digits=11),
        )
    yield from {
        "mgf formula": lambda obs: ld.mgf(obs, symbol(obs)),
        "mgf formula, lambdify": lambda obs: _lambdified(ld.mgf(obs)),
        "mgf formula, far tilt": lambda obs: ld.mgf(obs).subs(ld.s, R(9, 4)),
        "transform formula": lambda obs: (
            ld.laplace_transform if obs.is_continuous else ld.generating_function
        )(obs),
        "variance formula": lambda obs: ld.cumulant(obs, 2),
        "probability formula": lambda obs: ld.probability(obs, k if obs.is_stopped else 1),
        "tail formula": lambda obs: ld.tail(obs, at_least=k if obs.is_stopped else 2),
        "state_law formula": lambda obs: ld.state_law(obs.chain, symbol(obs)),
        "scgf formula": ld.scgf,
        "rate_function formula": ld.rate_function,
        "prefactor formula": ld.prefactor,
    }.items()


def _lambdified(formula):
    symbols = sorted(formula.free_symbols, key=str)
    return ld.lambdify(symbols, formula)(*(POINT[symbol] for symbol in symbols))


CALLS = dict(_calls())
