"""Long sequences with few distinct items, such as the weights of a million edges."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar

from exactld.progress import with_progress

__all__ = ["Column", "LazyNumbers", "indices"]

Item = TypeVar("Item")
Other = TypeVar("Other")


def indices(numbers: Iterable[int] = ()) -> array[int]:
    """Return the numbers at four bytes each, in a buffer that NumPy can read without a copy."""
    return array("i", numbers)


class LazyNumbers(Sequence[Any]):
    """Exact numbers that are worked out when asked for. Each is within its ``errors`` of its ``middles``."""

    def __init__(
        self, size: int, work_out: Callable[[int], Mapping[int, Any]], middles: Any, errors: Any
    ) -> None:
        self._size, self._work_out, self.middles, self.errors = size, work_out, middles, errors
        self._known: dict[int, Any] = {}

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, position: Any) -> Any:
        if position not in self._known:
            self._known.update(self._work_out(position))
        return self._known[position]

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, with_progress(range(self._size), "Exact weights"))


class Column(Generic[Item]):
    """A sequence whose item k is ``distinct[codes[k]]``, so that work is done once for each distinct item.

    >>> weights = Column.of("abab")
    >>> weights.distinct, list(weights.codes), list(weights.map(str.upper))
    (('a', 'b'), [0, 1, 0, 1], ['A', 'B', 'A', 'B'])
    """

    __slots__ = ("codes", "distinct")

    def __init__(self, codes: array[int], distinct: Sequence[Item]) -> None:
        self.codes, self.distinct = codes, distinct

    @classmethod
    def of(cls, items: Iterable[Item]) -> Column[Item]:
        positions: dict[Item, int] = {}
        codes = indices([positions.setdefault(item, len(positions)) for item in items])
        return cls(codes, tuple(positions))

    @classmethod
    def as_given(cls, items: Iterable[Any]) -> Column[Any]:
        """Return a column of raw input, in which 1 and 1.0 differ, and an item may not be hashable."""
        positions: dict[Any, int] = {}
        distinct: list[Any] = []
        codes = indices()
        for item in items:
            try:
                code = positions.setdefault((type(item), item), len(distinct))
            except TypeError:
                code = len(distinct)
            if code == len(distinct):
                distinct.append(item)
            codes.append(code)
        return cls(codes, distinct)

    @classmethod
    def from_codes(cls, codes: Sequence[int], items: Sequence[Item] | Mapping[int, Item]) -> Column[Item]:
        """Return a column with equal items merged and numbered in order, so equal columns share codes."""
        positions: dict[Item, int] = {}
        renumbered = {
            code: positions.setdefault(items[code], len(positions)) for code in dict.fromkeys(codes)
        }
        return cls(indices(map(renumbered.__getitem__, codes)), tuple(positions))

    @classmethod
    def constant(cls, item: Item, length: int) -> Column[Item]:
        return cls(indices([0]) * length, (item,) if length else ())

    @classmethod
    def sparse(cls, items: Mapping[int, Item], default: Item, length: int) -> Column[Item]:
        if not items:
            return cls.constant(default, length)
        given, codes = Column.of(items.values()), indices([0]) * length
        for position, code in zip(items, given.codes, strict=True):
            codes[position] = code + 1
        return cls.from_codes(codes, [default, *given.distinct])

    def map(self, function: Callable[[Item], Other]) -> Column[Other]:
        images = tuple(function(item) for item in self.distinct)
        if len(set(images)) == len(images):
            return Column(self.codes, images)
        return Column.from_codes(self.codes, images)

    def combined(self, other: Column[Any], function: Callable[[Item, Any], Other]) -> Column[Other]:
        pairs = Column.of(zip(self.codes, other.codes, strict=True))
        return pairs.map(lambda pair: function(self.distinct[pair[0]], other.distinct[pair[1]]))

    def taken(self, positions: Iterable[int]) -> Column[Item]:
        return Column.from_codes(indices(map(self.codes.__getitem__, positions)), self.distinct)

    @property
    def known(self) -> Sequence[Item]:
        """Return the distinct items, or none if they are lazy, which only plain numbers are."""
        return () if isinstance(self.distinct, LazyNumbers) else self.distinct

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, position: int) -> Item:
        return self.distinct[self.codes[position]]

    def __iter__(self) -> Iterator[Item]:
        return map(self.distinct.__getitem__, self.codes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Column) or len(self) != len(other):
            return False
        if self.codes == other.codes and self.distinct == other.distinct:
            return True
        is_lazy = isinstance(self.distinct, LazyNumbers) or isinstance(other.distinct, LazyNumbers)
        return is_lazy and all(mine == theirs for mine, theirs in zip(self, other, strict=True))

    def __hash__(self) -> int:
        return hash((len(self), *islice(self, 64)))
