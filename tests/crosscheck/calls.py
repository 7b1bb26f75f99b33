"""Calls that can be both made and printed, so that a failure shows how to repeat it."""

from functools import cached_property

from sympy import Basic
from sympy.printing.str import StrPrinter


class _Source(StrPrinter):
    """Prints values as Python, with R for Rational."""

    def _print_Rational(self, number):
        return f"R({_short(number.p)}, {_short(number.q)})"

    def _print_RandomSymbol(self, variable):
        law = variable.pspace.distribution
        family = (
            type(law).__name__.removesuffix("Distribution").replace("FiniteDistributionHandmade", "FiniteRV")
        )
        return f"{family}('{variable.symbol}', {', '.join(map(self._print, law.args))})"


def _short(whole):
    """Return a number such as 3·10²⁰⁰ - 3 as that sum."""
    head = round(whole, -200)
    return f"{head // 10**200} * 10**200{f' + {whole - head}' * (whole != head)}" if head else str(whole)


def source(thing):
    """Return the Python that makes a value."""
    if isinstance(thing, dict):
        return "{" + ", ".join(f"{source(key)}: {source(value)}" for key, value in thing.items()) + "}"
    if isinstance(thing, list | tuple):
        inside = ", ".join(map(source, thing))
        return f"[{inside}]" if isinstance(thing, list) else f"({inside}{',' * (len(thing) == 1)})"
    if isinstance(thing, Call):
        return thing.name or str(thing)
    return _Source().doprint(thing) if isinstance(thing, Basic) else repr(thing)


class Call:
    """A function with its arguments, some of which may be calls. One with a ``name`` is printed as that."""

    name = None

    def __init__(self, function, *arguments, **keywords):
        self.function, self.arguments = function, arguments
        self.keywords = {key: value for key, value in keywords.items() if value is not None}

    def having(self, **keywords):
        return Call(self.function, *self.arguments, **self.keywords, **keywords)

    def __call__(self):
        arguments = (given.value if isinstance(given, Call) else given for given in self.arguments)
        return self.function(*arguments, **self.keywords)

    @cached_property
    def value(self):
        return self()

    def __str__(self):
        given = [*map(source, self.arguments), *(f"{key}={source(x)}" for key, x in self.keywords.items())]
        prefix = "ld." * self.function.__module__.startswith("exactld")
        return f"{prefix}{self.function.__qualname__}({', '.join(given)})"
