"""A derivation: its steps, and the forms in which it is shown."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import getitem
from typing import Any

from sympy import Basic, Expr, Tuple

from exactld.errors import InputError
from exactld.present.typeset.document import Block, Display, Sentence, as_latex, as_text

__all__ = ["Derivation", "Step"]


@dataclass(frozen=True)
class _Call:
    """A call that a pickle replaces by its result."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


@dataclass(frozen=True, repr=False)
class Step:
    """One step of a derivation.

    Attributes
    ----------
    title, sentence : str
        What it does.
    values : mapping
        The SymPy objects that it is about, by name.
    """

    title: str
    values: Mapping[str, Basic]
    parts: Sequence[Sentence | Display] = field(compare=False)

    def __reduce_ex__(self, protocol: Any) -> Any:
        if "_place" not in vars(self):
            return super().__reduce_ex__(protocol)
        recipe, number = vars(self)["_place"]
        return getitem, (_Call(getattr, (_Call(*recipe), "steps")), number)

    @property
    def sentence(self) -> str:
        return next(part.text() for part in self.parts if isinstance(part, Sentence))

    @property
    def expr(self) -> Basic:
        """Return the step's one value, or a Tuple of its values."""
        values = list(self.values.values())
        return values[0] if len(values) == 1 else Tuple(*values)

    def as_block(self) -> Block:
        return Block(self.title, self.parts)

    def __repr__(self) -> str:
        return as_text([self.as_block()])


@dataclass(frozen=True, repr=False)
class Derivation:
    """The way from a chain to a result. ``derive`` makes one.

    Attributes
    ----------
    steps : tuple of Step
        In order.
    conditions : tuple
        The relations under which the result holds.
    result : Expr
        Z_n(s), λ(s), a Tuple of the first two scaled cumulants, or I(c).
    """

    steps: tuple[Step, ...]
    conditions: tuple[Basic, ...]
    result: Expr
    _recipe: tuple[Callable[..., Derivation], tuple[Any, ...]] = field(compare=False)

    def __post_init__(self) -> None:
        for number, step in enumerate(self.steps):
            vars(step).setdefault("_place", (self._recipe, number))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe  # names are made for one document, so derive it anew

    def latex(self, standalone: bool = False, *, labels: str | None = "exactld") -> str:
        """The derivation in LaTeX.

        Parameters
        ----------
        standalone : bool
            Give a whole document.
        labels : str or None
            The main equations are numbered, with labels such as ``exactld:total``. This is the part before
            the colon, which must differ between two derivations in one paper. None gives no numbers.

        Returns
        -------
        str
            Paragraphs for a paper that loads amsmath and amssymb.

        Examples
        --------
        >>> import exactld as ld
        >>> ld.derive(ld.activity(ld.models.two_state())).latex().splitlines()[0]
        '\\\\paragraph{Tilted matrix.}'
        """
        if labels is not None and not (isinstance(labels, str) and re.fullmatch(r"[A-Za-z0-9:._-]+", labels)):
            raise InputError(
                f"labels is {labels!r}. It must be made of letters, digits and the signs : . _ -"
            )
        return as_latex(map(Step.as_block, self.steps), standalone, labels)

    def json(self) -> str:
        """Return the derivation in JSON.

        Returns
        -------
        str
            The result, conditions and steps, with each value as text that SymPy reads back.

        Examples
        --------
        >>> import json, exactld as ld
        >>> list(json.loads(ld.derive(ld.activity(ld.models.two_state())).json()))
        ['result', 'conditions', 'steps']
        """
        steps = [
            {
                "title": step.title,
                "sentence": step.sentence,
                "values": {name: str(value) for name, value in step.values.items()},
                "latex": as_latex([step.as_block()], standalone=False),
            }
            for step in self.steps
        ]
        conditions = [str(condition) for condition in self.conditions]
        whole = {"result": str(self.result), "conditions": conditions, "steps": steps}
        return json.dumps(whole, indent=2, ensure_ascii=False)

    def __repr__(self) -> str:
        return as_text(map(Step.as_block, self.steps))
