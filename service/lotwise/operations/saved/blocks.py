"""A table's rows in blocks, which are a stored format. Dated rows have a block for each week."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json, to_json

from lotwise.arrays import joined, take
from lotwise.operations.saved.contents import BlockEntry
from lotwise.plant.records import DatedRows, Series

_LISTED_A_BLOCK = 5000
_PACKED = [np.dtype(each) for each in ("<i4", "<i4", "<f8", "?")]
NO_ROWS = DatedRows([], np.zeros(0, dtype=np.intp), Series(), {}, {})


class Block(NamedTuple):
    entry: BlockEntry
    data: bytes


class ListedRow(NamedTuple):
    """Of any table that is not dated."""

    row: int
    fields: dict[str, Any]
    """As JSON has them."""
    fault: dict[str, Any] | None = None


def week_of(day: Any) -> Any:
    """Day 1 was a Monday."""
    return (day - 1) // 7


def dated_blocks(rows: DatedRows) -> list[Block]:
    """Within a week, rows keep their order."""
    weeks = week_of(rows.series.days)
    order = np.argsort(weeks, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(weeks[order])) + 1)
    return [_dated_block(selected(rows, places)) for places in parts if len(places)]


def _dated_block(rows: DatedRows) -> Block:
    columns = zip((rows.owners, *rows.series), _PACKED, strict=True)
    content = [to_json(rows.ids), b"\n", *(each.astype(form).tobytes() for each, form in columns)]
    return _block(b"".join(content), len(rows.owners), rows.series.days.tolist())


def selected(rows: DatedRows, which: Any) -> DatedRows:
    """By a mask, or by their places. The faults are not kept."""
    return DatedRows(
        rows.ids, rows.owners[which], take(rows.series, which), {}, {}
    ).without_idle_ids()


def dated_rows(blocks: Iterable[bytes]) -> DatedRows:
    return concatenated([_unpacked(zlib.decompress(each)) for each in blocks])


def _unpacked(content: bytes) -> DatedRows:
    start = content.index(b"\n") + 1
    ids, columns = from_json(content[:start]), list[Any]()
    count = (len(content) - start) // sum(each.itemsize for each in _PACKED)
    for form, own in zip(_PACKED, (NO_ROWS.owners, *Series()), strict=True):
        columns.append(np.frombuffer(content, form, count, start).astype(own.dtype))
        start += count * form.itemsize
    return DatedRows(ids, columns[0], Series(*columns[1:]), {}, {})


def concatenated(parts: Sequence[DatedRows]) -> DatedRows:
    places: dict[str | None, int] = {}
    owners = [
        np.array([places.setdefault(name, len(places)) for name in each.ids], np.intp)[each.owners]
        for each in (NO_ROWS, *parts)
    ]
    series = joined([each.series for each in (NO_ROWS, *parts)])
    return DatedRows(list(places), np.concatenate(owners), series, {}, {})


def listed_blocks(rows: Sequence[ListedRow]) -> list[Block]:
    blocks = []
    for start in range(0, len(rows), _LISTED_A_BLOCK):
        own = rows[start : start + _LISTED_A_BLOCK]
        dates = {each.fields.get("date", each.fields.get("expiry_date")) for each in own}
        days = [date.fromisoformat(each).toordinal() for each in dates if each]
        blocks.append(_block(to_json(own), len(own), days))
    return blocks


def listed_rows(blocks: Iterable[bytes]) -> Iterator[ListedRow]:
    return (ListedRow(*row) for each in blocks for row in from_json(zlib.decompress(each)))


def _block(content: bytes, rows: int, days: Sequence[int]) -> Block:
    digest = hashlib.sha256(content).hexdigest()[:32]
    entry = BlockEntry(digest, rows, min(days, default=None), max(days, default=None))
    return Block(entry, zlib.compress(content, 3))
