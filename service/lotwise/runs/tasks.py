"""What worker processes run. They never see the database."""

import time
from collections.abc import Callable
from importlib import import_module
from itertools import chain, count, repeat
from pathlib import Path
from typing import NamedTuple

from lotwise.kinds import KINDS
from lotwise.operations import OPERATIONS
from lotwise.operations.operation import Inputs, Manifest, Split
from lotwise.progress import ignore_progress
from lotwise.runs.acceptance import accept_text
from lotwise.runs.pool import Send
from lotwise.schemas.base import Request, Result, Schema
from lotwise.schemas.catalog import FileOptions
from lotwise.schemas.files import FileReading
from lotwise.tables.readers.item_columns import lay_out
from lotwise.tables.readers.item_notes import readings_of
from lotwise.tables.readers.items import ItemList
from lotwise.tables.reading import locate

_FIRST_REPORT, _REPORT_EVERY, _OFFER_EVERY = 0.1, 0.25, 1.0
_FIRST_PAUSES, _LATER_PAUSE = (3, 4), 6
"""Between two best results, in the time that one takes to write. Early gains are the largest."""


class RunRequest(NamedTuple):
    """A run's request, as it is stored and sent to a worker."""

    kind: str
    body: bytes
    has_uploads: bool
    run_id: str | None = None

    @property
    def split(self) -> Split:
        split = OPERATIONS[self.kind].split
        assert split
        return split

    def parsed(self) -> Request:
        return KINDS[self.kind].body(with_files=self.has_uploads).model_validate_json(self.body)


def load() -> None:
    """Import the modules of all tasks."""
    for name in ("plant_tasks", "renderings", "splitting"):
        import_module(f"lotwise.runs.{name}")


def wake() -> None:
    """Import and build all that quick tasks need."""
    load()
    Schema.build_all()


def compute(run: RunRequest, inputs: Inputs, send: Send) -> bytes:
    """Compute a run and return its result. Send its progress, and any best result so far."""

    def stored(result: Result) -> bytes:
        result.run_id = run.run_id
        return result.model_dump_json().encode()

    sender = _Sender(send, stored)
    return stored(OPERATIONS[run.kind].answer(run.parsed(), inputs, sender.report, sender.offer))


def split(run: RunRequest, inputs: Inputs, send: Send) -> Manifest:
    """Split a run and return its manifest. Send each chunk with its position, and the progress."""
    positions = count()
    return run.split.split(run.parsed(), inputs, lambda chunk: send((chunk, next(positions))), send)


def compute_chunk(run: RunRequest, manifest: bytes, chunk: bytes, _: Send) -> tuple[bytes, bytes]:
    """Compute one chunk, and return its packed rows and its summary."""
    found = run.split.manifest.model_validate_json(manifest)
    rows, summary = run.split.compute(run.parsed(), found, chunk)
    return run.split.pack(rows), summary.model_dump_json().encode()


def answer_from_file(kind: str, body: Path, _: Send) -> bytes:
    """Compute the answer of a kind that makes no run, from a body in a file."""
    request = accept_text(kind, body.read_bytes())[0]
    return OPERATIONS[kind].answer(request, Inputs(), ignore_progress).model_dump_json().encode()


def read_columns(options: FileOptions, inputs: Inputs, _: Send) -> FileReading:
    layout = lay_out(locate(inputs.files, [ItemList()], options)[0].table, options, strict=False)
    return layout.table.reading(options.decimal_mark, readings_of(layout, options))


class _Sender:
    """Passes on a few of a search's reports, of which there are thousands a second."""

    def __init__(self, send: Send, stored: Callable[[Result], bytes]) -> None:
        self._send, self._stored = send, stored
        self._report_due, self._offer_due = time.monotonic() + _FIRST_REPORT, 0.0
        self._better: Callable[[], Result] | None = None
        self._pauses = chain(_FIRST_PAUSES, repeat(_LATER_PAUSE))

    def offer(self, better: Callable[[], Result]) -> None:
        self._better = better

    def report(self, progress: float) -> None:
        if (now := time.monotonic()) >= self._report_due:
            self._report_due = now + _REPORT_EVERY
            self._send(progress)
        if self._better and now >= self._offer_due:
            self._send(self._stored(self._better()))
            # A large result is slow to write, and must not take the search's time.
            pause = next(self._pauses) * (time.monotonic() - now)
            self._offer_due = now + max(_OFFER_EVERY, pause)
            self._better = None
