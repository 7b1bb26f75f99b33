"""A cautious estimate of how wide some of our LaTeX is, in points at a font size of 10."""

from __future__ import annotations

import re

__all__ = ["width"]

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SCRIPT = 0.8
_WIDTHS = {
    **dict.fromkeys("+-", 12.3),
    **dict.fromkeys(
        ("=", "<", ">", r"\neq", r"\geq", r"\leq", r"\in", r"\to", r"\pm", r"\mp", r"\times"), 13.4
    ),
    **dict.fromkeys("()[]!,.'|;", 4.0),
    **dict.fromkeys((r"\left", r"\right"), 3.0),
    **dict.fromkeys((r"\bigl", r"\bigr", r"\Bigl", r"\Bigr"), 1.5),
    **dict.fromkeys((r"\text", r"\mathrm", r"\mathit", r"\mathcal", r"\operatorname", r"\ensuremath"), 0.0),
    **dict.fromkeys((r"\allowbreak", r"\displaystyle", r"\limits", r"\substack", "&"), 0.0),
    **dict.fromkeys(
        (r"\log", r"\det", r"\sin", r"\cos", r"\max", r"\min", r"\sum", r"\prod", r"\oint"), 20.0
    ),
    **dict.fromkeys((r"\sinh", r"\cosh", r"\tanh"), 24.0),
    r"\arctan": 32.0,
    **dict.fromkeys("mwMW", 10.5),
    r"\,": 1.7,
    r"\sqrt": 10.5,
    r"\quad": 10.0,
    r"\qquad": 20.0,
}


def width(tex: str) -> float:
    tokens = _TOKEN.findall(tex)[::-1]
    return _row(tokens) + 3.4 * sum(text.count(" ") for text in re.findall(r"\\text\{[^{}]*", tex))


def _row(tokens: list[str]) -> float:
    """Return the width up to the closing brace, or the end. Of several lines, the widest counts."""
    lines = [0.0]
    while tokens and tokens[-1] != "}":
        if tokens[-1] == r"\\":
            tokens.pop()
            lines.append(0.0)
        else:
            lines[-1] += _item(tokens)
    return max(lines)


def _item(tokens: list[str]) -> float:
    token = tokens.pop()
    if token == "{":
        inside = _row(tokens)
        del tokens[-1:]
        return inside
    if token in (r"\frac", r"\binom"):
        return max(_item(tokens), _item(tokens)) + (2.5 if token == r"\frac" else 15)
    if token in "^_":
        return _SCRIPT * _item(tokens) + 0.5
    if token in (r"\sum", r"\prod") and tokens[-1:] == ["_"]:
        return max(_WIDTHS[token], _item(tokens) + 3)
    if token in _WIDTHS:
        return _WIDTHS[token]
    return 5.0 if token.isdigit() else 5.6 if token.lstrip("\\").islower() else 8.3
