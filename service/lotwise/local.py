"""The kinds in this process, with no server and no database."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from lotwise.errors import invalid
from lotwise.interface import Planner
from lotwise.json_values import file_name
from lotwise.kinds import AnyResult, Kind
from lotwise.operations import OPERATIONS
from lotwise.operations.results import finished_of
from lotwise.progress import Report, ignore_progress
from lotwise.results import Finished
from lotwise.runs import splitting
from lotwise.runs.acceptance import accepted
from lotwise.runs.pool import Pool, Send, Value
from lotwise.runs.tasks import RunRequest
from lotwise.schemas.base import Request
from lotwise.schemas.requests import RunBody
from lotwise.store.records import Part
from lotwise.tables.formats.sheet import Source

_IN_MEMORY = 1 << 24


class Local(Planner):
    def __init__(self, report: Report = ignore_progress, workers: int = 1) -> None:
        self._report, self._workers = report, workers

    @contextmanager
    def _open(
        self, kind: Kind[AnyResult], body: object, files: list[Path], key: str | None
    ) -> Iterator[Finished[Any]]:
        request, uploads = accepted(kind, body, with_files=bool(files))
        if isinstance(request, RunBody):
            if request.webhook_url is not None:
                words = "{webhook_url} needs a service: leave it out."
                raise invalid("/webhook_url", "unused_field", words)
            request = request.seeded()
        named = kind.file and kind.file.most_files > 1
        sources = [Source(path, file_name(path) if named else None) for path in files]
        if not (operation := OPERATIONS[kind.name]).split:
            with uploads.on_disk() as inputs:
                result = operation.answer(request, inputs._replace(files=sources), self._report)
            yield Finished.of(kind, result)
            return
        with SpooledTemporaryFile(_IN_MEMORY) as file:
            run = _LocalRun(kind.name, request, bool(files or uploads.pieces), file, self._report)
            with uploads.on_disk() as inputs:
                splitting.split(run, inputs._replace(files=sources))
            run.compute_chunks(self._workers)
            yield finished_of(kind, run.read("result"), partial(run.read, "planned"))


class _LocalRun:
    """A `Workspace` whose parts follow one another in a temporary file."""

    def __init__(
        self, kind: str, request: Request, has_uploads: bool, file: IO[bytes], report: Report
    ) -> None:
        self._report, self._done = report, 0.0
        self.request = RunRequest(kind, request.model_dump_json().encode(), has_uploads)
        self.reference: str | None = getattr(request, "reference", None)
        self._file, self._lock = file, threading.Lock()
        self._places: defaultdict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
        self._pool: Pool | None = None

    def compute_chunks(self, workers: int) -> None:
        chunks, step = self.count("chunk"), partial(splitting.compute_chunk, self)
        with ThreadPoolExecutor(workers) as threads, closing(Pool(workers)) as pool:
            # Starting processes costs more than a chunk or two.
            self._pool = pool if workers > 1 and chunks > 2 else None
            for done, _ in enumerate((threads.map if self._pool else map)(step, range(chunks)), 1):
                self.advance(done / chunks)

    def advance(self, progress: float) -> None:
        self._done = max(self._done, progress)
        self._report(self._done)

    def read(self, name: str, position: int = 0) -> bytes:
        with self._lock:
            start, size = self._places[name][position]
            self._file.seek(start)
            return self._file.read(size)

    def count(self, name: str) -> int:
        return len(self._places[name])

    def add(self, *parts: Part, chunks: int = 0) -> None:
        with self._lock:
            for name, data, position in parts:
                self._places[name][position] = self._file.seek(0, 2), self._file.write(data)

    def perform(self, task: Callable[[Send], Value], receive: Send = lambda _: None) -> Value:
        return self._pool.run(task, receive) if self._pool else task(receive)

    def succeed(self, result: bytes) -> None:
        self.add(Part("result", result))


LOCAL: Local = Local()
