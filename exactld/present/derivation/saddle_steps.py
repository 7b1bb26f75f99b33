"""The derivation of λ(s): from the action, through its saddle point, to the driven chain."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from sympy import Add, Expr, ImmutableMatrix, Mul, S, Symbol, Tuple, count_ops, log

from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.polynomial_roots import ROOT, unused_symbol
from exactld.algebra.fields.compacting import compact
from exactld.algebra.fields.element import Element, common_denominator
from exactld.algebra.fields.formatting import integer_content, shortest
from exactld.algebra.fields.tower import Polynomial
from exactld.errors import ExactLDError
from exactld.finite.perron import perron_root
from exactld.finite.structured import has_structure, structured_sums
from exactld.longtime.dominant import only_class_with_cycles
from exactld.longtime.scgf import scgf
from exactld.model.graph.naming import usable_names
from exactld.model.input.values import listed_plainly
from exactld.model.observable import Observable, graph_of
from exactld.present.derivation.result import Step
from exactld.present.typeset.document import Display, Sentence, with_definitions
from exactld.present.typeset.names import Name, Role
from exactld.present.typeset.notation import Line, Notation
from exactld.proof.identities.sides import where_defined

__all__ = ["FlowSteps", "SaddleSteps"]

_GROWTH = "lambda(s)", r"\lambda(s)"
_MOST_JUMPS_WRITTEN_OUT = 9
_BALANCE = "[sum over i, j of (eta_i - eta_j)*nu_ij]", r"\sum_{i,j} (\eta_i - \eta_j)\, \nu_{ij}"


class SaddleSteps:
    """The steps from the action to λ(s). A subclass rewords them for continuous time."""

    _variables = (
        "We want `λ(s)`, the limit of the logarithm of the moment generating function over {n}. For large "
        "{n} the number of jumps from `i` to `j` is {n} times a frequency `ν_{ij}`, and `μ_i` is the sum of "
        "these over `j`. By Stirling's formula, the weight of all the walks with such counts grows "
        "exponentially. The largest decides, so `λ(s)` is the maximum of the action `λ_N` on the `N` states. "
        "The multipliers `ε` and `η_i` impose that `ν` sums to 1 and obeys Kirchhoff's law."
    )
    _action = (
        (
            "[sum over i of mu_i*log(mu_i)] + [sum over i, j of nu_ij*log(W_ij/nu_ij)]",
            r"\sum_i \mu_i \log \mu_i + \sum_{i,j} \nu_{ij} \log \frac{W_{ij}}{\nu_{ij}}",
        ),
        ("epsilon*([sum over i, j of nu_ij] - 1)", r"\epsilon \Bigl(\sum_{i,j} \nu_{ij} - 1\Bigr)"),
    )
    _stationary = "mu_i*W_ij*exp(epsilon + eta_i - eta_j)", r"\mu_i W_{ij}\, e^{\epsilon + \eta_i - \eta_j}"
    _first_equation = (
        "Summing this over `j` gives the first equation below, with `r_i = e^{-η_i}` and {root}` = e^{-ε}`."
    )
    _growth = "-epsilon = log(<0>)", r"-\epsilon = \log <0>"
    _driven = "Pi*_ij", r"\Pi^*_{ij}"

    def __init__(self, obs: Observable, n: Expr, tilts: Sequence[Expr], notation: Notation) -> None:
        self._obs, self._n, self._tilts, self._notation = obs, n, tilts, notation
        self._whole = graph_of(obs)
        self.states = only_class_with_cycles(self._whole, "This derivation")
        self._root = root = perron_root(self._whole, tilts, self.states)
        self._labels = usable_names(root.walks.labels)
        self._jumps = [
            (i, j, w)
            for i, row in enumerate(root.walks.rows)
            for j, w in row.items()
            if i != j or not obs.is_continuous
        ]
        self._right = self._in_lowest_terms([row[0] for row in root.adjugate])
        self._left = self._in_lowest_terms(root.adjugate[0])
        self._overlap = self._reduced(
            sum((a * b for a, b in zip(self._left, self._right, strict=True)), root.field.zero)
        )
        self._per_step = S.One if obs.is_continuous else notation.root
        self._per_step_value = S.One if obs.is_continuous else root.value
        self._names: dict[tuple[str, int], Expr] = {}
        self.result = scgf(obs, tilts).doit(deep=False)

    def steps(self) -> list[Step]:
        return [
            self.action(),
            self.saddle_equations(),
            self.multipliers(),
            self.flows(),
            self.growth(),
            self.driven_chain(),
        ]

    def _reduced(self, value: Element) -> Element:
        return value.modulo(self._root.factor)

    def _in_lowest_terms(self, vector: Sequence[Element]) -> list[Element]:
        field, vector = self._root.field, list(map(self._reduced, vector))
        scale = field.element(common_denominator(field.tower, vector))
        whole = [(entry * scale).num for entry in vector]
        common = reduce(Polynomial.gcd, whole)
        common *= reduce(lambda a, b: a.gcd(b), (integer_content(entry / common) for entry in whole))
        sign = -1 if field.formatter.factors(field.element(whole[0], common))[0] < 0 else 1
        return [field.element(sign * entry, common) for entry in whole]

    def _value(self, function: Element) -> Expr:
        """Return the function with the Perron root written out, since a step's values hold no names."""
        return self._root.field.to_sympy(function).xreplace({ROOT: self._root.value})

    def _indexed(self, letter: tuple[str, str], *states: int) -> Name:
        gap = "" if all(len(label) == 1 for label in self._labels) else ","
        slots = [f"<{k}>" for k in range(len(states))]
        parts = (Symbol(self._labels[state]) for state in states)
        return Name(
            f"{letter[0]}_{gap.join(slots)}", f"{letter[1]}_{{{gap.join(slots)}}}", *parts, role=Role.FUNCTION
        )

    def action(self) -> Step:
        parts: list[Sentence | Display] = []
        if len(self.states) < len(self._whole.states):
            kept = listed_plainly(self._root.walks.labels)
            parts.append(
                Sentence(
                    "A walk soon enters the states {kept} for good, so from here on `W` is its block on "
                    "those.",
                    kept=kept,
                )
            )
        if list(self._labels) != list(map(str, self._root.walks.labels)):
            states = listed_plainly(self._root.walks.labels)
            parts.append(Sentence("In an index, the states {states} are numbered from 0.", states=states))
        (entropy, norm), name = self._action, Name("lambda_N", r"\lambda_N")
        second = Name(f"    + {norm[0]} + {_BALANCE[0]}", rf"\quad {{}} + {norm[1]} + {_BALANCE[1]}")
        lines = [Line(name, Name(*entropy)), Line(None, second, "", "action")]
        return Step(
            "Action",
            {"action": self._explicit_action()},
            [*parts, Sentence(self._variables, n=self._n), Display(lines)],
        )

    def _explicit_action(self) -> Expr:
        taken, labels = Tuple(*self._obs.parameters, *self._tilts), self._labels
        nu = {(i, j): unused_symbol(taken, f"nu_{labels[i]}_{labels[j]}") for i, j, _ in self._jumps}
        eta, epsilon = (
            [unused_symbol(taken, f"eta_{label}") for label in labels],
            unused_symbol(taken, "epsilon"),
        )
        if self._obs.is_continuous:
            mu = [unused_symbol(taken, f"mu_{label}") for label in labels]
            terms = [*nu.values(), *(share * self._root.walks.rows[i][i] for i, share in enumerate(mu))]
        else:
            mu, terms = (
                [Add(*(flow for (k, _), flow in nu.items() if k == i)) for i in range(len(labels))],
                [],
            )
        terms += [
            nu[i, j] * (log(mu[i] * weight / nu[i, j]) + eta[i] - eta[j]) for i, j, weight in self._jumps
        ]
        return Add(*terms, epsilon * (Add(*mu) - 1))

    def saddle_equations(self) -> Step:
        root = self._notation.root
        parts: list[Sentence | Display] = [
            Sentence("The derivative in `ν_{ij}` vanishes where"),
            Display([Line(Name("nu_ij", r"\nu_{ij}"), Name(*self._stationary), label="saddle")]),
            Sentence(
                self._first_equation + " Kirchhoff's law gives the second, with `l_i = μ_i/r_i`:", root=root
            ),
            Display(
                [
                    Line(
                        Name("[sum over j of W_ij*r_j]", r"\sum_j W_{ij} r_j"),
                        Name("<0>*r_i", "<0> r_i", root),
                    ),
                    Line(
                        Name("[sum over i of l_i*W_ij]", r"\sum_i l_i W_{ij}"),
                        Name("<0>*l_j", "<0> l_j", root),
                    ),
                ]
            ),
        ]
        block = ImmutableMatrix(
            [[row.get(j, 0) for j in range(len(self.states))] for row in self._root.walks.rows]
        )
        return Step("Saddle equations", {"W": block}, parts)

    def _check_vectors(self) -> None:
        rows, states, x = self._root.walks.weights, range(len(self.states)), self._root.field.x
        gaps = [sum((w * self._right[j] for j, w in rows[i].items()), -x * self._right[i]) for i in states]
        gaps += [
            sum((self._left[i] * rows[i][j] for i in states if j in rows[i]), -x * self._left[j])
            for j in states
        ]
        if any(map(self._reduced, gaps)) or not self._overlap:
            raise ExactLDError("The eigenvectors fail their check, which is a fault in exactld.")

    def multipliers(self) -> Step:
        root, notation, field = self._root, self._notation, self._root.field
        self._check_vectors()
        forms = [field.formatter.expanded(root.characteristic), field.to_sympy(root.characteristic)]
        forms += [structured_sums(root.walks, ROOT, S.One)[1]] if has_structure(root.walks) else []
        determinant = Name("det(<0> - W)", r"\det(<0> - W)", notation.root)
        lines = [Line(determinant, notation.shorten(shortest(*forms)), label="characteristic")]
        if not isinstance(root.value, LargestRoot):
            lines.append(Line(notation.root, notation.shorten(root.value), label="eigenvalue"))
        first = with_definitions(notation, lines)
        lines = []
        for letter, vector in (("r", self._right), ("l", self._left)):
            for state, entry in enumerate(vector):
                shown = notation.shorten(shortest(compact(field, entry), field.formatter.expanded(entry)))
                lines.append(Line(self._indexed((letter, letter), state), shown))
                self._names[letter, state] = shown if shown == 1 else lines[-1].left
        opening = Sentence(
            "So `r` and `l` are eigenvectors of `W`. Their entries are positive, so by the "
            "Perron–Frobenius theorem {root} is the largest real root of the characteristic polynomial:",
            root=notation.root,
        )
        vectors = Sentence(
            "The multipliers are given by `e^{-η_i} = r_i`. The vectors, each up to a factor, are proved "
            "to be"
        )
        values = {
            "eigenvalue": root.value,
            "right": Tuple(*map(self._value, self._right)),
            "left": Tuple(*map(self._value, self._left)),
        }
        return Step("Multipliers", values, [opening, *first, vectors, *with_definitions(notation, lines)])

    def flows(self) -> Step:
        notation, field, overlap = self._notation, self._root.field, Name("C", role=Role.FUNCTION)
        general = Mul(Name("l_i*W_ij*r_j", "l_i W_{ij} r_j"), 1 / overlap, 1 / self._per_step)
        names = self._names
        shown = Add(*(names["l", i] * names["r", i] for i in range(len(self.states))))
        if count_ops(explicit := compact(field, self._overlap)) <= 2 * count_ops(shown) + 4:
            shown = notation.shorten(explicit)
        lines = [Line(Name("nu*_ij", r"\nu^*_{ij}"), general, label="flows"), Line(overlap, shown)]
        sentence = Sentence(
            "The shares `μ_i = l_i r_i/C` sum to 1, which fixes `C`. At the saddle point, then,"
        )
        nu = ImmutableMatrix.zeros(len(self.states)).as_mutable()
        for i, j, weight in self._jumps:
            nu[i, j] = (
                weight * self._value(self._left[i] * self._right[j] / self._overlap) / self._per_step_value
            )
            if len(self._jumps) <= _MOST_JUMPS_WRITTEN_OUT:
                flow = Mul(
                    names["l", i], notation.shorten(weight), names["r", j], 1 / overlap, 1 / self._per_step
                )
                lines.append(Line(self._indexed(("nu*", r"\nu^*"), i, j), flow))
        return Step(
            "Typical flows", {"nu": ImmutableMatrix(nu)}, [sentence, *with_definitions(notation, lines)]
        )

    def growth(self) -> Step:
        notation, formula = self._notation, where_defined(self.result)
        sentence = Sentence(
            "Apart from the term `-ε`, the action is homogeneous of degree one in its variables. So by "
            "Euler's identity it is `-ε` where it is stationary:"
        )
        is_explicit = not formula.has(LargestRoot) and count_ops(formula) <= 40
        lines = [
            Line(Name(*_GROWTH), Name(*self._growth, notation.root), label=None if is_explicit else "scgf")
        ]
        lines += [Line(Name(*_GROWTH), notation.shorten(formula), label="scgf")] if is_explicit else []
        return Step(
            "Scaled cumulant generating function",
            {"scgf": self.result},
            [sentence, *with_definitions(notation, lines)],
        )

    def driven_chain(self) -> Step:
        notation, names = self._notation, self._names
        sentence = Sentence("The chain for which these flows are typical has the weights `ν^*_{ij}/μ_i`:")
        general = Mul(Name("W_ij*r_j", "W_{ij} r_j"), 1 / Name("r_i", role=Role.FUNCTION), 1 / self._per_step)
        lines, letter = (
            [Line(Name(*self._driven), general, label="driven")],
            tuple(form.partition("_")[0] for form in self._driven),
        )
        weights = ImmutableMatrix.zeros(len(self.states)).as_mutable()
        for i, j, weight in self._jumps:
            weights[i, j] = weight * self._value(self._right[j] / self._right[i]) / self._per_step_value
            if len(self._jumps) <= _MOST_JUMPS_WRITTEN_OUT:
                shown = Mul(notation.shorten(weight), names["r", j], 1 / names["r", i], 1 / self._per_step)
                lines.append(Line(self._indexed((letter[0], letter[1]), i, j), shown))
        parts = [sentence, *with_definitions(notation, lines)]
        if self._whole.has_channels:
            parts.append(Sentence("Parallel channels share a flow in proportion to their tilted weights."))
        return Step("Driven chain", {"weights": ImmutableMatrix(weights)}, parts)


