"""What the answers about a plant share: each item's error or warnings, and their totals."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from pydantic import BaseModel

from lotwise.demand.history import Timeline
from lotwise.errors import Fault, InvalidRequestError, LotwiseError
from lotwise.messages import say
from lotwise.operations.plant.chunks import Entry
from lotwise.plant.records import ItemRecords, Notes
from lotwise.schemas.catalog import WarningCount
from lotwise.schemas.files import FileReading
from lotwise.schemas.messages import PlanWarning, ProblemError

_FAULTS_KEPT = 5


class PlantReading(BaseModel):
    """What an answer says of its input as a whole."""

    timeline: Timeline
    warnings: list[PlanWarning]
    files: list[FileReading]
    unused_fields: list[str]
    unused_tables: list[str]
    plant: str | None = None
    plant_version: int | None = None


class PlantSummary(BaseModel):
    answered: int = 0
    failed: int = 0
    faults: list[ProblemError] = []
    """Of the first items that failed."""
    warnings: Counter[str] = Counter()
    unused_fields: set[str] = set()


def item_fields(
    entry: Entry,
    answer: Callable[[ItemRecords, Notes], dict[str, Any] | None],
    reading: PlantReading,
    summary: PlantSummary,
) -> dict[str, Any]:
    """Those of an `ItemAnswer`, with those that `answer` gives. It is counted in the summary."""
    row, records, fault = entry
    item, notes, fields = records.item, Notes(), dict[str, Any]()
    try:
        fields = {} if fault else answer(records, notes) or {}
    except InvalidRequestError as error:
        fault = error.faults[0]
    if fault:
        fields = {"error": fault.detail, "fault": ProblemError.of(fault)}
        _count_failure(summary, fault, row, item.id, in_json=not (reading.files or reading.plant))
    else:
        unused = sorted(item.model_fields_set - notes.used - {"kept"})
        fields |= {"warnings": notes.warnings, "unused_fields": unused}
        summary.answered += 1
        summary.warnings.update({each.code for each in notes.warnings})
        summary.unused_fields.update(unused)
    return fields | {"item_id": item.id, "name": item.name, "kept": item.kept or [], "row": row}


def page_fields(reading: PlantReading, summaries: Sequence[PlantSummary]) -> dict[str, Any]:
    """Those of a `PlantPage`. If every item has failed, so has the run."""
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
    lead = f"All {failed:,} items failed. " * (failed > 1)
    return InvalidRequestError(lead + faults[0].detail, tuple(faults))
