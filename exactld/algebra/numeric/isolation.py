"""Certified balls round the simple roots of a polynomial with ball coefficients."""

from __future__ import annotations

from itertools import combinations

from flint import acb, acb_poly, arb, ctx

__all__ = ["isolated_roots"]

_ABERTH_STEPS = 30


def isolated_roots(polynomial: acb_poly) -> list[acb] | None:
    """Return disjoint balls round all the roots, real ones exactly real; None if they cannot be parted."""
    coefficients = polynomial.coeffs()
    if not coefficients or coefficients[-1].contains(0) or not all(c.is_finite() for c in coefficients):
        return None
    is_real = all(c.imag.is_zero() for c in coefficients)
    slope = polynomial.derivative()
    try:
        rough = polynomial.roots(maxprec=4 * ctx.prec)
    except ValueError:  # repeated roots; or roots of very different sizes, which defeat Arb's iteration
        rough = _aberth_roots(polynomial, slope)
    roots = [_polished(polynomial, slope, root) for root in rough]
    if len(roots) < polynomial.degree() or not all(root.is_finite() for root in roots):
        return None
    if any(first.overlaps(second) for first, second in combinations(roots, 2)):
        return None
    if not is_real:
        return roots
    # The conjugate of a root is a root, so a ball whose mirror image meets no other ball holds a real one.
    return [
        acb(root.real)
        if not any(root.conjugate().overlaps(other) for other in roots if other is not root)
        else root
        for root in roots
    ]


def _polished(polynomial: acb_poly, slope: acb_poly, near: acb) -> acb:
    """Return a ball round a root, by Newton's method. Some root is within degree·|f/f'| of any point."""
    centre = near.mid()
    for _ in range(ctx.prec.bit_length() + 2):
        step = polynomial(centre) / slope(centre)
        if step.contains(0):
            break
        centre = (centre - step).mid()
    radius = arb(0, (polynomial.degree() * abs(polynomial(centre) / slope(centre))).upper())
    return centre + acb(radius, radius)


def _aberth_roots(polynomial: acb_poly, slope: acb_poly) -> list[acb]:
    """Return approximations, started on the circles that the Newton polygon gives."""
    sizes = [(k, float(abs(c).mid().log())) for k, c in enumerate(polynomial.coeffs()) if not c.contains(0)]
    corner, size = sizes[0]
    if corner > 1:
        return []
    roots = [acb(0)] * corner
    while corner < polynomial.degree():
        rise, after, next_size = max(((b - size) / (k - corner), k, b) for k, b in sizes if k > corner)
        angles = (2 * arb.pi() * k / (after - corner) + 0.7 for k in range(after - corner))
        roots += [acb(-rise, angle).exp().mid() for angle in angles]
        corner, size = after, next_size
    # Into a cluster of roots, as rare jumps make, a step gains only about a bit.
    for _ in range(_ABERTH_STEPS + ctx.prec):
        moving = [(k, root) for k, root in enumerate(roots) if abs(polynomial(root)) > 0]
        if not moving:
            break
        for k, root in moving:
            newton = (polynomial(root) / slope(root)).mid()
            repulsion = sum((1 / (root - other) for other in roots if other is not root), acb(0))
            roots[k] = (root - newton / (1 - newton * repulsion)).mid()
    return roots
