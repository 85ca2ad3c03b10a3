"""Some of a plant's items, with their series, as the bytes of a chunk."""

from collections.abc import Sequence
from datetime import date

from lotwise.arrays import joined
from lotwise.operations.packed_rows import packed, unpacked
from lotwise.plant.events import Event
from lotwise.plant.item import CheckedItem, Like
from lotwise.plant.rows import Series
from lotwise.schemas.messages import PlanWarning, ProblemError

_SERIES = ("<i4", "<f8", "?", "<i8")
"""The types of a `Series`' arrays."""


def chunk_of(items: Sequence[CheckedItem]) -> bytes:
    """Pack the items, and after them those that they are like. Each event is written once."""
    every = {id(it): it for it in (*items, *(each.like.item for each in items if each.like))}
    places = {key: place for place, key in enumerate(every)}
    events: dict[Event, int] = {}
    rows = [
        {
            "row": item.row,
            "fields": {name: getattr(item.fields, name) for name in item.fields.model_fields_set},
            "fault": item.fault and ProblemError.of(item.fault),
            "series": {table: len(each.days) for table, each in item.series.items()},
            "warnings": item.warnings,
            "events": [events.setdefault(each, len(events)) for each in item.events],
            "like": (places[id(item.like.item)], item.like.share)
            if item.like and place < len(items)
            else None,
        }
        for place, item in enumerate(every.values())
    ]
    series = joined([Series(), *(it for each in every.values() for it in each.series.values())])
    return packed({"items": rows, "count": len(items), "events": list(events)}, series, _SERIES)


def items_in(chunk: bytes) -> list[CheckedItem]:
    (head, columns), start = unpacked(chunk, _SERIES), 0
    items, events = [], [Event(*each) for each in head["events"]]
    for row in head["items"]:
        fields, series = row["fields"], {}
        for name in (it for it in ("start_date", "end_date") if fields.get(it)):
            fields[name] = date.fromisoformat(fields[name])
        for table, count in row["series"].items():
            series[table] = Series(*(each[start : start + count] for each in columns))
            start += count
        fault = row["fault"] and ProblemError(**row["fault"]).as_fault()
        items.append(item := CheckedItem.of(row["row"], fields, series, fault))
        item.events = [events[place] for place in row["events"]]
        item.warnings = [PlanWarning(**each) for each in row["warnings"]]
    for item, row in zip(items, head["items"], strict=True):
        item.like = row["like"] and Like(items[row["like"][0]], row["like"][1])
    return items[: head["count"]]
