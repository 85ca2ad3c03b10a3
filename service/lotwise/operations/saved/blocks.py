"""A table's rows in blocks, which are a stored format. Dated rows have a block for each week."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json, to_json

from lotwise.arrays import joined, take
from lotwise.operations.packed_rows import SERIES, packed, unpacked
from lotwise.operations.saved.contents import BlockEntry
from lotwise.plant.rows import DatedRows, Series

_LISTED_A_BLOCK = 5000
_TYPES = ("<i4", *SERIES)
NO_ROWS = DatedRows([], np.zeros(0, dtype=np.intp), Series(), {}, {})


class Block(NamedTuple):
    entry: BlockEntry
    data: bytes


class ListedRow(NamedTuple):
    """A row as it is stored, of any table that is no series."""

    row: int
    fields: dict[str, Any]
    """As JSON has them."""
    fault: dict[str, Any] | None = None


def week_of(day: Any) -> Any:
    """Number the weeks from Monday to Sunday. Day 1 was a Monday."""
    return (day - 1) // 7


def dated_blocks(rows: DatedRows) -> list[Block]:
    """Cut a series into a block for each week. Within a week, rows keep their order."""
    weeks = week_of(rows.series.days)
    order = np.argsort(weeks, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(weeks[order])) + 1)
    return [_dated_block(selected(rows, places)) for places in parts if len(places)]


def _dated_block(rows: DatedRows) -> Block:
    content = packed(rows.ids, (rows.owners, *rows.series), _TYPES)
    return _block(content, len(rows.owners), rows.series.days.tolist())


def selected(rows: DatedRows, which: Any) -> DatedRows:
    """Return some rows, chosen by a mask or by their places, without the faults."""
    return DatedRows(
        rows.ids, rows.owners[which], take(rows.series, which), {}, {}
    ).without_idle_ids()


def dated_rows(blocks: Iterable[bytes]) -> DatedRows:
    parts = (unpacked(zlib.decompress(each), _TYPES) for each in blocks)
    return concatenated([DatedRows(ids, own, Series(*rest), {}, {}) for ids, (own, *rest) in parts])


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
