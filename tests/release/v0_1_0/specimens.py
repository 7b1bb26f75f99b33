"""One object of every kind that release 0.1.0 can pickle, made through its public names alone."""

from sympy import Rational, Symbol, exp, sqrt

import exactld as ld

half = Rational(1, 2)


def rain():
    return ld.Chain([[362, 126, 60], [136, 90, 68], [50, 79, 124]], ["0", "1-5", "6+"], normalize=True)


def flux():
    return ld.flux(ld.models.two_state(), 1, 2)


def dry():
    return ld.occupation(rain(), "0")


def switch():
    return ld.ContinuousChain({("off", "on"): "a", ("on", "off"): "b", ("on", "broken"): 1}, start="on")


def coin():
    return ld.Chain([[half, half]] * 2, "HT", start={"H": half, "T": half})


def used(chain):
    """With its caches filled, which the release stores too."""
    assert chain.matrix.rows == len(chain.states) and chain.index(chain.states[0]) == 0
    return chain


MODELS = {
    "chain": rain,
    "chain_used": lambda: used(rain()),
    "chain_symbolic": lambda: ld.models.two_state(exp(-Symbol("E")), 1 / sqrt(2), start={1: "r", 2: "1 - r"}),
    "chain_tuple_labels": lambda: ld.Chain([[0, 1], [half, half]], [(0, 1), (1, 0)], start=(1, 0)),
    "chain_continuous": switch,
    "observable_flux": flux,
    "observable_values": lambda: ld.observable(rain(), {("0", "6+"): 19.99, ("6+", "6+"): "w"}),
    "observable_entropy": lambda: ld.entropy_production(ld.models.ring(3)),
    "observable_time": lambda: ld.observable(switch(), {("on", "on"): 2, ("on", "off"): -1}),
    "observable_pairs": lambda: ld.pair_measure(ld.models.two_state()),
    "observable_words": lambda: ld.joint(ld.word_count(coin(), "HTH", "T"), ld.activity(coin())),
}

RESULTS = {
    "driven_chain": lambda: ld.driven_chain(dry()),
    "driven_chain_of_a_word": lambda: ld.driven_chain(ld.word_count(coin(), "HTH"), 1),
    "driven_chain_continuous": lambda: ld.driven_chain(ld.activity(ld.ContinuousChain([[-1, 1], [2, -2]]))),
    "stationary": lambda: ld.models.two_state().stationary(),
    "mgf_radicals": lambda: ld.mgf(flux()),
    "mgf_residue_sum": lambda: ld.mgf(dry()),
    "mgf_complex_pair": lambda: ld.mgf(ld.current(ld.models.ring(3), 0, 1), s=0, part="cycles"),
    "mgf_complex_sqrt": lambda: ld.mgf(ld.activity(ld.models.generic(3)), s=0, end=0),
    "mgf_deltas": lambda: ld.mgf(ld.activity(ld.Chain([[0, half, half], [0, 0, 1], [0, 0, 1]]))),
    "mgf_continuous": lambda: ld.mgf(ld.occupation(switch(), "on")),
    "mgf_sum": lambda: ld.mgf_sum(flux(), part="paths"),
    "generating_function": lambda: ld.generating_function(flux()),
    "tilted_matrix": lambda: ld.tilted_matrix(flux()),
    "theta": lambda: ld.theta([[9000, 9000], [9000, 9000]]),
    "theta_formula": lambda: ld.theta_formula(ld.models.ring(5)),
    "count_matrices": lambda: list(ld.count_matrices(rain(), 2)),
    "distribution": lambda: ld.distribution(dry(), 4),
    "tail": lambda: ld.tail(dry(), 900, 600),
    "cumulant": lambda: ld.cumulant(flux(), 2),
    "spectral_decomposition": lambda: ld.spectral_decomposition(flux()),
    "eigenspace": lambda: ld.spectral_decomposition(dry()).eigenspaces[0],
    "scgf": lambda: ld.scgf(dry()),
    "scgf_spectral_radius": lambda: ld.scgf(ld.current(ld.models.ring(41, half, half / 2), 0, 1), 1),
    "rate_function": lambda: ld.rate_function(dry()),
    "tail_asymptotic": lambda: ld.tail_asymptotic(dry(), Rational(3, 4)),
    "action": lambda: ld.action(flux()),
    "saddle_point": lambda: ld.saddle_point(ld.word_count(coin(), "HHT"), 1),
    "proof": lambda: ld.prove(2**ld.n, ld.n + 1),
    "verification": lambda: ld.verify(flux(), up_to=2),
    "check": lambda: ld.verify(flux(), up_to=2).checks[0],
    "derivation": lambda: ld.derive(flux()),
    "step": lambda: ld.derive(flux()).steps[0],
}
