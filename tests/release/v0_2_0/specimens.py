"""One object of every kind that release 0.2.0 can pickle, made through its public names alone."""

import io

import numpy as np
import sympy
from scipy import sparse
from sympy import Rational, Symbol, exp, log, oo, sqrt, stats

import exactld as ld

half, third, tilt = Rational(1, 2), Rational(1, 3), Rational(-1, 4)


def rain():
    return ld.Chain([[362, 126, 60], [136, 90, 68], [50, 79, 124]], ["0", "1-5", "6+"], normalize=True)


def dry():
    return ld.occupation(rain(), "0")


def flux():
    return ld.flux(ld.models.two_state(), 1, 2)


def fair():
    return ld.flux(ld.models.two_state(half, half), 1, 2)


def coin():
    return ld.Chain([[third, 1 - third]] * 2, "HT", start={"H": third, "T": 1 - third})


def ruin(p=third):
    return ld.Chain.from_rule(lambda k: {k + 1: p, k - 1: 1 - p} if 0 < k < 4 else {k: 1}, start=2)


def game():
    return ld.hitting_time(ruin(), 0, 4)


def race():
    return ld.waiting_time(coin(), "HHT", "THH")


def dot():
    return ld.ContinuousChain({(0, 1, "L"): 0.75, (1, 0, "L"): 0.25, (0, 1, "R"): 0.5, (1, 0, "R"): 1.5})


def switch():
    return ld.ContinuousChain({("on", "off"): 1, ("off", "on"): 2})


def decay():
    return ld.ContinuousChain({("a", "b"): 2, ("b", "a"): 1, ("a", "x"): 1, ("b", "y"): 3})


def lifetime():
    return ld.hitting_time(decay(), "x", "y")


def clicks():
    return ld.flux(switch(), "off", "on")


def both():
    return ld.joint(dry(), ld.flux(rain(), "0", "6+"))


def reducible():
    return ld.occupation(ld.Chain([[half, third, half - third], [0, half, half], [0, third, 1 - third]]), 1)


def passage():
    return ld.passage_time(ld.current(ld.models.ring(3, half, third), 0, 1), 2, -1)


def drawn(*variables):
    return ld.state_observable(coin(), variables)


def floats(size):
    weights = np.array([[1 + (3 * i + j * j) % 7 for j in range(size)] for i in range(size)]) ** 0.5
    return weights / weights.sum(axis=1, keepdims=True)


def sparse_floats(size):
    up = np.linspace(0.2, 0.7, size) ** 0.5
    rows = np.arange(size)
    return sparse.csr_array((np.r_[up, 1 - up], (np.r_[rows, rows], np.r_[(rows + 1) % size, rows])))


def used(obs):
    """Return the observable with its caches filled."""
    assert ld.scgf(obs, 1, digits=5) and obs.chain.matrix.rows and obs.values
    return obs


def raised(function, *arguments):
    try:
        function(*arguments)
    except ld.ExactLDError as error:
        return error
    raise AssertionError("There was no error.")


def on_demand(function, *arguments, **options):
    """Return the result under the lowest limit that gives one, so that its numbers are ``OnDemand``."""
    for power in range(9):
        try:
            with ld.limits.set_to(operations=10**power):
                return function(*arguments, **options)
        except ld.LimitError:
            continue
    raise AssertionError("There was no result.")


