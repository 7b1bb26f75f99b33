"""The residue method: resum the Θ_T sums into G(z) = Σ Z_n z^n, and read Z_n off its poles.

With x = 1/z, the contour integral of G(z)/z^(n+1) is the sum of the residues of x^n·R(x), where
R(x) = G(1/x)/x. That form has no pole where W is singular. In continuous time R is the Laplace
transform of Z_t, and exp(x·t) takes the place of x^n.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from random import Random

from sympy import Expr, S

from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.polynomial_roots import ROOT
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.element import Element
from exactld.algebra.fields.formatting import shortest, to_rational
from exactld.algebra.fields.tower import X, degree
from exactld.algebra.matrices.interpolation import interpolated_characteristic
from exactld.algebra.matrices.size import determinant_terms
from exactld.algebra.sequences.closed_form import Term, formula_of, terms_of
from exactld.algebra.sequences.exponential_sum import ExponentialSum
from exactld.finite.circulant import Circulant
from exactld.finite.elimination import sum_out_states
from exactld.finite.structured import has_structure, structured_sums, structured_terms
from exactld.finite.walks import Walks

__all__ = ["Resummation"]

# Past this many terms the expanded form cannot be the shorter, and is not worth working out to compare.
_EXPANDED_TERMS_WORTH_COMPARING = 300
_LARGEST_RING_COMPARED = 8


class Resummation:
    """The resummed walks of one part."""

    def __init__(self, walks: Walks) -> None:
        self._walks = walks
        self._expanded_terms = determinant_terms(walks.rows)
        walks.check_states(min(self._expanded_terms, structured_terms(walks)))
        self._field = walks.field

    @cached_property
    def resolvent(self) -> Element:
        """Return R(x), in lowest terms."""
        return self._resolvent_at(None)

    def _resolvent_at(self, point: int | None) -> Element:
        walks, field = self._walks, self._field
        walks.check_states()
        if (interpolated := self._interpolated_resolvent()) is not None:
            return interpolated if point is None else interpolated.at(X, point)
        x = field.x if point is None else field.one * point
        system = [
            {**{j: -weight for j, weight in row.items()}, i: x - row.get(i, field.zero)}
            for i, row in enumerate(walks.weights)
        ]
        paths, cycles = sum_out_states(field.tower, system, walks.boundaries)
        return (paths / cycles).cancelled()

    @cached_property
    def all_lengths(self) -> Element:
        """Return the weight of the walks of all lengths, if they die out: G(1), or the integral of Z_t."""
        return self._resolvent_at(self._walks.clock.row_sum)

    def total(self) -> Expr:
        """Return the weight of the walks of all lengths as a formula."""
        forms = []
        if has_structure(self._walks) and structured_terms(self._walks) < 10**4:
            paths, cycles = structured_sums(self._walks, S(self._walks.clock.row_sum), S.One)
            forms.append(paths / cycles)
        if not forms or self._expanded_terms <= 10 * _EXPANDED_TERMS_WORTH_COMPARING:
            forms.insert(0, self._field.formatter.positive_without_tilt().factored(self.all_lengths))
        return shortest(*forms)

    def _interpolated_resolvent(self) -> Element | None:
        """Return R(x) from determinants, or None. Jumps from the ends to the start close each path."""
        weights, tower, zero = self._walks.weights, self._field.tower, self._field.zero
        if (cycles := interpolated_characteristic(tower, weights)) is None:
            return None
        paths = zero
        for source, ends in self._walks.boundaries:
            closed = [
                {**row, **{j: row.get(j, zero) + weight for j, weight in source.items()}}
                if i in ends
                else row
                for i, row in enumerate(weights)
            ]
            if (with_paths := interpolated_characteristic(tower, closed)) is None:
                return None
            paths += cycles - with_paths
        return paths / cycles

    @cached_property
    def sequence(self) -> ExponentialSum:
        return ExponentialSum.of_residues(self._field, self.resolvent)

    def closed_form(self, n: Expr) -> Expr:
        """Return Z_n as a formula in n."""
        ring = Circulant.of(self._walks)
        if ring is None:
            return formula_of(self.terms(n))
        by_modes = certified(ring.closed_form(n))
        if len(self._walks.rows) > _LARGEST_RING_COMPARED:
            return by_modes
        plain = formula_of(self.terms(n))
        return plain if plain.free_symbols <= {n} and not plain.has(ResidueSum) else shortest(plain, by_modes)

    def terms(self, n: Expr) -> list[Term]:
        """Return the residues that make up Z_n."""
        forms, kernel = [], self._walks.clock.kernel
        if len(self._walks.rows) > 2 and self._is_whole and self._is_irreducible:
            paths, cycles = structured_sums(self._walks, ROOT, S.One)
            outside, inside = paths.as_independent(ROOT, as_Add=False)
            growth = kernel(ROOT, n)
            forms.append([Term(None, 1, outside * ResidueSum.as_given(growth * inside, cycles))])
        if not forms or self._expanded_is_small:
            forms.append(
                terms_of(self.sequence, n, kernel, ResidueSum.as_given, self._walks.has_real_spectrum)
            )
        return shortest(*forms, written=formula_of)

    def generating_function(self, z: Expr) -> Expr:
        """Return G(z), or in continuous time the Laplace transform R(z)."""
        forms, clock = [], self._walks.clock
        if self._is_whole:
            paths, cycles = structured_sums(self._walks, *clock.pencil(z))
            forms.append(paths / cycles)
        if not forms or self._expanded_is_small:
            forms.append(clock.transform(self._field, self.resolvent, z))
        return shortest(*forms)

    @property
    def _expanded_is_small(self) -> bool:
        return self._expanded_terms <= _EXPANDED_TERMS_WORTH_COMPARING

    @cached_property
    def _at_numbers(self) -> Resummation:
        """Return these walks, or if they are costly, the same with numbers for the weights.

        What does not cancel or factor at one point does not do so identically, so the numbers can prove that.
        """
        walks, field = self._walks, self._field
        if self._expanded_is_small or field.tower.relations or field.may_hide_relations:
            return self
        random = Random(0)
        point = [random.randrange(2, 2**20) for _ in field.values]

        def number(weight: Expr) -> Expr:
            return to_rational(field(weight).num(*point) / field(weight).den(*point))

        rows, start = (
            [{j: number(w) for j, w in row.items()} for row in t] for t in (walks.rows, [walks.start])
        )
        return Resummation(replace(walks, rows=rows, start=start[0], channels={}))

    @property
    def _is_whole(self) -> bool:
        """Return whether there is structure to keep, and the path and cycle sums share no factor."""
        return has_structure(self._walks) and degree(self._at_numbers.resolvent.den) == len(self._walks.rows)

    @property
    def _is_irreducible(self) -> bool:
        factors = self._at_numbers._field.factor(self._at_numbers.resolvent.den)
        return len(factors) == 1 and factors[0][1] == 1
