"""A table's rows in blocks, which are a stored format. Dated rows have a block for each week."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json, to_json

from lotwise.operations.packed_rows import packed, unpacked
from lotwise.operations.saved.contents import BlockEntry
from lotwise.plant.labels import label_key
from lotwise.plant.rows import DatedRows, Series

_LISTED_A_BLOCK = 5000
_TYPES = ("<i4", "<i4", "<f8", "?")
"""Of each row's item, day, quantity and whether it is excluded."""
_LABELLED_TYPES = (*_TYPES, "<i4")


class Block(NamedTuple):
    entry: BlockEntry
    data: bytes


class ListedRow(NamedTuple):
    """A row as it is stored, of any table that is no series."""

    row: int
    fields: dict[str, Any]
    """As JSON has them."""
    fault: dict[str, Any] | None = None

    @property
    def essence(self) -> object:
        """What stays the same when the row is exported and saved again."""
        return self.fields, self.fault and self.fault["detail"]


def week_of(day: Any) -> Any:
    """Number the weeks from Monday to Sunday. Day 1 was a Monday."""
    return (day - 1) // 7


def dated_blocks(rows: DatedRows) -> list[Block]:
    """Cut a series into a block for each week. Within a week, rows keep their order."""
    weeks = week_of(rows.series.days)
    order = np.argsort(weeks, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(weeks[order])) + 1)
    return [_dated_block(rows.selected(places)) for places in parts if len(places)]


def _dated_block(rows: DatedRows) -> Block:
    """Pack one week. If any row has a label, the head lists those too, and a column picks one."""
    days, quantities, excluded, keys = rows.series
    columns = [rows.owners, days, quantities, excluded]
    if keys.any():
        used, places = np.unique(keys, return_inverse=True)
        head = {"ids": rows.ids, "labels": [rows.labels.get(key, {}) for key in used.tolist()]}
        content = packed(head, [*columns, places], _LABELLED_TYPES)
    else:
        content = packed(rows.ids, columns, _TYPES)
    return _block(content, len(days), days.tolist())


def dated_rows(blocks: Iterable[bytes]) -> DatedRows:
    return DatedRows.concatenated([_dated_rows_in(zlib.decompress(each)) for each in blocks])


def _dated_rows_in(content: bytes) -> DatedRows:
    if content.startswith(b"["):
        ids, (owners, days, quantities, excluded) = unpacked(content, _TYPES)
        return DatedRows(
            ids, owners, Series.of(days, quantities)._replace(excluded=excluded), {}, {}
        )
    head, (owners, days, quantities, excluded, places) = unpacked(content, _LABELLED_TYPES)
    keys = list(map(label_key, head["labels"]))
    series = Series(days, quantities, excluded, np.array(keys, dtype=np.intp)[places])
    return DatedRows(
        head["ids"], owners, series, {}, {}, dict(zip(keys, head["labels"], strict=True))
    )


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


def text_block(text: str) -> Block:
    return _block(content := text.encode(), len(content), ())


def text_in(block: bytes) -> bytes:
    return zlib.decompress(block)


def _block(content: bytes, rows: int, days: Sequence[int]) -> Block:
    digest = hashlib.sha256(content).hexdigest()[:32]
    entry = BlockEntry(digest, rows, min(days, default=None), max(days, default=None))
    return Block(entry, zlib.compress(content, 3))
