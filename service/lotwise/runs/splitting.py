"""A run that is split: one step cuts it into chunks, and the last chunk done ends it.

The service and the calls in process take the same steps, each in a `Workspace` of its own.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from pydantic_core import to_json

from lotwise.operations import OPERATIONS
from lotwise.operations.operation import Inputs, Manifest
from lotwise.runs import tasks
from lotwise.runs.pool import OverrunError, Send, Value
from lotwise.runs.tasks import RunRequest
from lotwise.store.records import Part


class Workspace(Protocol):
    request: RunRequest
    reference: str | None

    def read(self, name: str, position: int = 0) -> bytes: ...

    def count(self, name: str) -> int: ...

    def add(self, *parts: Part, chunks: int = 0) -> None:
        """Store the parts, and in the same step queue this many chunks."""

    def perform(self, task: Callable[[Send], Value], receive: Send = ...) -> Value: ...

    def advance(self, progress: float) -> None: ...

    def succeed(self, result: bytes) -> None: ...


def split(run: Workspace, inputs: Inputs) -> None:
    task = partial(tasks.split, run.request, inputs)

    def receive(sent: tuple[bytes, int] | float) -> None:
        return run.add(Part("chunk", *sent)) if isinstance(sent, tuple) else run.advance(sent)

    manifest = run.perform(task, receive)
    stored = Part(run.request.split.manifest_part, manifest.model_dump_json().encode())
    run.add(stored, chunks=len(manifest.chunk_rows))
    if not manifest.chunk_rows:
        _merge(run, manifest)


def compute_chunk(run: Workspace, position: int) -> float:
    """Compute a chunk, end the run if it was the last, and return the share that is done."""
    stored = run.read(run.request.split.manifest_part)
    manifest = run.request.split.manifest.model_validate_json(stored)
    if position >= len(manifest.chunk_rows):
        # The job is left from an earlier split of the run, which had more chunks.
        return 0.0
    task = partial(tasks.compute_chunk, run.request, stored, run.read("chunk", position))
    rows, summary = run.perform(task)
    run.add(Part("planned", rows, position), Part("summary", summary, position))
    if (done := run.count("summary") / len(manifest.chunk_rows)) == 1:
        _merge(run, manifest)
    return done


def compute_whole(
    request: RunRequest, reference: str | None, inputs: Inputs, _: Send
) -> list[Part]:
    """Compute a quick run of any kind in one task, and return the parts to store."""
    if not OPERATIONS[request.kind].split:
        return [Part("result", tasks.compute(request, inputs, lambda _: None))]
    split(run := _InMemory(request, reference), inputs)
    # A chunk is as much as a quick run may take.
    if run.count("chunk") > 1:
        raise OverrunError
    if run.count("chunk"):
        compute_chunk(run, 0)
    return [each for each in run.parts.values() if each.name in ("planned", "result")]


class _InMemory:
    def __init__(self, request: RunRequest, reference: str | None) -> None:
        self.request, self.reference, self.parts = request, reference, dict[object, Part]()

    def read(self, name: str, position: int = 0) -> bytes:
        return self.parts[name, position].data

    def count(self, name: str) -> int:
        return sum(each.name == name for each in self.parts.values())

    def add(self, *parts: Part, chunks: int = 0) -> None:
        self.parts |= {(each.name, each.position): each for each in parts}

    def perform(self, task: Callable[[Send], Value], receive: Send = lambda _: None) -> Value:
        return task(receive)

    def advance(self, progress: float) -> None:
        """Ignore progress, since nobody follows a quick run."""

    def succeed(self, result: bytes) -> None:
        self.add(Part("result", result))


def _merge(run: Workspace, manifest: Manifest) -> None:
    request, sizes = run.request, manifest.chunk_rows
    parse = request.split.summary.model_validate_json
    result = request.split.merge(
        manifest, [parse(run.read("summary", at)) for at in range(len(sizes))]
    )
    result.run_id, result.reference, result.matching = request.run_id, run.reference, sum(sizes)
    run.succeed(to_json({request.kind: result, "chunk_rows": sizes}))
