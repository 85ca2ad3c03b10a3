"""A finished run as JSON or as a file. All but the smallest are made by a worker process."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from lotwise.runs import renderings
from lotwise.runs.context import Context
from lotwise.runs.lanes import Perform
from lotwise.runs.pool import Value
from lotwise.runs.renderings import Stored
from lotwise.store.records import RunRecord

_IN_THE_API = 32_000


class RunResult:
    def __init__(self, context: Context, run: RunRecord) -> None:
        self._context, self._store, self._lanes = context, context.store, context.lanes
        self._run = run

    async def whole(self) -> bytes:
        """Return the whole result as JSON, for a kind that has no pages."""
        if await self._size() > _IN_THE_API:
            return await self.part(renderings.whole_json)
        stored = Stored(self._run.kind, lambda question: self._read(question.about))
        return await self._lanes.in_thread(self._run.owner, partial(renderings.whole_json, stored))

    async def part(self, rendering: Callable[[Stored], bytes], *, is_small: bool = False) -> bytes:
        """Have a worker render a part of the result. One that `is_small` needs few chunks."""
        work, size = partial(self._render, rendering), 0 if is_small else await self._size()
        return await self._lanes.briefly(self._run.owner, work, size)

    async def file(
        self, key: str, write: Callable[[Path, Stored], None], *, cost: int, may_be_quick: bool
    ) -> BinaryIO:
        """Make an export or a chart, or take it from the cache, in which `key` names it.

        `cost` is how many times more work it takes than JSON of the same size.
        """
        cache, run = self._context.downloads, self._run

        def work(perform: Perform) -> BinaryIO:
            # Another request may have made it while this one waited.
            if made := cache.open(run.id, key):
                return made
            with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                self._render(partial(write, path := Path(folder, "made")), perform)
                return cache.keep(run.id, key, path)

        if made := cache.open(run.id, key):
            return made
        size = cost * await self._size()
        return await self._lanes.run(run.owner, work, size, may_be_quick=may_be_quick)

    def _render(self, rendering: Callable[[Stored], Value], perform: Perform) -> Value:
        made: Value = perform(
            partial(renderings.render_with, self._run.kind, rendering), self._read
        )
        return made

    def _read(self, part: tuple[str, int]) -> bytes:
        return self._store.read(self._run.id, *part)

    async def _size(self) -> int:
        return await asyncio.to_thread(self._store.size, self._run.id)
