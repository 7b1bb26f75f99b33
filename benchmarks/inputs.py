"""The seeded inputs, as plain Python numbers, and a way to compare long answers."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from hashlib import sha256
from random import Random
from typing import Any


def dense_rows(size: int) -> list[list[Fraction]]:
    """Rows of random integers 1…9, normalised."""
    random = Random(size)
    rows = [[random.randint(1, 9) for _ in range(size)] for _ in range(size)]
    return [[Fraction(weight, sum(row)) for weight in row] for row in rows]


def sparse_neighbours(size: int, chords: int = 1) -> dict[int, list[int]]:
    """A ring with some random chords from each state."""
    random = Random(size)
    return {i: [(i + 1) % size, (i - 1) % size, *random.sample(range(size), chords)] for i in range(size)}


def digest(numbers: Iterable[Any]) -> str:
    """Of a list of rationals of any library, without the zeros at its end."""
    pairs = [(int(x.numerator), int(x.denominator)) for x in numbers]
    while pairs and pairs[-1][0] == 0:
        pairs.pop()
    return sha256(" ".join(f"{p:x}/{q:x}" for p, q in pairs).encode()).hexdigest()[:16]


def east_generator(sites: int, density: float = 0.25) -> Any:
    """The East model's rates as a SciPy matrix.

    A site flips if its neighbour is up, and the first always can.
    """
    import numpy as np
    from scipy.sparse import csr_array

    states, sources, targets, rates = np.arange(2**sites), [], [], []
    for site in range(sites):
        free = states[states >> (site - 1) & 1 == 1] if site else states
        sources.append(free)
        targets.append(free ^ 1 << site)
        rates.append(np.where(free >> site & 1, 1 - density, density))
    return csr_array((np.concatenate(rates), (np.concatenate(sources), np.concatenate(targets))))


def sparse_transitions(size: int) -> Any:
    """A ring with two random chords from each state, and random floats for probabilities."""
    import numpy as np
    from scipy.sparse import csr_array

    random, states = np.random.default_rng(size), np.arange(size)
    targets = (
        np.stack([states + 1, states - 1, *(states + random.integers(2, size - 1, (2, size)))], 1) % size
    )
    weights = random.uniform(0.1, 1, (size, 4))
    weights /= weights.sum(1, keepdims=True)
    return csr_array((weights.ravel(), (np.repeat(states, 4), targets.ravel())))


def karate_club() -> tuple[Any, Any]:
    """The unweighted graph's matrix of links, and its degrees."""
    import networkx

    links = networkx.to_numpy_array(networkx.karate_club_graph(), weight=None)
    return links, links.sum(1)


ALOFI = [[362, 126, 60], [136, 89, 68], [50, 79, 124]]
TILTS = {"active": 0.1, "inactive": -0.1}
