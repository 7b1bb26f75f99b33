"""How results show in Jupyter: as mathematics, or as a summary if they would freeze the page."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import sympy
from sympy import Basic, Expr

from exactld.algebra.expressions.certified import CertifiedEvalf
from exactld.algebra.expressions.long_numbers import LongInteger
from exactld.algebra.expressions.polynomial_roots import RootBinder
from exactld.finite.count_matrices import CountMatrix
from exactld.finite.decomposition import Eigenspace, SpectralDecomposition
from exactld.laws.distribution import Distribution
from exactld.longtime.action import Action
from exactld.model.chain import Chain
from exactld.model.observable import Observable
from exactld.present.derivation.result import Derivation, Step
from exactld.present.export import latex, paragraphs_of, text
from exactld.present.typeset.document import as_markdown
from exactld.present.typeset.escape import for_browser, latex_text
from exactld.proof.report import Check, Verification
from exactld.proof.result import Proof

__all__ = ["install"]

LARGEST_SHOWN = 6000
"""In symbols, operations and tens of digits. MathJax takes about a second for this much."""
_ROWS_IN_A_SUMMARY = 6


def _is_huge(thing: Any) -> bool:
    size, pending = 0, [thing]
    while pending and size <= LARGEST_SHOWN:
        part = pending.pop()
        size += 1
        if isinstance(part, int | sympy.Rational):
            size += (part.numerator.bit_length() + part.denominator.bit_length()) // 33
        elif isinstance(part, Observable):
            pending.append(part.chain)
        elif isinstance(part, Chain):
            size += len(part.states) ** 2 * 5 * (len(part.states) > 20)
            pending += part.edges.values() if size <= LARGEST_SHOWN else []
        elif isinstance(part, sympy.MatrixBase):
            size += len(part)
            pending += part.values() if size <= LARGEST_SHOWN else []
        elif isinstance(part, RootBinder) and size > 1 and not isinstance(thing, Basic):
            size += 5  # it gets a name, and is written once
        elif isinstance(part, Basic):
            pending += part.args
        elif isinstance(part, Mapping):
            size += 30 * len(part)
            pending += part.values()
        elif isinstance(part, tuple | list):
            pending += part
        elif isinstance(part, Step):
            pending += [line.right for shown in part.parts for line in getattr(shown, "lines", [])]
        elif is_dataclass(part):
            pending += [getattr(part, field.name) for field in fields(part) if field.compare]
    return size > LARGEST_SHOWN


def _summary(thing: Any) -> str:
    if isinstance(thing, Chain | Observable):
        return repr(thing) if len(repr(thing)) < 200 else f"<{type(thing).__name__} with long entries>"
    if isinstance(thing, Distribution):
        items, each = list(thing.items()), _ROWS_IN_A_SUMMARY
        runs = [items] if len(items) <= 2 * each else [items[:each], items[-each:]]
        rows = "\n...\n".join(
            "\n".join(f"{total}: {_brief(weight)}" for total, weight in run) for run in runs
        )
        return f"<Distribution over {len(thing):,} values, exact but shown rounded>\n{rows}"
    if isinstance(thing, int | sympy.Rational):
        return f"<an exact number of about {_brief(sympy.S(thing))}, too long to show; print() writes it out>"
    kind = "formula" if isinstance(thing, Expr) else type(thing).__name__
    names = sorted(map(str, thing.free_symbols)) if isinstance(thing, Basic) else []
    symbols = f" in {', '.join(names[:8])}{', ...' * (len(names) > 8)}" if names else ""
    return f"<{kind}{symbols}, too large to show; print() or exactld.latex() writes it out>"


def _brief(value: Expr) -> str:
    return str(value.evalf(8)) if value.is_number else "(a formula)"


def _as_mathematics(thing: Any) -> str | None:
    return None if _is_huge(thing) else rf"$\displaystyle {for_browser(latex(thing))}$"


def _as_paragraphs(thing: Any) -> str | None:
    return None if _is_huge(thing) else as_markdown(paragraphs_of(thing) or [])


def _as_latex_paragraphs(thing: Any) -> str | None:
    if _is_huge(thing):
        return None
    # Labels would clash once a notebook shows two derivations.
    return thing.latex(labels=None) if isinstance(thing, Derivation) else latex(thing)


def _as_plain_text(thing: Any, printer: Any, cycle: bool) -> None:
    is_table = isinstance(thing, Action | Eigenspace | SpectralDecomposition)
    printer.text(_summary(thing) if _is_huge(thing) else text(thing) if is_table else repr(thing))


def _formula_bundle(before: Callable[[Any], Any] | None, formula: Any) -> Any:
    """Return our display of a formula, or else that of ``before``, the notebook's earlier formatter.

    Another library's subclass keeps its own display.
    """
    is_foreign = type(formula).__module__.partition(".")[0] not in ("sympy", "exactld")
    if not is_foreign and (bundle := _own_bundle(formula)) is not None:
        return bundle
    if before is not None:
        return before(formula)
    return (
        formula._repr_mimebundle_(include=None, exclude=None)
        if hasattr(formula, "_repr_mimebundle_")
        else None
    )


def _own_bundle(formula: Any) -> dict[str, Any] | None:
    """Return our display of a formula, or None for an ordinary one, which SymPy then shows."""
    if _is_huge(formula):
        return {
            "text/plain": _summary(formula),
            "text/latex": for_browser(rf"$\text{{{latex_text(_summary(formula)[1:-1].splitlines()[0])}}}$"),
        }
    parts = list(sympy.preorder_traversal(formula)) if isinstance(formula, Expr) else []
    is_known = all(type(part).__module__.partition(".")[0] in ("sympy", "exactld") for part in parts)
    is_ours = is_known and any(isinstance(part, CertifiedEvalf) for part in parts)
    return {"text/latex": _as_mathematics(formula)} if is_ours else None


def install() -> None:
    """Give the lower layers' classes their display methods, which they cannot import from here."""
    mathematical: list[Any] = [
        Chain,
        Observable,
        CountMatrix,
        Eigenspace,
        SpectralDecomposition,
        Action,
        Distribution,
    ]
    verbal: list[Any] = [Derivation, Step, Proof, Check, Verification]
    for kind in mathematical:
        kind._repr_latex_, kind._repr_pretty_ = _as_mathematics, _as_plain_text
    for kind in verbal:
        kind._repr_markdown_, kind._repr_latex_, kind._repr_pretty_ = (
            _as_paragraphs,
            _as_latex_paragraphs,
            _as_plain_text,
        )
    LongInteger._repr_pretty_ = _as_plain_text  # type: ignore[attr-defined]
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        for kind in (Expr, sympy.MatrixBase):
            formatter = shell.display_formatter.mimebundle_formatter
            formatter.for_type(kind, partial(_formula_bundle, formatter.for_type(kind)))
