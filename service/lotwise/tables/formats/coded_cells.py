"""A long column as its distinct cells, and which of them each row has."""

import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lotwise.arrays import Bools, Ints
from lotwise.plant.item_ids import plain_id
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import text_of

Codes: TypeAlias = NDArray[np.intc]


class CodedCells(NamedTuple):
    cells: list[Cell]
    """In the order in which they first come."""
    codes: Codes

    @classmethod
    def joined(cls, columns: Sequence[Self]) -> "CodedCells":
        """Join several columns into one, with hyphens between each row's texts."""
        texts = [[*map(text_of, each.cells)] for each in columns]
        rows = zip(*(each.codes.tolist() for each in columns), strict=True)
        coder = Coder()
        coder.take("-".join(map(list.__getitem__, texts, row)) for row in rows)
        return coder.finish()

    @staticmethod
    def kinds_of(columns: Sequence["CodedCells"], count: int) -> Ints:
        """Number `count` rows alike where these columns say the same, however it is spelt."""
        kinds = np.zeros(count, dtype=np.intp)
        for each in columns:
            numbers: dict[str, int] = {}
            texts = (plain_id(text_of(cell)).rstrip(".") for cell in each.cells)
            codes = np.array([numbers.setdefault(it, len(numbers)) for it in texts], np.intp)
            _, kinds = np.unique(kinds * len(numbers) + codes[each.codes], return_inverse=True)
        return kinds

    @property
    def blanks(self) -> Bools:
        return np.array([not text_of(cell) for cell in self.cells], dtype=bool)[self.codes]

    @property
    def first_places(self) -> Ints:
        numbers = np.arange(len(self.cells), dtype=np.intc)
        return np.searchsorted(np.maximum.accumulate(self.codes), numbers)

    def text_at(self, place: int) -> str:
        return text_of(self.cells[self.codes[place]])

    def or_else(self, other: Self) -> Self:
        """Return this column, with its blanks filled from the other."""
        if not (blanks := self.blanks).any():
            return self
        used, codes = np.unique(other.codes[blanks], return_inverse=True)
        merged = self.codes.copy()
        merged[blanks] = len(self.cells) + codes
        return type(self)([*self.cells, *(other.cells[each] for each in used)], merged)

    def filled_down(self, continuing: Bools) -> Self:
        """Return this column, with each `continuing` row given the cell of the row above."""
        sources = np.maximum.accumulate(np.where(continuing, 0, np.arange(len(continuing))))
        return self._replace(codes=self.codes[sources])


class Coder(dict[Cell, bytes]):
    """Gives each distinct cell a number as it first comes. They are bytes, which join quickly."""

    def __init__(self) -> None:
        self._codes = bytearray()

    def __missing__(self, cell: Cell) -> bytes:
        code = self[cell] = len(self).to_bytes(4, sys.byteorder)
        return code

    def take(self, cells: Iterable[Cell]) -> None:
        self._codes += b"".join(map(self.__getitem__, cells))

    def finish(self) -> CodedCells:
        return CodedCells(list(self), np.frombuffer(self._codes, dtype=np.intc))
