"""The transfer check of the mean, the variance and the law of the state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import comb

from sympy import Dummy, Expr, S, Symbol

from exactld.expectations.moments import cumulant, moment
from exactld.expectations.states import state_law
from exactld.limit import limits
from exactld.model.counting import activity
from exactld.model.graph.marked import Row
from exactld.proof.identities.budget import OutOfTime, within
from exactld.proof.identities.sides import where_defined
from exactld.proof.plain import PlainMatrix, Products
from exactld.proof.report import TOO_SLOW, Check, NotApplicable, attempted, every
from exactld.proof.result import Proof
from exactld.proof.transfer import transfer_proof

__all__ = ["mean_checks"]

_MOST_ROWS = 8
_MOST_PARAMETERS = 4


def mean_checks(plain: PlainMatrix, n: Symbol) -> Iterator[Check]:
    """Yield the proofs, for every n, of the results that have no tilt in them."""
    for name, what, proofs in (("moments", "mean and variance", _moments), ("states", "state law", _states)):
        statement = f"transfer check: {what} = plain vector-times-matrix products"
        yield attempted(f"transfer ({name})", statement, every(n), _in_time, proofs, plain, n)


def _in_time(proofs: Callable[..., Iterator[Proof]], plain: PlainMatrix, n: Symbol) -> list[Proof]:
    try:
        return within(limits.proof_seconds / 5, lambda: list(proofs(plain, n)))
    except OutOfTime:
        raise NotApplicable(TOO_SLOW) from None


def _require_small(plain: PlainMatrix) -> None:
    if len(plain.rows) > _MOST_ROWS or len(plain.obs.parameters) > _MOST_PARAMETERS:
        raise NotApplicable("the formulas of so large a chain are only checked at points")


def _proof(formula: Expr, n: Symbol, products: Products) -> Proof:
    if (proof := transfer_proof(formula, n, products)).status == "undecided":
        raise NotApplicable(f"{proof.reason}, so it is only checked at points")
    return proof


def _moments(plain: PlainMatrix, n: Symbol) -> Iterator[Proof]:
    _require_small(plain)
    obs, tilt = plain.obs, Dummy()
    if len(obs.tilts) > 1:
        raise NotApplicable("the moments of several counts are only checked at points")
    tilted = PlainMatrix(obs, [tilt], plain.walk).products()
    mean, variance = (where_defined(given) for given in (moment(obs, [1], n), cumulant(obs, [2], n)))
    yield _proof(mean, n, _derivative(tilted, tilt, 1))
    yield _proof(variance + mean**2, n, _derivative(tilted, tilt, 2))


def _derivative(products: Products, tilt: Symbol, order: int) -> Products:
    """Return the products that give a derivative at a tilt of 0.

    By Leibniz's rule the derivatives of u·Wⁿ, side by side, are multiplied by one triangular block matrix.
    """
    size = len(products.rows)

    def at_zero(weight: Expr, k: int) -> Expr:
        value = weight.diff(tilt, k).xreplace({tilt: S.Zero}) if k else weight.xreplace({tilt: S.Zero})
        if value.has(S.NaN, S.ComplexInfinity):
            raise NotApplicable("the MGF of a value reads 0/0 at s = 0, so they are only checked at points")
        return value

    def onward(row: Row, done: int) -> Row:
        orders = range(done, order + 1)
        return {k * size + j: comb(k, done) * at_zero(w, k - done) for k in orders for j, w in row.items()}

    rows = {k * size + i: onward(row, k) for k in range(order + 1) for i, row in products.rows.items()}
    boundaries = [
        (onward(start, 0), {order * size + j: w for j, w in ends.items()})
        for start, ends in products.boundaries
    ]
    return Products(rows, boundaries, products.clock)


def _states(plain: PlainMatrix, n: Symbol) -> Iterator[Proof]:
    chain = plain.obs.chain
    _require_small(plain)
    untilted = PlainMatrix(activity(chain), [S.Zero])
    _require_small(untilted)
    start = untilted.start(untilted.walk.starts)
    for label, formula in state_law(chain, n).items():
        ends = dict.fromkeys(untilted.walk.ends(label), S.One)
        yield _proof(formula, n, Products(untilted.rows, [(start, ends)], plain.clock))
