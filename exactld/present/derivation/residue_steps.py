"""The later steps of a derivation: from the contour integral to the conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import And, Basic, Expr, Mul, Ne, S, Tuple, count_ops

from exactld.algebra.expressions.polynomial_roots import ROOT, unused_symbol
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.fields.conditions import nonzero_quantities
from exactld.algebra.sequences.closed_form import Term, formula_of
from exactld.errors import ExactLDError
from exactld.expectations.mgf import mgf
from exactld.finite.circulant import Circulant
from exactld.finite.decomposition import spectral_decomposition
from exactld.finite.methods.residue import Resummation
from exactld.finite.walks import Walks
from exactld.model.graph.tilting import convergence
from exactld.model.observable import Observable, graph_of
from exactld.present.derivation.counting_steps import HALVES, part_name
from exactld.present.derivation.result import Step
from exactld.present.typeset.document import Display, Sentence, with_definitions
from exactld.present.typeset.names import Name, Role
from exactld.present.typeset.notation import Line, Notation
from exactld.present.typeset.printers import TexPrinter
from exactld.proof.closed_forms import prove_for, transfer_check
from exactld.proof.identities.sides import where_defined
from exactld.proof.plain import PlainMatrix

__all__ = ["ResidueSteps"]


class ResidueSteps:
    """The steps from the contour integral to Z_n. A subclass rewords them for continuous time."""

    _z_role = Role.SERIES
    _resummation = (
        "The sum over the stays at each state is a negative-binomial series, and what is left is "
        "geometric. Summing the states out one at a time gives the rational functions"
    )
    _where_poles_lie = (
        "The poles lie at {z}` = 1/`{root}, for eigenvalues {root} of `W`. We work with {root}, which "
        "stays finite where `W` is singular."
    )
    _equation = "recurrence in {n}, and as many successive terms"

    def __init__(self, obs: Observable, n: Expr, tilts: Sequence[Expr], notation: Notation) -> None:
        self._obs, self._n, self._tilts, self._notation = obs, n, tilts, notation
        self._graph = graph_of(obs)
        self._z = unused_symbol(Tuple(n, *obs.parameters, *tilts), "z")
        self._shown_z = Name(str(self._z), TexPrinter().doprint(self._z), role=self._z_role)
        notation.alias(self._z, self._shown_z)
        resummed = {part: Resummation(Walks.of(self._graph, tilts, part)) for part in (*HALVES, "total")}
        self._functions = {part: resummed[part].generating_function(self._z) for part in HALVES}
        self._terms = {part: walks.terms(n) for part, walks in resummed.items()}
        self._is_ring = Circulant.of(Walks.of(self._graph, tilts)) is not None
        self.formulas = {
            part: resummed[part].closed_form(n) if self._is_ring else formula_of(terms)
            for part, terms in self._terms.items()
        }

    def steps(self) -> list[Step]:
        """Return the steps. Their order matters, since each defines the names that it first uses."""
        return [
            self.contour_integral(),
            self.resummation(),
            self.poles(),
            self.residues(),
            self.closed_form(),
            self.spectral_comparison(),
            self.conditions(),
        ]

    def _is_polynomial_part(self, term: Term) -> bool:
        return term.root == 0 and self._graph.clock.kernel.vanishes_at_zero

    def _name(self, template: str, tex: str, *parts: Name) -> Name:
        """Return a name in which <z> and <n> stand for those variables."""
        z, n = f"<{len(parts)}>", f"<{len(parts) + 1}>"
        template, tex = (form.replace("<z>", z).replace("<n>", n) for form in (template, tex))
        return Name(template, tex, *parts, self._shown_z, self._n)

    def contour_integral(self) -> Step:
        sentence = Sentence(
            "Write the condition that the counts sum to {n} as an integral round a small circle about the "
            "origin. The sums may then run to infinity, since higher powers of {z} leave the residue there "
            "alone. For cycles and paths alike,",
            n=self._n,
            z=self._shown_z,
        )
        integral = self._name(
            "1/(2*pi*i) * [contour integral of G(<z>)/<z>**(<n> + 1)]",
            r"\frac{1}{2\pi i} \oint \frac{G(<z>)}{<z>^{<n>+1}} \,\mathrm{d}<z>",
        )
        series = self._name(
            "[sum over T of Theta_T * [product over i, j of (<z>*W_ij)**t_ij]]",
            r"\sum_{T} \Theta_T \prod_{i,j} (<z> W_{ij})^{t_{ij}}",
        )
        lines = [
            Line(part_name("Z", "total", self._n), integral, label="contour"),
            Line(self._name("G(<z>)", "G(<z>)"), series),
        ]
        values = {part: function / self._z ** (self._n + 1) for part, function in self._functions.items()}
        return Step("Contour integral", values, [sentence, Display(lines)])

    def resummation(self) -> Step:
        sentence = Sentence(self._resummation)
        self._notation.name_repeated(Tuple(*self._functions.values()))
        lines = []
        for part, function in self._functions.items():
            factors = Mul.make_args(function)
            below = [1 / f for f in factors if f.is_Pow and f.exp.is_negative and f.has(self._z)]
            above = function * Mul(*below)
            bottom = self._notation.function("denominator", Mul(*below), self._shown_z)
            top = self._notation.shorten(above)
            if count_ops(top) > 14:
                top = self._notation.function("numerator", above, self._shown_z)
            left = self._name("<0>(<z>)", "<0>(<z>)", part_name("G", part))
            lines.append(
                Line(
                    left,
                    Mul._from_args([*Mul.make_args(top), *Mul.make_args(1 / bottom)]) if below else top,
                    label=f"resummed-{part}",
                )
            )
        return Step(
            "Resummation", dict(self._functions), [sentence, *with_definitions(self._notation, lines)]
        )

    def _distinct_poles(self) -> list[Term]:
        """Return the term of highest order for each pole, or family of poles."""
        found: dict[Basic, Term] = {}
        for term in sorted((t for part in HALVES for t in self._terms[part]), key=lambda term: -term.order):
            key = self._notation.polynomial(_sum_in(term).polynomial)[0] if term.root is None else term.root
            found.setdefault(key, term)
        return list(found.values())

    def poles(self) -> Step:
        notation = self._notation
        notation.name_roots(
            term.root for terms in self._terms.values() for term in terms if term.root is not None
        )
        notation.name_repeated(Tuple(*self.formulas.values()))
        poles = self._distinct_poles()
        places, values = [], {}
        for k, term in enumerate(term for term in poles if not self._is_polynomial_part(term)):
            order = f" (of order {term.order})" if term.order > 1 else ""
            if term.root is None:
                polynomial = _sum_in(term).polynomial
                name = notation.polynomial(polynomial)[0]
                places.append(Sentence("the roots of {name}{order}", name=name, order=order))
                values[f"polynomial {k + 1}"] = polynomial.xreplace(
                    {ROOT: unused_symbol(polynomial, "Lambda")}
                )
            else:
                places.append(Sentence("{root}{order}", root=notation.shorten(term.root), order=order))
                values[f"eigenvalue {k + 1}"] = term.root
        definitions = notation.take_definitions()
        sentence = Sentence(
            self._where_poles_lie + "{zero} The values that occur are {places}{end}",
            z=self._shown_z,
            root=notation.root,
            zero=Sentence(" The eigenvalue 0 gives `G` a polynomial part instead.")
            if any(map(self._is_polynomial_part, poles))
            else "",
            places=Sentence.joined(places),
            end=", where" if definitions else ".",
        )
        return Step("Poles", values, [sentence, Display(definitions)])

    def _closing_the_contour(self) -> Sentence:
        return Sentence(
            "Widen the circle to infinity. The integral becomes the sum, over the poles, of `R`{of}, which "
            "is minus the residue of {integrand} at {z}` = 1/`{root}.{zero}",
            of=Name("(<0>)", "(<0>)", self._notation.root),
            integrand=self._name("G(<z>)/<z>**(<n> + 1)", "G(<z>)/<z>^{<n>+1}"),
            z=self._shown_z,
            root=self._notation.root,
            zero=Sentence(" The polynomial part adds `R(0)`.")
            if any(term.root == 0 for part in HALVES for term in self._terms[part])
            else "",
        )

    def residues(self) -> Step:
        sentence = self._closing_the_contour()
        lines, values = [], {}
        for part in HALVES:
            values[part] = Tuple(*(term.value for term in self._terms[part]))
            for term in self._terms[part]:
                if term.root is None:
                    total = _sum_in(term)
                    name, summand = self._notation.summand(total)
                    several = len(self._terms[part]) > 1
                    place = (
                        Name("<0>: <1> = 0", "<0>: <1> = 0", self._notation.root, name)
                        if several
                        else self._notation.root
                    )
                    value = self._notation.shorten(term.value / total) * summand
                else:
                    place, value = self._notation.shorten(term.root), self._notation.shorten(term.value)
                lines.append(Line(Name("<0>(<1>)", "<0>(<1>)", part_name("R", part), place), value))
        return Step("Residues", values, [sentence, *with_definitions(self._notation, lines)])

    def closed_form(self) -> Step:
        sentence = Sentence("Adding these up gives, for every {n}` ≥ 0`,", n=self._n)
        if self._is_ring:
            sentence = Sentence(
                "On a uniform ring the eigenvalues may be listed by their Fourier modes. {rest}",
                rest=sentence,
            )
        lines = [
            Line(part_name("Z", part, self._n), self._notation.shorten(formula), label=part)
            for part, formula in self.formulas.items()
        ]
        return Step("Closed form", dict(self.formulas), [sentence, *with_definitions(self._notation, lines)])

    def _power_by_eigenvalue(self, base: str) -> Name:
        return self._name(
            f"W**<n> = [sum over <0> of {base}**<n> * P(<0>)]",
            rf"W^{{<n>}} = \sum_{{<0>}} {base}^{{<n>}} P(<0>)",
            self._notation.root,
        )

    def spectral_comparison(self) -> Step:
        obs, notation = self._obs, self._notation
        spectral = where_defined(mgf(obs, self._n, self._tilts, method="spectral"))
        proof = prove_for(obs, spectral, self.formulas["total"], self._n)
        plain = PlainMatrix(obs, self._tilts)
        checks = [transfer_check(plain, self._n, *pair) for pair in self.formulas.items()]
        failure: Any = next((own for own in (*checks, proof) if not own), None)
        if failure is not None and failure.status == "refuted":
            raise ExactLDError(
                f"The closed form fails its check, which is a fault in exactld: {failure.reason}."
            )
        repeated = any(term.order > 1 for terms in self._terms.values() for term in terms)
        base = "(<0> + J)" if repeated else "<0>"
        parts: list[Sentence | Display] = [
            Sentence(
                "The spectral method instead takes {z} from {rows} of {power}, where `P` projects on the "
                "eigenspace{nilpotent}.",
                z=part_name("Z", "total", self._n),
                rows="the start's row sum"
                if len(self._graph.start) == 1
                else Sentence("the `π`-weighted row sums"),
                power=self._power_by_eigenvalue(base),
                nilpotent=Sentence(" and `J` is the nilpotent part of `W` there") if repeated else "",
            )
        ]
        if len(self._graph.states) == 2 and not repeated:
            lines = [
                Line(
                    Name("P(<0>)", "P(<0>)", notation.shorten(space.eigenvalue)),
                    notation.shorten(space.projector),
                )
                for space in spectral_decomposition(obs, self._tilts)
            ]
            parts += [Sentence("Here"), *with_definitions(self._notation, lines)]
        if failure is None:
            verdict = Sentence(
                "The result is proved equal to the closed form above. So are plain products of a vector "
                f"and `W`, with no eigenvalues (the transfer check): each difference obeys a linear "
                f"{self._equation} as its order are exactly zero.",
                n=self._n,
            )
        else:
            verdict = Sentence(
                "The check of the closed form above is undecided: {reason}.", reason=failure.reason
            )
        return Step("Spectral comparison", {"total": spectral}, [*parts, verdict])

    def conditions(self) -> Step:
        everything = Tuple(*self.formulas.values(), *self._graph.weights.distinct)
        quantities = nonzero_quantities(everything, Tuple(*self._tilts).free_symbols)
        limit = (
            " Where roots of one polynomial meet, the sum over them is to be read as its limit, which is "
            "finite."
            if everything.has(ResidueSum)
            else ""
        )
        if quantities:
            lines = [self._notation.nonzero(q) for q in quantities]
            parts = [
                Sentence("The formulas hold wherever their denominators are not zero:"),
                *with_definitions(self._notation, lines),
                Sentence(
                    "At any other point, put the values into the chain first and repeat the "
                    "derivation.{limit}",
                    limit=limit,
                ),
            ]
        else:
            parts = [
                Sentence(
                    "No denominator can vanish, so the formulas hold without conditions.{limit}", limit=limit
                )
            ]
        ranges = [
            bound
            for bound in sympy.ordered(And.make_args(convergence(self._graph, self._tilts)))
            if bound is not S.true
        ]
        if ranges:
            parts += [
                Sentence("The random values have a finite MGF only for"),
                Display([Line(None, bound, "") for bound in ranges]),
            ]
        conditions = Tuple(*(Ne(quantity, S.Zero, evaluate=False) for quantity in quantities), *ranges)
        return Step("Conditions", {"conditions": conditions}, parts)


def _sum_in(term: Term) -> ResidueSum:
    return next(factor for factor in Mul.make_args(term.value) if isinstance(factor, ResidueSum))
