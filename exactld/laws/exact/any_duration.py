"""The probability of one total, or of a tail, as a formula in n or t.

Mark the count by y. If it has a floor, the resolvent is a power series in y whose coefficients are rational
in x. Each is the transform of one probability over all durations, so its residues give the closed form.
"""

from __future__ import annotations

from sympy import Dummy, Expr, Mul, S, oo

from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.span import in_units
from exactld.algebra.fields.tower import degree, leading
from exactld.algebra.sequences.closed_form import closed_form
from exactld.algebra.sequences.exponential_sum import ExponentialSum
from exactld.algebra.sequences.series import quotient
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.laws.exact.coefficients import Markers, all_outcomes
from exactld.laws.lattice import FLOOR_OR_CEILING, whole_range
from exactld.limit import limits
from exactld.model.graph.marked import MarkedGraph
from exactld.model.graph.pruning import counted_on_walks
from exactld.planning.route import Need, NotApplicable

__all__ = ["WHOLE_BOUNDS", "between_in_duration"]


WHOLE_BOUNDS = Need("numbers for the bounds, in units of the values")


def between_in_duration(graph: MarkedGraph, duration: Expr, unit: Expr, lowest: Expr, highest: Expr) -> Expr:
    """Return P(lowest ≤ A ≤ highest), for values that are whole multiples of the unit."""
    graph = (
        counted_on_walks(graph, duration)
        .by_outcome()
        .mapped(lambda own: own.map(lambda f: in_units(f, unit)))
    )
    markers = Markers(all_outcomes(graph), 1)
    least, greatest = whole_range(lowest, highest, unit * Mul(*markers.spans[0].basis))
    if not (least.is_number and greatest.is_number):
        raise NotApplicable(WHOLE_BOUNDS)
    walks = Walks.of(graph, [], factor=markers.factor, may_lump=True)
    field, resolvent = walks.field, Resummation(walks).resolvent
    variable = next(iter(markers.variables(field)[0]), None)
    if least > greatest or not resolvent or (variable is None and not least <= 0 <= greatest):
        return S.Zero
    if variable is not None:
        resolvent = _between(walks, resolvent, variable, least, greatest)
    symbol, sequence = Dummy(), ExponentialSum.of_residues(field, resolvent.cancelled())
    formula = closed_form(sequence, symbol, graph.clock.kernel, ResidueSum.as_given, walks.has_real_spectrum)
    return formula.xreplace({symbol: duration})


def _between(walks: Walks, resolvent: Element, y: int, least: Expr, greatest: Expr) -> Element:
    field = walks.field
    above, below = (field.element(part).coefficients(y) for part in (resolvent.num, resolvent.den))
    shift = degree(leading(resolvent.den), y)
    if (
        shift == len(below) - 1 and shift > 0 and any(below[:shift])
    ):  # a count with a ceiling, seen from above
        least, greatest = (len(above) - 1 - shift - bound for bound in (greatest, least))
        above, below = above[::-1], below[::-1]
    elif not any(below[:shift]):
        least, greatest, below = least + shift, greatest + shift, below[shift:]
    else:
        raise NotApplicable(FLOOR_OR_CEILING)
    length = int(max(least if greatest is oo else greatest + 1, 0))
    if len(below) > 1:
        poles = length * degree(below[0].num)
        limits.check("states", poles / 2, f"This formula, with {poles} poles,")
        walks.check_states(passes=(1 + length) ** 3 / 4)
    terms = length if len(below) > 1 else min(length, len(above))
    series = list(quotient(above, below, (terms - 1,)).values())
    if greatest is oo:
        return resolvent.at(y, 1) - sum(series, field.zero)
    return sum(series[int(max(least, 0)) :], field.zero)