MODELS = {
    "chain": rain,
    "chain_symbolic": lambda: ld.models.two_state(exp(-Symbol("E")), 1 / sqrt(2), start={1: "r", 2: "1 - r"}),
    "chain_positive_symbols": lambda: ld.models.two_state(*sympy.symbols("p q", positive=True)),
    "chain_channels": lambda: ld.Chain({(0, 1, "a"): third, (0, 1): third, (0, 0, 7): third, (1, 0): 1}),
    "chain_from_rule": lambda: ruin(Symbol("p")),
    "chain_from_rule_channels": lambda: ld.Chain.from_rule(lambda k: {1 - k: {"L": 1, "R": 2}}, 0, True),
    "chain_tuple_labels": lambda: ld.models.east(2, 0.25),
    "chain_floats": lambda: ld.Chain(floats(4)),
    "chain_sparse_floats": lambda: ld.Chain(sparse_floats(60)),
    "chain_fitted": lambda: ld.Chain.fit([list("AABABBBA"), list("BBAB")]),
    "chain_read": lambda: ld.read_chain(io.StringIO("from,to,p\na,b,1\nb,a,0.25\nb,b,0.75\n")),
    "chain_lifted": lambda: ld.word_count(coin(), "HTH").lifted,
    "chain_continuous": dot,
    "chain_continuous_symbolic": ld.models.two_lead_dot,
    "chain_events": lambda: ld.ContinuousChain({(0, 0, "click"): 2, (0, 1): 1, (1, 0): 1}),
    "observable_flux": flux,
    "observable_used": lambda: used(dry()),
    "observable_values": lambda: ld.observable(rain(), {("0", "6+"): 19.99, ("6+", "6+"): "w"}),
    "observable_floats": lambda: ld.observable(ld.Chain(floats(3)), floats(3).T),
    "observable_channel": lambda: ld.current(dot(), 0, 1, "L"),
    "observable_events": lambda: ld.flux(MODELS["chain_events"](), 0, 0, "click"),
    "observable_entropy": lambda: ld.entropy_production(dot()),
    "observable_time": lambda: ld.observable(switch(), {("on", "on"): 2, ("on", "off"): -1}),
    "observable_pairs": lambda: ld.pair_measure(dot()),
    "observable_joint": both,
    "observable_sum": lambda: sqrt(2) * dry() - ld.activity(rain()) / 3,
    "observable_words": lambda: 2 * ld.word_count(coin(), "HTH", "HH") - ld.word_count(coin(), "T"),
    "observable_joint_words": lambda: ld.joint(ld.word_count(coin(), "HTH"), ld.activity(coin())),
    "observable_lumped": lambda: ld.lump(ld.occupation(ld.models.ring(6, half, half), 0)),
    "observable_exclusion": lambda: ld.models.exclusion_current(
        ld.models.exclusion_open(2, 1, 2, 0, 0, 1, 0)
    ),
    "random_bernoulli": ld.models.gilbert_elliott,
    "random_finite": lambda: drawn(stats.Die("D", 3) ** 2, stats.Binomial("B", 2, third)),
    "random_table": lambda: drawn(stats.FiniteRV("F", {-1: third, 4: 1 - third}), 1),
    "random_normal": lambda: drawn(stats.Normal("X", "m", 2), 2 * stats.Uniform("U", 0, 3) + 1),
    "random_poisson": lambda: drawn(stats.Poisson("N", 2), stats.Skellam("K", 1, 2)),
    "random_gamma": lambda: drawn(stats.Exponential("X", 2), stats.Gamma("G", half, 2)),
    "random_erlang": lambda: drawn(
        stats.Erlang("X", 2, 3) + stats.ChiSquared("C", 3), stats.Laplace("L", 0, 1)
    ),
    "random_geometric": lambda: drawn(stats.Geometric("G", half), stats.NegativeBinomial("N", 2, third)),
    "random_continuous": lambda: ld.observable(switch(), {("on", "off"): stats.Poisson("N", 2)}),
    "stopped_arrival": game,
    "stopped_arrival_continuous": lifetime,
    "stopped_defective": lambda: ld.hitting_time(ruin(), 0),
    "stopped_return": lambda: ld.return_time(ld.models.two_state()),
    "stopped_return_continuous": lambda: ld.return_time(switch()),
    "stopped_words": race,
    "stopped_passage": passage,
    "stopped_passage_of_words": lambda: ld.passage_time(ld.word_count(coin(), "HT"), 2),
    "stopped_count": lambda: ld.until(dry(), "6+"),
    "stopped_word_count": lambda: ld.until(ld.word_count(coin(), "TT"), race()),
    "stopped_random": lambda: ld.until(drawn(stats.Poisson("N", 2), 1), race()),
    "stopped_joint": lambda: ld.joint(game(), ld.until(ld.flux(ruin(), 2, 3), 0, 4)),
    "stopped_lumped": lambda: ld.lump(ld.hitting_time(ld.models.ring(6, half, half), 3)),
    "stopped_twice": lambda: ld.until(dry(), "6+", ld.waiting_time(rain(), ["0", "1-5", "0"])),
    "stopped_thrice": lambda: ld.until(
        dry(), "6+", ld.waiting_time(rain(), ["1-5", "1-5"]), ld.passage_time(dry(), 3)
    ),
    "stopped_herman": lambda: ld.models.herman(3, half),
}

