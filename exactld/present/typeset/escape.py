"""Users' text as LaTeX or Markdown that shows the same text, and does nothing else."""

from __future__ import annotations

import html
import re
import unicodedata

from sympy.core.alphabets import greeks
from sympy.printing.latex import translate

__all__ = ["for_browser", "latex_symbol", "latex_text", "markdown_text", "unicode_math"]

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "]": "{]}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "–": "--",
    "—": "---",
    "°": r"\ensuremath{^\circ}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_MATH = {
    "≥": r"\geq", "≤": r"\leq", "≠": r"\neq", "→": r"\to", "←": r"\leftarrow", "↑": r"\uparrow",
    "↓": r"\downarrow", "·": r"\cdot", "×": r"\times", "±": r"\pm", "−": "-", "…": r"\ldots", "∞": r"\infty",
    "µ": r"\mu", "⟨": r"\langle", "⟩": r"\rangle",
}  # fmt: skip
_LONGEST_WORD = 24
_GREEK_NAMES = {*greeks, "lamda", "varepsilon", "vartheta", "varphi"}


def _math_command(character: str) -> str | None:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek is None:
        return _MATH.get(character)
    name = greek[2].lower().replace("lamda", "lambda")
    return translate(name if greek[1] == "SMALL" else name.capitalize())


def _text_character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if (command := _math_command(character)) is not None:
        return rf"\ensuremath{{{command}}}"
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return rf"\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"  # pdflatex has no glyph for it


def latex_text(text: str) -> str:
    """Return text-mode LaTeX for ``text``. A very long word may break anywhere."""
    words = []
    for word in re.split(r"(\s)", unicodedata.normalize("NFC", text)):
        glue = r"\allowbreak{}" if len(word) > _LONGEST_WORD else ""
        words.append(glue.join(map(_text_character, word)))
    return "".join(words)


# MathJax reads no commands inside \text, and KaTeX needs them for these. Both take them as mathematics.
_OUTSIDE_TEXT = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\backslash",
    "~": r"\sim",
    "^": r"\hat{\ }",
    "<": r"\lt",
    ">": r"\gt",
}
_WRITTEN = {tex: character for character, tex in _SPECIAL.items() if not tex.startswith("-")}
_ESCAPE = "|".join(
    [
        *map(re.escape, _WRITTEN),
        r"\\allowbreak\{\}",
        r"\\ensuremath\{((?:[^{}]|\{[^{}]*\})*)\}",
        r"\\(.)\{([A-Za-z])\}",
        r"\(U\+([0-9A-F]{4,6})\)",
    ]
)


def for_browser(tex: str) -> str:
    """Return our LaTeX with its text rewritten for MathJax and KaTeX, which take Unicode but few commands."""

    def unescaped(found: re.Match[str]) -> str:
        math, accent, letter, code = found.groups()
        if accent:
            return unicodedata.normalize("NFC", letter + {v: k for k, v in _ACCENTS.items()}[accent])
        if code:
            return (
                chr(int(code, 16)) if chr(int(code, 16)).isprintable() and int(code, 16) > 127 else found[0]
            )
        character = _WRITTEN.get(found[0], "")
        math = math or _OUTSIDE_TEXT.get(character)
        return rf"}}{{{math}}}\text{{" if math else character

    def rewritten(found: re.Match[str]) -> str:
        text = rf"\text{{{re.sub(_ESCAPE, unescaped, found[1])}}}"
        return text if text == found[0] else "{" + text.replace(r"\text{}", "") + "}"

    return re.sub(rf"\\text\{{((?:{_ESCAPE}|[^{{}}\\(]|\((?!U\+[0-9A-F]{{4,6}}\)))*)\}}", rewritten, tex)


def markdown_text(text: str) -> str:
    # MathJax looks for dollar signs after Markdown has run, but does not pair them across elements.
    escaped = re.sub(r"[\\`*_\[\]#|~]", lambda match: f"&#{ord(match[0])};", html.escape(text, quote=False))
    return " ".join(escaped.replace("$", "<span>&#36;</span>").split("\n"))


def unicode_math(text: str) -> str:
    """Return our own inline mathematics, such as ``Θ_T ≥ 0``, as LaTeX."""
    return "".join(f"{command} " if (command := _math_command(c)) else c for c in text)


def latex_symbol(name: str) -> str:
    r"""Return mathematics for a name like ``p_12``, ``beta``, ``γ`` or ``\mu_{a}``, and else text."""
    parts = re.fullmatch(r"\\?([^\W\d_]+)(\d*)((?:_(?:[^\W_]+|\{[^\W_]+\}|[+-]|\{[+-]\}))*)('*)", name)
    if parts is not None:
        indices = [index.strip("{}") for index in (parts[2], *parts[3].split("_")) if index]
        stem, *lowered = (_word(word) for word in (parts[1], *indices))
        if stem is not None and None not in lowered:
            return stem + (f"_{{{','.join(map(str, lowered))}}}" if lowered else "") + parts[4]
    return rf"\text{{{latex_text(name)}}}"


def _word(word: str) -> str | None:
    if not word.isascii():
        return _math_command(word) if len(word) == 1 else None
    if word.lower() in _GREEK_NAMES and word[1:].islower():
        return translate(word.replace("lamda", "lambda").replace("Lamda", "Lambda"))
    return rf"\mathit{{{word}}}" if len(word) > 2 and word.isalpha() else word
