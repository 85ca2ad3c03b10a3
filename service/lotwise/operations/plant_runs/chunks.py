"""Some of a plant's items, with their series, as the bytes of a chunk."""

from collections.abc import Iterator, Sequence
from datetime import date

from lotwise.arrays import joined
from lotwise.operations.packed_rows import packed, unpacked
from lotwise.plant.item import CheckedItem
from lotwise.plant.rows import Series
from lotwise.schemas.messages import ProblemError

_SERIES = ("<i4", "<f8", "?", "<i8")
"""The types of a `Series`' arrays."""


def chunk_of(items: Sequence[CheckedItem]) -> bytes:
    head = [
        {
            "row": item.row,
            "fields": {name: getattr(item.fields, name) for name in item.fields.model_fields_set},
            "fault": item.fault and ProblemError.of(item.fault),
            "series": {table: len(each.days) for table, each in item.series.items()},
        }
        for item in items
    ]
    return packed(
        head, joined([Series(), *(it for each in items for it in each.series.values())]), _SERIES
    )


def items_in(chunk: bytes) -> Iterator[CheckedItem]:
    (head, columns), start = unpacked(chunk, _SERIES), 0
    for item in head:
        fields, series = item["fields"], {}
        if end_date := fields.get("end_date"):
            fields["end_date"] = date.fromisoformat(end_date)
        for table, count in item["series"].items():
            series[table] = Series(*(each[start : start + count] for each in columns))
            start += count
        fault = item["fault"] and ProblemError(**item["fault"]).as_fault()
        yield CheckedItem.of(item["row"], fields, series, fault)
