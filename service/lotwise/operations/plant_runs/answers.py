"""What the answers about a plant share: each item's error or warnings, and their totals."""

from collections import Counter
from collections.abc import Callable, Container, Sequence
from typing import Any, Self

from pydantic import BaseModel

from lotwise.errors import Fault, InvalidRequestError, LotwiseError
from lotwise.messages import say
from lotwise.plant.item import CheckedItem
from lotwise.plant.plant import Plant
from lotwise.plant.timeline import Timeline
from lotwise.schemas.catalog import WarningCount
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plant import PlantSettings

_FAULTS_KEPT = 5


class PlantReading(BaseModel):
    """What an answer says about its input as a whole: dates, warnings, files and unused parts."""

    timeline: Timeline
    warnings: list[PlanWarning]
    files: list[FileReading]
    unused_fields: list[str]
    unused_tables: list[str]
    plant: str | None = None
    plant_version: int | None = None

    @classmethod
    def of(
        cls, plant: Plant, request: PlantSettings, used: Container[str], idle: set[str], **more: Any
    ) -> Self:
        """`used` are the tables that the run reads, and `idle` the settings that it ignores."""
        return cls(
            timeline=plant.timeline,
            warnings=plant.given.warnings,
            files=plant.given.files,
            unused_fields=list(request.model_dump(include=idle, exclude_defaults=True)),
            unused_tables=plant.unused_tables(used),
            plant=request.plant,
            plant_version=request.plant_version,
            **more,
        )


class PlantSummary(BaseModel):
    answered: int = 0
    failed: int = 0
    faults: list[ProblemError] = []
    """Of the first items that failed."""
    warnings: Counter[str] = Counter()
    unused_fields: set[str] = set()


def item_fields(
    item: CheckedItem,
    answer: Callable[[CheckedItem], dict[str, Any] | None],
    reading: PlantReading,
    summary: PlantSummary,
) -> dict[str, Any]:
    """Return an item's row of the answer, with what `answer` gives for it, or else its error.

    The item is counted in the summary.
    """
    row, given, fault, fields = item.row, item.fields, item.fault, dict[str, Any]()
    try:
        fields = {} if fault else answer(item) or {}
    except InvalidRequestError as error:
        fault = error.faults[0]
    if fault:
        fields = {"error": fault.detail, "fault": ProblemError.of(fault)}
        _count_failure(summary, fault, row, item.id, in_json=not (reading.files or reading.plant))
    else:
        unused = sorted(given.model_fields_set - item.used - {"kept", "unit"})
        fields |= {"warnings": item.warnings, "unused_fields": unused}
        summary.answered += 1
        summary.warnings.update({each.code for each in item.warnings})
        summary.unused_fields.update(unused)
    names = {"item_id": given.id, "name": given.name, "unit": given.unit}
    return fields | names | {"kept": given.kept or [], "row": row}


def page_fields(reading: PlantReading, summaries: Sequence[PlantSummary]) -> dict[str, Any]:
    """Return the fields of a `PlantPage`. If every item has failed, raise their error."""
    if not (answered := sum(each.answered for each in summaries)):
        raise _failure(summaries)
    codes = sum((each.warnings for each in summaries), Counter[str]())
    unused = set(reading.unused_fields).union(*(each.unused_fields for each in summaries))
    return {
        "start_date": reading.timeline.start_date,
        "history_end": reading.timeline.history_end,
        "answered": answered,
        "failed": sum(each.failed for each in summaries),
        "item_warnings": [WarningCount(code=code, count=codes[code]) for code in sorted(codes)],
        "warnings": reading.warnings,
        "unused_fields": sorted(unused),
        "unused_tables": reading.unused_tables,
        "files": reading.files,
        "plant": reading.plant,
        "plant_version": reading.plant_version,
        "items": [],
    }


def _count_failure(
    summary: PlantSummary, fault: Fault, row: int, name: str | None, *, in_json: bool
) -> None:
    summary.failed += 1
    if len(summary.faults) < _FAULTS_KEPT:
        head, slash, rest = fault.pointer.removeprefix("/").partition("/")
        pointer = f"/items/{row - 1}{slash}{rest}" if head == "item" and in_json else fault.pointer
        words = "Item {name!r}: {it}" if name else "The item in row {row}: {it}"
        message = say(fault.code, words, name=name, row=row, it=fault.message)
        summary.faults.append(ProblemError.of(Fault(pointer, message)))


def _failure(summaries: Sequence[PlantSummary]) -> LotwiseError:
    faults = [each.as_fault() for summary in summaries for each in summary.faults][:_FAULTS_KEPT]
    failed = sum(each.failed for each in summaries)
    lead = f"All {failed:,} items failed. " if failed > 1 else ""
    return InvalidRequestError(lead + faults[0].detail, tuple(faults))
