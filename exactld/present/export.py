"""LaTeX, or readable text, for any result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import singledispatch
from typing import Any

import sympy
from sympy import Basic, ImmutableMatrix, Tuple

from exactld.algebra.expressions.certified import note_on
from exactld.errors import InputError
from exactld.finite.count_matrices import CountMatrix
from exactld.finite.decomposition import Eigenspace, SpectralDecomposition
from exactld.laws.density import Density
from exactld.laws.distribution import InfiniteLaw
from exactld.longtime.action import Action
from exactld.model.chain import Chain
from exactld.model.input.values import exact_value, listed_plainly
from exactld.model.observable import Observable, graph_of
from exactld.present.derivation.result import Derivation, Step
from exactld.present.derivation.stopped_steps import law_name
from exactld.present.typeset.document import (
    ARTICLE_WIDTH,
    STANDALONE_WIDTH,
    Block,
    Display,
    Sentence,
    as_latex,
    as_text,
    in_document,
)
from exactld.present.typeset.escape import latex_text
from exactld.present.typeset.names import Name
from exactld.present.typeset.notation import Line, Notation
from exactld.proof.report import Check, Verification
from exactld.proof.result import Proof

__all__ = ["latex", "paragraphs_of", "text"]

_WHERE = Line(None, Name("where", r"\text{where}"), "")


def latex(thing: object, standalone: bool = False) -> str:
    r"""LaTeX for any result, with names for its long or repeated parts, in lines that fit a page.

    Parameters
    ----------
    thing : object
        A formula, matrix, chain, table, derivation or report.
    standalone : bool
        Give a whole document.

    Returns
    -------
    str
        Mathematics to go inside ``\[ \]``, or paragraphs for a derivation or a report. Only amsmath and
        amssymb are needed.

    Raises
    ------
    InputError
        If it is no result of exactld.

    Examples
    --------
    >>> import exactld as ld
    >>> print(ld.latex(ld.mgf(ld.flux(ld.models.two_state(), 1, 2), part="paths")))
    \begin{aligned}
    & \frac{p e^{s}}{\Delta}\, \Lambda_{+}^{n} - \frac{p e^{s}}{\Delta}\, \Lambda_{-}^{n} \\
    & \text{where} \\
    \Delta &= \sqrt{\left(p - q\right)^{2} + 4 p q e^{s}} \\
    \Lambda_{+} &= \frac{2 - p - q + \Delta}{2} \\
    \Lambda_{-} &= \frac{2 - p - q - \Delta}{2}
    \end{aligned}
    """
    if (blocks := paragraphs_of(thing)) is not None:
        return thing.latex(standalone) if isinstance(thing, Derivation) else as_latex(blocks, standalone)
    display = _display(thing)
    if standalone:
        return in_document(display.latex(STANDALONE_WIDTH))
    rows = display.rows(ARTICLE_WIDTH)
    return (
        rows[0].replace("&", "", 1).strip()
        if len(rows) == 1 and r"\&" not in rows[0]
        else display.aligned(ARTICLE_WIDTH)
    )


def text(thing: Any) -> str:
    """Return what ``latex`` shows, as plain text."""
    blocks = paragraphs_of(thing)
    return _display(thing).text() if blocks is None else as_text(blocks)


def paragraphs_of(thing: Any) -> list[Block] | None:
    if isinstance(thing, Derivation):
        return [step.as_block() for step in thing.steps]
    if isinstance(thing, Step):
        return [thing.as_block()]
    if isinstance(thing, Verification):
        return [
            *(block for check in (*thing.checks, *thing.skipped) for block in paragraphs_of(check) or []),
            _paragraph("", thing.summary),
        ]
    if isinstance(thing, Check):
        return [_paragraph(thing.status.capitalize(), repr(thing).partition(": ")[2] + ".")]
    if isinstance(thing, Proof):
        return [_paragraph(thing.status.capitalize(), thing.reason[0].upper() + thing.reason[1:] + ".")]
    return None


def _paragraph(title: str, words: str) -> Block:
    return Block(title, [Sentence("{words}", words=words)])


def _display(thing: Any) -> Display:
    lines = lines_of(thing)
    everything = Tuple(*Display(lines).formulas)
    notation = Notation(symbol for symbol in everything.free_symbols if not isinstance(symbol, Name))
    notation.name_repeated(Tuple(*(side for side in everything if note_on(side, "stages") is None)))
    lines = [Line(line.left, notation.shorten(line.right), line.relation) for line in lines]
    definitions = notation.take_definitions()
    return Display([*lines, _WHERE, *definitions] if definitions else lines)


def text_name(label: Any) -> Name:
    """Return the user's text as a name that can stand in a formula."""
    return Name(str(label), rf"\text{{{latex_text(str(label))}}}")


