"""What the long-time questions share: their arguments, and the conditions of their routes."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

from flint import arb, ctx
from sympy import Expr

from exactld.algebra.expressions.on_demand import OnDemand
from exactld.longtime.certified.roots import class_roots
from exactld.longtime.certified.vectors import Spectrum
from exactld.longtime.dominant import is_complex
from exactld.model.graph.numbers import ball
from exactld.model.observable import Observable, graph_of
from exactld.planning.question import ROOT_SHARE, Question
from exactld.planning.route import Need, Route

__all__ = ["LARGE_CLASS", "PERRON_VECTORS", "REAL_TILTS", "LongTimeQuestion", "SpectrumQuestion"]

REAL_TILTS = Need("a real s", lambda question: not any(map(is_complex, question.point)))
LARGE_CLASS = Need(
    "a class of a dozen states or more",
    lambda question: any(root.has_floats for root in class_roots(question.graph)),
    is_setting=True,
)


class LongTimeQuestion(Question):
    """A question about an observable at a ``point``: its tilts, levels or orders, one for each count."""

    formula_share = ROOT_SHARE

    def __init__(self, obs: Observable, point: Any, *rest: Any) -> None:
        super().__init__(obs, point, *rest)
        self.obs, self.graph, self.point = obs, graph_of(obs), point if isinstance(point, tuple) else (point,)

    @property
    def inputs(self) -> list[Expr]:
        return [*self.obs.parameters, *(value for value in self.point if isinstance(value, Expr))]


class SpectrumQuestion(LongTimeQuestion):
    """A result that is made of the Perron vectors. Its numbers on demand are entries of a ``Spectrum``."""

    def __init__(self, obs: Observable, tilts: tuple[Expr, ...]) -> None:
        super().__init__(obs, tilts)
        self._spectra: dict[int, Spectrum] = {}

    @cached_property
    def entry(self) -> Callable[..., OnDemand]:
        """Return the maker of those numbers. They all go by one name, whichever question asked for them."""
        return OnDemand._of(self, "spectrum", ()).entry

    def exact(self, *which: Hashable) -> Any:
        """Return the formula, which one entry of a vector does not have by itself."""
        return None if which and which[0] != "prefactor" else super().exact(*which)

    def _by_vectors(self, kind: str, *where: Any) -> arb | None:
        if ctx.prec not in self._spectra:
            self._spectra[ctx.prec] = Spectrum(self.graph, list(map(ball, self.point)))
        return getattr(self._spectra[ctx.prec], kind)(*where)


PERRON_VECTORS = Route("Perron vectors in balls", "ball", SpectrumQuestion._by_vectors, (REAL_TILTS,))
