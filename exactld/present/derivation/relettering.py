"""Putting a tilde on the fixed letters of a derivation, such as A and T, where the user has taken them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from sympy import Basic

from exactld.present.typeset.document import Display, Sentence
from exactld.present.typeset.names import Name

__all__ = ["reletter"]

# Each letter in LaTeX, and a pattern for it in text.
_FIXED = {
    **{letter: letter for letter in "ACEGIJLPQRTWZfklrvw"},
    r"\Theta": "Theta|Θ",
    r"\Pi": "Π",
    r"\delta": "δ",
    r"\gamma": "γ",
    r"\tau": "τ",
    r"\lambda": "lambda|λ",
    r"\mu": "mu|μ",
    r"\nu": "nu|ν",
    r"\eta": "eta|η",
    r"\epsilon": "epsilon|ε",
}
_ALONE = r"(?<![A-Za-z\\])(?:{})(?![A-Za-z])"


def reletter(parts: Sequence[Sentence | Display], taken: Collection[str]) -> None:
    """Put a tilde, in place, on our letters that are taken. The user's own symbols stay as they are."""
    clashes = [letter for letter in _FIXED if letter in taken]
    if not clashes:
        return
    in_text = _ALONE.format("|".join(_FIXED[letter] for letter in clashes))
    in_tex = _ALONE.format("|".join(map(re.escape, clashes)))
    for name in set(_names_in(formula for part in parts for formula in part.formulas)):
        text, tex = name.forms
        name.forms = re.sub(in_text, r"\g<0>~", text), re.sub(in_tex, r"{\\tilde{\g<0>}}", tex)


def _names_in(formulas: Iterable[Basic]) -> Iterator[Name]:
    for formula in formulas:
        for name in formula.atoms(Name):
            yield name
            yield from _names_in(name.parts)