@singledispatch
def lines_of(thing: Any) -> list[Line]:
    """Return the relations that show a result."""
    if isinstance(thing, sympy.MatrixBase):
        return [Line(None, ImmutableMatrix(thing), "")]
    if isinstance(thing, sympy.Equality):
        return [Line(thing.lhs, thing.rhs)]
    if isinstance(thing, Basic):
        return [Line(None, thing, "")]
    if isinstance(thing, str):
        return [Line(None, text_name(thing), "")]
    if isinstance(thing, Mapping):
        return [Line(_key(key), _value(value), "↦") for key, value in thing.items()]
    if isinstance(thing, Iterable):
        return [line for item in thing for line in lines_of(item)]
    return [Line(None, _value(thing), "")]


def _key(key: Any) -> Basic:
    return key if isinstance(key, Basic) else text_name(key)


def _value(value: Any) -> Basic:
    try:
        return value if isinstance(value, Basic) else exact_value(value, "It", real=False)
    except InputError:
        raise InputError(
            f"There is no LaTeX form for a {type(value).__name__}. Pass a result of exactld."
        ) from None


@lines_of.register
def _of_density(density: Density) -> list[Line]:
    atoms = (
        Line(text_name(f"atom at {end}"), chance) for end, chance in density.atoms.items() if chance != 0
    )
    return [Line(text_name("density"), density.value), *atoms]


def _by_channel(what: str, table: Mapping[Any, Any]) -> list[Line]:
    names = (
        f"{what} from {a} to {b}" + "".join(f", {c}" for c in channel if c is not None)
        for a, b, *channel in table
    )
    return [
        Line(text_name(name), _value(value), ":") for name, value in zip(names, table.values(), strict=True)
    ]


@lines_of.register
def _(chain: Chain) -> list[Line]:
    states = [
        Line(text_name("states"), text_name(listed_plainly(chain.states, most=6)), ":"),
        Line(Name(*graph_of(chain).clock.matrix_name), chain.matrix),
    ]
    states += _by_channel("weight", {key: w for key, w in chain.channels.items() if key[2] is not None})
    return states + [
        Line(text_name(f"start in {label}"), weight, ":") for label, weight in chain.start.items()
    ]


@lines_of.register
def _(obs: Observable) -> list[Line]:
    counted = [Line(tilt, text_name(name), ":") for tilt, name in zip(obs.tilts, obs.names, strict=True)]
    graph = graph_of(obs)
    if obs.is_joint or graph.start_increments or obs.lifted is not obs.chain:
        return lines_of(obs.chain) + counted
    values = (
        _by_channel("f", obs.channel_values[0]) if graph.has_channels else [Line(Name("f"), obs.values[0])]
    )
    return lines_of(obs.chain) + counted + values


@lines_of.register
def _(law: InfiniteLaw) -> list[Line]:
    lines = [Line(law_name(law), law.formula)]
    return lines if law.defect == 0 else [*lines, Line(Name("P(A = oo)", r"\Pr(A = \infty)"), law.defect)]


@lines_of.register
def _(counts: CountMatrix) -> list[Line]:
    return [
        Line(Name("T"), ImmutableMatrix(counts.T)),
        *_by_channel("count", counts.channels or {}),
        Line(Name("Theta_T", r"\Theta_T"), sympy.Integer(counts.theta)),
        Line(text_name("end"), text_name(counts.end), ":"),
    ]


@lines_of.register
def _(space: Eigenspace) -> list[Line]:
    if space.polynomial is None:
        head = Line(text_name("eigenvalue"), space.eigenvalue, ":")
    else:
        head = Line(
            Name("each root <0> of", r"\text{each root } <0> \text{ of}", space.eigenvalue),
            space.polynomial,
            ":",
        )
    lines = [
        head,
        Line(Name("R"), space.right),
        Line(Name("L"), space.left),
        Line(Name("P"), space.projector),
    ]
    return lines if space.multiplicity == 1 else [*lines, Line(Name("D"), space.nilpotent)]


@lines_of.register
def _(decomposition: SpectralDecomposition) -> list[Line]:
    return [
        Line(Name("W"), decomposition.matrix),
        *(line for space in decomposition for line in lines_of(space)),
    ]


@lines_of.register
def _(action: Action) -> list[Line]:
    lines = [Line(Name("nu", r"\nu"), action.nu), Line(Name("epsilon", r"\epsilon"), action.epsilon)]
    lines += _by_channel("flow", action.channels or {})
    lines += [
        Line(Name("eta(<0>)", r"\eta_{<0>}", text_name(label)), value) for label, value in action.eta.items()
    ]
    return lines + [
        Line(Name(name, rf"\lambda_{{\text{{{name}}}}}"), term) for name, term in action.terms.items()
    ]
