"""The rows of a table that are no records."""

from collections import Counter, defaultdict, deque
from functools import partial

from lotwise.schemas.files import SkipCause, SkipCount, SkippedRow

MOST_SHOWN = 100


class Skipped:
    def __init__(self) -> None:
        self._counts = Counter[SkipCause]()
        self._last = defaultdict[SkipCause, deque[SkippedRow]](partial(deque, maxlen=MOST_SHOWN))

    def add(self, number: int, text: str, cause: SkipCause) -> None:
        start = " ".join(text.split())[:80]
        self._last[cause].append(SkippedRow(row=number, cause=cause, text=start))
        self._counts[cause] += 1

    def add_unseen(self, count: int, cause: SkipCause) -> None:
        self._counts[cause] += count

    def count(self, cause: SkipCause) -> int:
        return self._counts[cause]

    def rows(self) -> list[SkippedRow]:
        return sorted((row for own in self._last.values() for row in own), key=lambda it: it.row)

    def counts(self) -> list[SkipCount]:
        return [SkipCount(cause=cause, count=n) for cause, n in self._counts.items() if n]
