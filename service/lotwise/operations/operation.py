"""What an entry of `OPERATIONS` is made of."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ConfigDict
from pydantic_core import from_json, to_json

from lotwise.progress import Report
from lotwise.results import Finished
from lotwise.schemas.base import Page, Request, Result
from lotwise.tables.export.table import Export, Sections, Sheets
from lotwise.tables.formats.sheet import Source

Emit: TypeAlias = Callable[[bytes], None]
Offer: TypeAlias = Callable[[Callable[[], Result]], None]
"""Told how to get the best result so far, whenever there is a better one."""


class Inputs(NamedTuple):
    """The files and other large parts that came with a request."""

    files: Sequence[Source] = ()
    items: Path | None = None
    """What `Split.detach` took out of it."""
    plant: Path | None = None
    """The version of a saved plant that it was given."""
    previous_plan: Path | None = None
    """As JSON. It goes before the one in the request."""


class Manifest(BaseModel):
    """What was learnt while a run was split, which every chunk needs. It is stored with the run."""

    chunk_rows: list[int] = []


class Selection(BaseModel):
    """The query parameters that sort and filter a result's rows."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    def places(self, finished: Finished[Any]) -> Sequence[int]:
        return range(sum(finished.chunk_rows))


class Split(ABC):
    """Work that is cut into chunks, which workers compute apart and in any order."""

    manifest: type[Manifest] = Manifest
    manifest_part = "manifest"
    """The name under which the manifest is stored. Change it when the format of the manifest, the
    chunks or the summaries changes: an earlier release's half-done run is then split anew.
    """
    summary: type[BaseModel]
    selection: type[Selection] = Selection

    def detach(self, request: Any) -> tuple[Request, Callable[[], Iterable[bytes]] | None]:
        """Separate the settings, which each chunk gets, from a list that only `split` needs."""
        return request, None

    @abstractmethod
    def split(self, request: Any, inputs: Inputs, emit: Emit, report: Report) -> Manifest:
        """Emit each chunk, and say how many rows each will give. Long work here is reported."""

    @abstractmethod
    def compute(self, request: Any, manifest: Any, chunk: bytes) -> tuple[Sequence[Any], BaseModel]:
        """Compute one chunk, and return its rows and its summary."""

    @abstractmethod
    def merge(self, manifest: Any, summaries: Sequence[Any]) -> Page:
        """Combine the chunks' summaries into the result, without its rows."""

    def pack(self, rows: Any) -> bytes:
        """Turn a chunk's rows into bytes. They are stored, so `unpack` must always read them."""
        return to_json(rows)

    def unpack(
        self, row: type[BaseModel], stored: bytes, places: Iterable[int] | None
    ) -> Sequence[Any]:
        return list(map(row.model_validate, from_json(stored)))


class Anytime(ABC):
    """One long search, which has an answer early and better ones as it goes on."""

    @abstractmethod
    def detach(self, request: Any) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        """Separate the settings from the long tables, which are stored beside the request."""

    @abstractmethod
    def search(self, request: Any, inputs: Inputs, report: Report, offer: Offer) -> Result: ...


class ChartOf(NamedTuple):
    function: str
    """As `module:name` in `lotwise.charts`, which is slow to load. It is given the request and the
    result; for a kind with a file twin, the result alone; for a paged one, with its subject.
    """
    summary: str
    subject: Literal["item", "line", None] = "item"
    """For a paged result: whether it is of one of its items, one of its `lines`, or the whole."""


@dataclass(frozen=True)
class Operation:
    """How one kind of run is checked, computed and exported.

    It has one of `split`, `anytime` and `compute`. With `compute`, a kind that takes files also has
    `compute_files`.
    """

    compute: Callable[[Any, Report], Result] | None = None
    check: Callable[[Any], None] = lambda _: None
    """Quick enough to run before a request is accepted."""
    compute_files: Callable[[Any, Sequence[Source], Report], Result] | None = None
    check_options: Callable[[Any], None] = lambda _: None
    """The same for the options that come with files."""
    is_quick: Callable[[Any], bool] = lambda _: False
    """Whether a request is likely to take well under a second, and so need not wait for long runs.
    For a kind that is not queued, a millisecond or two: the API then answers it itself.
    """
    split: Split | None = None
    anytime: Anytime | None = None
    exports: Mapping[str, Callable[[Finished[Any]], Export]] = field(default_factory=dict)
    summarise: Callable[[Any], Sections] | None = None
    """For the workbook. Left out, it lists the result's own figures."""
    sheets: Callable[[Finished[Any]], Sheets] | None = None
    """For the workbook. Left out, it has the tables."""
    charts: Mapping[str, ChartOf] = field(default_factory=dict)
    examples: Mapping[str, object] = field(default_factory=dict)

    def answer(
        self, request: Request, inputs: Inputs, report: Report, offer: Offer = lambda _: None
    ) -> Result:
        def labelled(result: Result) -> Result:
            result.reference = getattr(request, "reference", None)
            return result

        if self.anytime:
            search = self.anytime.search
            return labelled(
                search(request, inputs, report, lambda get: offer(lambda: labelled(get())))
            )
        if inputs.files and self.compute_files:
            return labelled(self.compute_files(request, inputs.files, report))
        assert self.compute
        return labelled(self.compute(request, report))
