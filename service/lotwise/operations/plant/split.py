"""Forecasts, policies and backtests as runs that are split by item."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

from lotwise.operations.operation import Emit, Inputs, Manifest, Split
from lotwise.operations.plant.answers import PlantReading, PlantSummary, item_fields
from lotwise.operations.plant.chunks import packed, unpacked
from lotwise.operations.plant.reading import Plant, detached, read_plant
from lotwise.plant.lines import Lines
from lotwise.plant.records import ItemRecords, Notes
from lotwise.progress import Report
from lotwise.schemas.base import Request
from lotwise.schemas.plant import ItemAnswer, PlantSettings, PlantTables

_MOST_CHUNKS = 1000


class PlantManifest(PlantReading, Manifest):
    lines: Lines
    settings: dict[str, Any]


class PlantSplit(Split):
    manifest: type[PlantManifest] = PlantManifest
    summary: type[PlantSummary] = PlantSummary
    settings: ClassVar[type[PlantSettings]]
    row: ClassVar[type[ItemAnswer]]
    tables: ClassVar[tuple[str, ...]]

    @abstractmethod
    def items_a_chunk(self, request: Any) -> int:
        """About half a second of work."""

    @abstractmethod
    def answer(
        self, records: ItemRecords, request: Any, manifest: Any, notes: Notes, summary: Any
    ) -> dict[str, Any]:
        """The item's own fields of its row. It adds its own figures to the summary."""

    def tables_for(self, request: Any) -> Sequence[str]:
        """Those that it uses."""
        return self.tables

    def idle_settings(self, request: Any) -> set[str]:
        return {"consumption_days"}

    def settle(self, request: Any, plant: Plant, report: Report) -> dict[str, Any]:
        """The further fields of its manifest. It may add to the plant's entries and warnings."""
        return {}

    def detach(self, request: PlantTables) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        return detached(request, self.settings)

    def split(self, request: Any, inputs: Inputs, emit: Emit, report: Report) -> PlantManifest:
        plant = read_plant(request, inputs, self.tables_for(request))
        settled, entries = self.settle(request, plant, report), plant.entries
        size = max(self.items_a_chunk(request), len(entries) // _MOST_CHUNKS)
        chunks = [entries[start : start + size] for start in range(0, len(entries), size)]
        for chunk in chunks:
            emit(packed(chunk))
        changed = request.model_dump(include=self.idle_settings(request), exclude_defaults=True)
        return self.manifest(
            chunk_rows=list(map(len, chunks)),
            timeline=plant.timeline,
            lines=plant.records.lines,
            settings=request.model_dump(include={"seed", "units"}),
            warnings=plant.records.warnings,
            files=plant.records.files,
            unused_fields=list(changed),
            unused_tables=plant.unused_tables,
            plant=request.plant,
            plant_version=request.plant_version,
            **settled,
        )

    def compute(
        self, request: Any, manifest: Any, chunk: bytes
    ) -> tuple[list[ItemAnswer], PlantSummary]:
        summary = self.summary()

        def answer(records: ItemRecords, notes: Notes) -> dict[str, Any]:
            return self.answer(records, request, manifest, notes, summary)

        rows = (item_fields(each, answer, manifest, summary) for each in unpacked(chunk))
        return [self.row(**each) for each in rows], summary