class FlowSteps(SaddleSteps):
    _variables = (
        "We want `λ(s)`, the limit of the logarithm of the moment generating function over {n}. For large "
        "{n} the time in each state is {n} times a share `μ_i`, and the number of jumps from `i` to `j` is "
        "{n} times a flow `ν_{ij}`. The weight of these trajectories grows exponentially, and the largest "
        "decides. So `λ(s)` is the maximum of the action `λ_N` on the `N` states, in which `i ≠ j`. The "
        "multipliers `ε` and `η_i` impose that `μ` sums to 1 and that `ν` obeys Kirchhoff's law."
    )
    _action = (
        (
            "[sum over i of mu_i*W_ii] + [sum over i, j of nu_ij*(1 + log(mu_i*W_ij/nu_ij))]",
            r"\sum_i \mu_i W_{ii} + \sum_{i,j} \nu_{ij} \Bigl(1 + \log \frac{\mu_i W_{ij}}{\nu_{ij}}\Bigr)",
        ),
        ("epsilon*([sum over i of mu_i] - 1)", r"\epsilon \Bigl(\sum_i \mu_i - 1\Bigr)"),
    )
    _stationary = "mu_i*W_ij*exp(eta_i - eta_j)", r"\mu_i W_{ij}\, e^{\eta_i - \eta_j}"
    _first_equation = (
        "With this, the derivative in `μ_i` gives the first equation below, where `r_i = e^{-η_i}` and "
        "{root}` = -ε`."
    )
    _growth = "-epsilon = <0>", r"-\epsilon = <0>"
    _driven = "Q*_ij", "Q^*_{ij}"