RESULTS = {
    "classes": lambda: ruin().classes,
    "prefix": lambda: ld.word_count(coin(), "HTH").lifted.states[-1],
    "stationary": lambda: ld.models.two_state().stationary(),
    "state_law": lambda: ld.state_law(ld.models.two_state()),
    "transition_matrix": lambda: ld.transition_matrix(switch()),
    "mgf_radicals": lambda: ld.mgf(flux()),
    "mgf_residue_sum": lambda: ld.mgf(dry()),
    "mgf_complex_pair": lambda: ld.mgf(ld.current(ld.models.ring(3), 0, 1), s=0, part="cycles"),
    "mgf_complex_sqrt": lambda: ld.mgf(ld.activity(ld.models.generic(3)), s=0, end=0),
    "mgf_deltas": lambda: ld.mgf(ld.activity(ld.Chain([[0, half, half], [0, 0, 1], [0, 0, 1]]))),
    "mgf_continuous": lambda: ld.mgf(clicks(), part="cycles"),
    "mgf_piecewise": lambda: ld.mgf(ld.until(ld.occupation(ld.models.two_state(), 1), 2)),
    "mgf_random": lambda: ld.mgf(drawn(stats.Exponential("X", 2), 1)),
    "mgf_sum": lambda: ld.mgf_sum(flux(), part="paths"),
    "mgf_sum_channels": lambda: ld.mgf_sum(ld.flux(MODELS["chain_channels"](), 0, 1, "a"), end=1),
    "mgf_digits": lambda: ld.mgf(dry(), 30, 1, digits=25),
    "certified": lambda: ld.certified(log(1 + exp(-100 - ld.s)) * sympy.Max(ld.s, 1) + ld.s**200),
    "generating_function": lambda: ld.generating_function(flux()),
    "laplace_transform": lambda: ld.laplace_transform(clicks()),
    "tilted_matrix": lambda: ld.tilted_matrix(flux()),
    "theta": lambda: ld.theta([[4000, 4000], [4000, 4000]]),
    "theta_formula": lambda: ld.theta_formula(ld.models.ring(5)),
    "count_matrices": lambda: list(ld.count_matrices(coin(), 2)),
    "count_matrices_channels": lambda: list(ld.count_matrices(MODELS["chain_channels"](), 1)),
    "distribution": lambda: ld.distribution(dry(), 4),
    "distribution_joint": lambda: ld.distribution(both(), 2, end="0"),
    "distribution_defective": lambda: ld.distribution(
        ld.hitting_time(ld.Chain(np.triu([0, 1, 2]), normalize=True), 1)
    ),
    "infinite_law": lambda: ld.distribution(game()),
    "infinite_law_end": lambda: ld.distribution(race(), end="THH"),
    "infinite_law_defective": lambda: ld.distribution(ld.hitting_time(ruin(), 0)),
    "tail_long_fraction": lambda: ld.probability(ld.flux(ld.models.two_state(1e-30, half), 1, 2), 0, 200),
    "tail_in_n": lambda: ld.tail(flux(), at_least=1),
    "law_in_n_and_k": lambda: ld.probability(flux(), "k"),
    "law_at_a_stop": lambda: ld.probability(ld.return_time(ld.models.two_state()), "k"),
    "density_at_a_stop": lambda: ld.density(ld.return_time(switch()), "x"),
    "cumulant": lambda: ld.cumulant(flux(), 2),
    "hitting_probability": lambda: ld.hitting_probability(ruin(Symbol("p")), 4),
    "spectral_decomposition": lambda: ld.spectral_decomposition(fair()),
    "scgf": lambda: ld.scgf(flux()),
    "scgf_largest_root": lambda: ld.scgf(dry()),
    "scgf_max": lambda: ld.scgf(reducible()),
    "spectral_radius": lambda: ld.SpectralRadius.of([{0: half, 1: exp(1)}, {0: third, 1: half}]),
    "rate_function": lambda: ld.rate_function(dry()),
    "rate_function_reducible": lambda: ld.rate_function(ld.occupation(ld.models.two_state(third, 0), 1)),
    "joint_rate": lambda: ld.rate_function(both()),
    "joint_rate_with_parameters": lambda: ld.rate_function(
        ld.joint(*(ld.occupation(ld.models.ring(3), i) for i in (0, 1)))
    ),
    "tail_asymptotic": lambda: ld.tail_asymptotic(dry(), Rational(3, 4)),
    "action": lambda: ld.action(flux()),
    "saddle_point": lambda: ld.saddle_point(fair()),
    "saddle_point_channels": lambda: ld.saddle_point(ld.flux(MODELS["chain_channels"](), 0, 1, "a"), 1),
    "driven_chain": lambda: ld.driven_chain(fair()),
    "driven_chain_continuous": lambda: ld.driven_chain(ld.current(dot(), 0, 1, "L")),
    "proof": lambda: ld.prove(ld.mgf(fair(), s=0), 1),
    "proof_refuted": lambda: ld.prove(2**ld.n, ld.n + 1),
    "proof_undecided": lambda: ld.prove(
        sympy.zeta(ld.n + 2), sympy.dirichlet_eta(ld.n + 2) / (1 - 2 ** (-1 - ld.n))
    ),
    "verification": lambda: ld.verify(fair(), up_to=2),
    "derivation_mgf": lambda: ld.derive(fair()),
    "derivation_scgf": lambda: ld.derive(fair(), of="scgf"),
    "derivation_cumulants": lambda: ld.derive(fair(), of="cumulants"),
    "derivation_rate": lambda: ld.derive(fair(), of="rate"),
    "derivation_continuous": lambda: ld.derive(clicks()),
    "derivation_stopped": lambda: ld.derive(game()),
    "step": lambda: ld.derive(fair()).steps[1],
    "error": lambda: ld.ExactLDError("The value is undefined here."),
    "input_error": lambda: raised(ld.Chain, [[1, 1], [1, 1]]),
    "limit_error": lambda: raised(ld.moment, dry(), 1000),
    "input_warning": lambda: ld.InputWarning("A column was left out."),
}

