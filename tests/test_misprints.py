"""Where our formulas differ from arXiv:2201.00582 as printed. docs/paper.md names each of these tests."""

from collections import Counter
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from sympy import Matrix, Rational, diag, exp, factorial, log, nan, prod, zoo

import exactld as ld
from exactld import n, reference, s
from exactld.reference import Walk
from tests import cases, paper
from tests.cases import half, p, q
from tests.comparing import close


def counted_walks(size, steps):
    """How many walks from state 0 have each count matrix."""
    jumps = (Counter(pairwise((0, *walk))) for walk in product(range(size), repeat=steps))
    return Counter(tuple(tuple(c[i, j] for j in range(size)) for i in range(size)) for c in jumps)


def theta_as_printed(T):
    T = Matrix(T)
    arrivals = [sum(T.col(j)) for j in range(T.cols)]
    minor = (diag(*arrivals) - T)[1:, 1:].det()
    return minor * prod(factorial(k - 1) for k in arrivals) / prod(map(factorial, T)) * arrivals[0]


def test_theta_as_printed_is_undefined_for_unvisited_states():
    counts = [
        item for size in (2, 3, 4) for steps in range(1, 7) for item in counted_walks(size, steps).items()
    ]
    assert all(ld.theta(T) == walks for T, walks in counts)
    wrong = [T for T, walks in counts if theta_as_printed(T) != walks]
    assert (len(wrong), len(counts)) == (2057, 3529)
    assert {theta_as_printed(T) for T in wrong[:50]} <= {nan, zoo}


def test_a_path_leaves_its_start_once_more_than_it_arrives():
    for T, _, end in ld.count_matrices(cases.dense(3), 4):
        if end != 0:
            assert sum(T.row(0)) == sum(T.col(0)) + 1
            assert sum(T.col(end)) == sum(T.row(end)) + 1


def test_the_eulerian_count_needs_a_factorial():
    links = [(0, 0), (0, 0), (0, 1), (1, 0)]
    trails = sum(
        order[0][0] == 0 and all(a[1] == b[0] for a, b in pairwise(order)) for order in permutations(links)
    )
    arrivals_at_start = 3
    assert (
        trails
        == ld.theta([[2, 1], [1, 0]]) * factorial(2)
        == factorial(arrivals_at_start)
        != arrivals_at_start
    )


def test_the_empty_walk_is_a_cycle():
    assert ld.mgf(cases.two_state_flux, 0, part="cycles", method="combinatorial") == 1
    assert ld.prove(paper.cycles.subs(n, 0), 1)


def test_the_spectral_formula():
    ours = ld.mgf(cases.two_state_flux)
    assert ld.prove(ours, paper.total_as_printed).status == "refuted"
    assert ld.prove(ours, paper.total_as_printed_with_plus).status == "refuted"
    assert ld.prove(ours, paper.total)


def test_forms_in_z_star_fail_where_the_matrix_is_singular():
    centre = {p: half, q: half, s: 0, n: 3}
    assert paper.paths.subs(centre, simultaneous=True) is nan
    expected = reference.exact_mgf(Walk(ld.flux(ld.models.two_state(half, half), 1, 2)), 3, 0, "paths")
    assert ld.mgf(cases.two_state_flux, part="paths").subs(centre) == expected


_obs = ld.flux(cases.dense(3), 0, 1)


def test_the_saddle_equation_holds_the_mass_of_the_source():
    saddle, tilted = ld.saddle_point(_obs, log(2)), ld.tilted_matrix(_obs, log(2))
    ratio = saddle.nu[0, 1] / (tilted[0, 1] * exp(saddle.epsilon + saddle.eta[0] - saddle.eta[1]))
    assert close(ratio, sum(saddle.nu.row(0)))
    assert not close(ratio, sum(saddle.nu.row(1)), 3)


def test_the_saddle_is_a_maximum_and_epsilon_is_minus_the_scgf():
    saddle, action = ld.saddle_point(_obs, log(2)), ld.action(_obs, log(2))
    largest = max(map(abs, np.linalg.eigvals(np.array(ld.tilted_matrix(_obs, log(2)), dtype=float))))
    assert float(exp(-saddle.epsilon)) == pytest.approx(largest)
    assert float(exp(saddle.epsilon)) != pytest.approx(largest)
    uniform = action.expr.subs(dict.fromkeys(action.nu, Rational(1, 9)))
    assert uniform < saddle.expr


def test_the_two_state_action_has_entropy_terms():
    action = ld.action(cases.two_state_flux)
    nu11, nu12, nu21, nu22 = action.nu
    links = action.terms["links"].subs(nu21, nu12)
    assert links == -nu11 * log(nu11) - 2 * nu12 * log(nu12) - nu22 * log(nu22)
    star = ld.saddle_point(cases.two_state_flux.subs(p=half, q=half), 0).nu
    point = {p: half, q: half, s: 0, **dict(zip(action.nu, star, strict=True))}
    assert close(action.expr.subs(point), 0)
    assert not close((action.expr - links - log(nu11) - log(nu22)).subs(point), 0, 3)


def test_the_tilting_argument_ends_in_the_pair_rate():
    chain, zeta = ld.models.two_state(Rational(1, 3), Rational(1, 4)), half
    nu = Matrix([[1, 2], [2, 5]]) / 10

    def tilted_sum(sign):
        return sum(
            nu[i, j] * (log(zeta / chain.matrix[i, j]) + sign * log(nu[i, j] / (sum(nu.row(i)) * zeta)))
            for i, j in product(range(2), repeat=2)
        )

    assert ld.prove(tilted_sum(1), ld.pair_rate(chain, nu))
    assert ld.prove(tilted_sum(-1), ld.pair_rate(chain, nu)).status == "refuted"
