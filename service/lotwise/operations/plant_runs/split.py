"""Forecasts, policies and backtests as runs that are split by item."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar

from lotwise.demand.lessons import Lessons
from lotwise.operations.operation import Emit, Inputs, Manifest, Split
from lotwise.operations.plant_runs.answers import PlantReading, PlantSummary, item_fields
from lotwise.operations.plant_runs.chunks import chunk_of, items_in
from lotwise.operations.plant_runs.reading import detached, read_plant
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines
from lotwise.plant.plant import Plant
from lotwise.progress import Report
from lotwise.schemas.base import Request
from lotwise.schemas.plant import ItemAnswer, PlantSettings
from lotwise.schemas.tables import PlantTables

_MOST_CHUNKS = 1000


class PlantManifest(PlantReading, Manifest):
    lines: Lines
    seed: int | None
    lessons: Lessons = Lessons()


class PlantSplit(Split):
    """A run that learns from all items of a plant, and then answers a chunk of items at a time."""

    manifest_part = "manifest.3"
    manifest: type[PlantManifest] = PlantManifest
    summary: type[PlantSummary] = PlantSummary
    settings: ClassVar[type[PlantSettings]]
    row: ClassVar[type[ItemAnswer]]
    tables: ClassVar[tuple[str, ...]]

    @abstractmethod
    def items_a_chunk(self, request: Any) -> int:
        """Return how many items make about half a second of work."""

    @abstractmethod
    def answer(
        self, item: CheckedItem, request: Any, manifest: Any, summary: Any
    ) -> dict[str, Any]:
        """Return an item's own fields of its row, and add its figures to the summary."""

    def idle_settings(self, request: Any, settled: dict[str, Any]) -> set[str]:
        return {"consumption_days"}

    def settle(self, request: Any, plant: Plant, report: Report) -> dict[str, Any]:
        """Do what needs all items at once, and return any further fields of the manifest."""
        # Numba is large and slow to load, and only the workers that compute these kinds need it.
        from lotwise.demand.plant_model import PlantModel

        return {"lessons": PlantModel.fit(plant.items, plant.timeline, plant.country).lessons}

    def detach(self, request: PlantTables) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        return detached(request, self.settings)

    def split(self, request: Any, inputs: Inputs, emit: Emit, report: Report) -> PlantManifest:
        plant = read_plant(request, inputs, self.tables)
        items, warnings = plant.items, [list(item.warnings) for item in plant.items]
        settled = self.settle(request, plant, report)
        # What `settle` has noted of an item, its own answer finds again.
        for item, earlier in zip(items, warnings, strict=True):
            item.warnings = earlier
        size = max(self.items_a_chunk(request), len(items) // _MOST_CHUNKS)
        chunks = [items[start : start + size] for start in range(0, len(items), size)]
        for chunk in chunks:
            emit(chunk_of(chunk))
        own: dict[str, Any] = {"chunk_rows": list(map(len, chunks)), "lines": plant.lines}
        own |= {"seed": getattr(request, "seed", None), **settled}
        idle = self.idle_settings(request, settled)
        return self.manifest.of(plant, request, self.tables, idle, **own)

    def compute(
        self, request: Any, manifest: Any, chunk: bytes
    ) -> tuple[list[ItemAnswer], PlantSummary]:
        summary = self.summary()
        answer = partial(self.answer, request=request, manifest=manifest, summary=summary)
        rows = (item_fields(each, answer, manifest, summary) for each in items_in(chunk))
        return [self.row(**each) for each in rows], summary
