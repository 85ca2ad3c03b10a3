"""A finished result of any kind, whose rows may be too many to hold at once."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Any, Generic, TypeAlias

from lotwise.kinds import AnyResult, Kind

ChunkReader: TypeAlias = Callable[[int, Iterable[int] | None], Sequence[Any]]
"""The rows of the chunk at a position. If places in it are given, only those need be whole."""


@dataclass(frozen=True)
class Finished(Generic[AnyResult]):
    kind: Kind[AnyResult]
    result: AnyResult
    """Without the rows that are paged."""
    chunk_rows: Sequence[int] = ()
    read_chunk: ChunkReader = lambda *_: ()

    @classmethod
    def of(cls, kind: Kind[AnyResult], whole: Any) -> "Finished[AnyResult]":
        """From a result that has all its rows."""
        if not kind.paged:
            return cls(kind, whole)
        rows = getattr(whole, kind.paged)
        return cls(kind, whole.model_copy(update={kind.paged: []}), [len(rows)], lambda *_: rows)

    def chunks(self, places: Iterable[int] | None = None) -> Iterator[Sequence[Any]]:
        return (self.read_chunk(position, places) for position in range(len(self.chunk_rows)))

    def blocks(self, name: str) -> Iterable[Sequence[Any]]:
        """Any list of the result, some rows at a time."""
        return self.chunks() if name == self.kind.paged else [getattr(self.result, name)]

    def whole(self) -> AnyResult:
        return self._with([row for chunk in self.chunks() for row in chunk])

    def page(self, places: Sequence[int]) -> AnyResult:
        """With the rows at these places, in this order."""
        starts, rows = [0, *accumulate(self.chunk_rows)], {}
        for position, group in groupby(sorted(places), lambda at: bisect_right(starts, at) - 1):
            own = {place: place - starts[position] for place in group}
            chunk = self.read_chunk(position, own.values())
            rows.update({place: chunk[within] for place, within in own.items()})
        return self._with([rows[at] for at in places])

    def _with(self, rows: list[Any]) -> AnyResult:
        return self.result.model_copy(update={self.kind.paged: rows} if self.kind.paged else {})
