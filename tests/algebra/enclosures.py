"""Matrices whose Perron root and vectors are known by construction, and what the tests of balls share."""

from typing import NamedTuple

from flint import arb, ctx, fmpq
from hypothesis import strategies as st

WEIGHTS = [fmpq(1), fmpq(2), fmpq(1999, 100), fmpq(12345678901234567, 10**17), fmpq(1, 10**30), fmpq(10**6)]


class Known(NamedTuple):
    rows: list[dict[int, fmpq]]
    root: fmpq
    right: list[fmpq]


@st.composite
def known_matrices(draw, sizes, spreads=(0, 3, 40, 900)):
    """D·(Q + root)·D⁻¹ for a generator Q. A ring makes it irreducible, and periodic if it is alone."""
    size, random = draw(st.sampled_from(sizes)), draw(st.randoms(use_true_random=True))
    spread, extra = draw(st.sampled_from(spreads)), draw(st.sampled_from((0, 1, 3)))
    weights = WEIGHTS[: draw(st.integers(1, len(WEIGHTS)))]
    right = [fmpq(3, 2) ** random.randint(-spread, spread) for _ in range(size)]
    root, is_stochastic = draw(st.sampled_from(WEIGHTS)), draw(st.booleans())
    rows = []
    for i in range(size):
        targets = {(i + 1) % size, *(random.randrange(size) for _ in range(extra))}
        row = {j: random.choice(weights) for j in sorted(targets)}
        total = sum(row.values())
        if is_stochastic:
            row = {j: weight * root / total for j, weight in row.items()}
        else:
            row[i] = row.get(i, 0) + root - total
        rows.append({j: weight * right[i] / right[j] for j, weight in row.items()})
    return Known(rows, root, right)


def in_balls(rows):
    return [{j: arb(weight) for j, weight in row.items()} for row in rows]


def holds(ball, value):
    """Whether the ball holds a fraction, or a far narrower ball. One that is not finite holds anything."""
    if not ball.is_finite():
        return True
    if not isinstance(value, fmpq):
        return ball.contains(value) or (ball.is_exact() and value.contains(ball))
    middle, radius = (int(m) * fmpq(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp()))
    return abs(middle - value) <= radius


def is_sharp(ball, value, bits):
    """Whether the ball holds the value, and gives that many bits of it."""
    with ctx.workprec(64):
        return holds(ball, value) and bool(ball.rad() <= abs(arb(value)) * arb(2) ** -bits)
