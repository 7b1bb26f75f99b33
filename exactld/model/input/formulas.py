"""Formulas typed as text, read by a small grammar of our own. Nothing is passed to ``eval``."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

import sympy
from sympy import Expr, Rational, Symbol

from exactld.errors import InputError

__all__ = ["parse_formula"]

MAX_LENGTH = 4000
MAX_DEPTH = 40
MAX_EXPONENT = 1000
MAX_BITS = 14_000

_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "ln": sympy.log,
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh")},
}
_NOT_NUMBERS = {"nan", "na", "inf", "infinity", "oo", "null", "none", "true", "false"}
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*)|(?P<sign>\*\*|[-+*/^()%]))"
)
_PLAIN = re.compile(r"[0-9]+(\.[0-9]*)?")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "²": "^2", "³": "^3"})


def parse_formula(text: str) -> Expr:
    """Read arithmetic on numbers and names. Every name but ``pi`` and the functions is a parameter.

    >>> parse_formula("1 - 2p^2"), parse_formula("exp(-beta*E)/2"), parse_formula("0.25")
    (1 - 2*p**2, exp(-E*beta)/2, 1/4)
    """
    try:
        if len(text) <= 40 and _PLAIN.fullmatch(text):
            return _number(text)
        if text.strip().lower() == "n/a":
            raise InputError("it marks a missing value; for a quotient write (n)/a")
        if len(text) > MAX_LENGTH:
            raise InputError(f"it is longer than {MAX_LENGTH} characters")
        return _Parser(_tokens(text.translate(_TYPOGRAPHY).strip())).formula()
    except InputError as error:
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise InputError(f"cannot read {shown!r}: {error}") from None


def _tokens(text: str) -> list[tuple[str, str]]:
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None or match.lastgroup is None:
            raise InputError(f"{text[position:].lstrip()[0]!r} has no meaning in a formula")
        tokens.append((match.lastgroup, match[match.lastgroup]))
        position = match.end()
    if not tokens:
        raise InputError("it is empty; write 0 for zero")
    return tokens


class _Parser:
    def __init__(self, tokens: list[tuple[str, str]]) -> None:
        self._pending = [("end", ""), *reversed(tokens)]
        self._depth = 0

    def formula(self) -> Expr:
        value = self._sum()
        if self._pending[-1][0] != "end":
            raise InputError(f"{self._pending[-1][1]!r} is out of place")
        if value.has(sympy.zoo, sympy.nan):
            raise InputError("it is not finite")
        return value

    def _take(self, *signs: str) -> str | None:
        return self._pending.pop()[1] if self._pending[-1][1] in signs else None

    def _sum(self) -> Expr:
        value = self._product()
        while sign := self._take("+", "-"):
            value = value + self._product() if sign == "+" else value - self._product()
        return value

    def _product(self) -> Expr:
        value, sign = self._signed(), None
        while True:
            after_division = sign == "/"
            if sign := self._take("*", "/"):
                factor = self._signed()
                if sign == "/" and factor == 0:
                    raise InputError("it divides by zero")
                value = value * factor if sign == "*" else value / factor
            elif self._pending[-1][0] == "name" or self._pending[-1][1] == "(":
                if after_division:
                    raise InputError("a/b c may mean a/(b*c) or (a/b)*c; add the brackets")
                value *= self._signed()
            else:
                return value

    def _signed(self) -> Expr:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")
        if sign := self._take("+", "-"):
            value = self._signed() if sign == "+" else -self._signed()
        else:
            value = self._primary()
            if self._take("^", "**"):
                value = _power(value, self._signed())
        self._depth -= 1
        return value

    def _primary(self) -> Expr:
        kind, text = self._pending.pop()
        if kind == "number":
            return _number(text) / (100 if self._take("%") else 1)
        if text == "(":
            value = self._sum()
            if not self._take(")"):
                raise InputError("a bracket is not closed")
            return value
        if kind != "name":
            raise InputError(f"{text!r} is out of place" if text else "it ends too early")
        if text.lower() in _NOT_NUMBERS:
            raise InputError(f"{text} is not a finite number")
        bracket_follows = self._pending[-1][1] == "("
        if text in _FUNCTIONS:
            if not bracket_follows:
                raise InputError(f"{text} needs an argument in brackets")
            argument = self._primary()
            return _power(sympy.E, argument) if text == "exp" else _FUNCTIONS[text](argument)
        if bracket_follows and re.fullmatch("[A-Za-z]{2,}", text):
            raise InputError(
                f"{text} is not one of the functions {', '.join(_FUNCTIONS)}; "
                f"for a product write {text}*(...)"
            )
        return sympy.pi if text == "pi" else Symbol(text)


def _number(text: str) -> Rational:
    _, _, exponent = text.lower().partition("e")
    if exponent and abs(int(exponent)) > MAX_EXPONENT:
        raise InputError(f"the exponent of {text} is larger than {MAX_EXPONENT}")
    value = Fraction(text)
    return Rational(value.numerator, value.denominator)


def _power(base: Expr, exponent: Expr) -> Expr:
    # Powers of powers multiply, and exp(k*log(2)) is a power too, so all the numbers in sight count.
    size = max((abs(number) for number in exponent.atoms(Rational)), default=1)
    inner = max((abs(power.exp) for power in base.atoms(sympy.Pow) if power.exp.is_Rational), default=1)
    bits = max((max(abs(number.p), number.q).bit_length() for number in base.atoms(Rational)), default=1)
    if size * inner > MAX_EXPONENT or size * bits > MAX_BITS:
        raise InputError(f"a power is too large (exponents go up to {MAX_EXPONENT})")
    return base**exponent