# Each question that an OnDemand number can ask, with each kind of entry and of end.
QUESTIONS = {
    "stationary": lambda: on_demand(rain().stationary),
    "stationary_reducible": lambda: on_demand(ruin().stationary),
    "state_law": lambda: on_demand(ld.state_law, rain(), 7),
    "state_law_continuous": lambda: on_demand(ld.transition_matrix, switch(), half),
    "hitting_probability": lambda: on_demand(ld.hitting_probability, ruin(), 4, avoiding=1),
    "hitting_probability_word": lambda: on_demand(
        ld.hitting_probability, ld.waiting_time(coin(), "HHTH", "THTT"), "THTT"
    ),
    "hitting_probability_level": lambda: on_demand(ld.hitting_probability, passage(), "upper"),
    "hitting_probability_any": lambda: on_demand(ld.hitting_probability, ld.hitting_time(ruin(), 0)),
    "mgf": lambda: on_demand(ld.mgf, dry(), 7, tilt),
    "mgf_end": lambda: on_demand(ld.mgf, dry(), 7, tilt, end="6+"),
    "mgf_cycles_joint": lambda: on_demand(ld.mgf, both(), 7, (tilt, 1), part="cycles"),
    "mgf_complex": lambda: on_demand(ld.mgf, dry(), 7, sympy.I),
    "mgf_continuous": lambda: on_demand(ld.mgf, clicks(), 2, tilt, part="paths"),
    "transform": lambda: on_demand(ld.generating_function, dry(), half, tilt),
    "transform_end": lambda: on_demand(ld.generating_function, dry(), half, tilt, end="6+"),
    "transform_continuous": lambda: on_demand(ld.laplace_transform, clicks(), 2, tilt, part="cycles"),
    "moment": lambda: on_demand(ld.moment, dry(), 2, 7),
    "moment_end": lambda: on_demand(ld.moment, dry(), 2, 7, end="6+"),
    "moment_cumulant_joint": lambda: on_demand(ld.cumulant, both(), (1, 1), 7),
    "moment_cumulant_end": lambda: on_demand(ld.cumulant, clicks(), 2, 2, end="off"),
    "tail": lambda: on_demand(ld.tail, dry(), 7, 5),
    "tail_end": lambda: on_demand(ld.tail, dry(), 7, 2, at_most=4, end="6+"),
    "tail_point": lambda: on_demand(ld.probability, clicks(), 2, 2),
    "tail_time": lambda: ld.tail(ld.occupation(switch(), "on"), t=3, at_most=1),
    "tail_in_a_formula": lambda: ld.s * exp(on_demand(ld.tail, dry(), 7, 5)) + 1,
    "density": lambda: ld.density(ld.occupation(switch(), "on"), 1, 3),
    "final_mgf": lambda: on_demand(ld.mgf, game(), s=tilt),
    "final_mgf_end": lambda: on_demand(ld.mgf, game(), s=tilt, end=4),
    "final_mgf_ends": lambda: on_demand(ld.mgf, race(), s=tilt, end={"HHT", "THH"}),
    "final_mgf_cycles": lambda: on_demand(ld.mgf, ld.return_time(rain()), s=tilt, part="cycles"),
    "final_moment": lambda: on_demand(ld.moment, game(), 2),
    "final_moment_end": lambda: on_demand(ld.moment, passage(), 1, end="lower"),
    "final_moment_cumulant_end": lambda: on_demand(ld.cumulant, race(), 2, end="THH"),
    "final_law": lambda: on_demand(ld.tail, game(), at_least=5),
    "final_law_end": lambda: on_demand(ld.probability, game(), 6, end=4),
    "final_law_never": lambda: on_demand(ld.probability, ld.hitting_time(ruin(), 0), oo),
    "final_law_time": lambda: on_demand(ld.tail, lifetime(), at_most=1, end="y"),
    "final_law_density": lambda: on_demand(ld.density, lifetime(), 1),
    "final_law_density_end": lambda: on_demand(ld.density, lifetime(), 1, end="x"),
    "scgf": lambda: on_demand(ld.scgf, dry(), tilt),
    "scgf_joint": lambda: on_demand(ld.scgf, both(), (tilt, 1)),
    "scaled_cumulant": lambda: on_demand(ld.scaled_cumulant, dry(), 2),
    "rate_function": lambda: on_demand(ld.rate_function, dry(), Rational(3, 4)),
    "rate_function_at_an_end": lambda: on_demand(ld.rate_function, dry(), 1),
    "mixed_rate_joint": lambda: ld.rate_function(both(), (half, Rational(1, 10))),
    "mixed_rate_reducible": lambda: on_demand(ld.rate_function, reducible(), Rational(1, 5)),
    "spectrum_prefactor": lambda: on_demand(ld.prefactor, dry(), tilt, part="cycles"),
    "spectrum_saddle_point": lambda: on_demand(ld.saddle_point, fair(), tilt),
    "spectrum_driven_chain": lambda: on_demand(ld.driven_chain, dry(), tilt),
    "saddle": lambda: on_demand(ld.tail_asymptotic, dry(), Rational(3, 4), 100),
    "saddle_from_outside": lambda: on_demand(
        ld.tail_asymptotic,
        ld.occupation(ld.Chain([[0, 1, 0], [0, half, half], [0, third, 1 - third]]), 1),
        half,
        100,
    ),
}
