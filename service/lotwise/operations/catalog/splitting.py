"""Cuts a file or a list of items into chunks that can be planned apart."""

import json
from collections.abc import Iterator, Sequence
from itertools import count, islice
from pathlib import Path
from typing import Any

from pydantic import Field
from pydantic_core import to_json

from lotwise.messages import say
from lotwise.operations.operation import Emit, Manifest
from lotwise.schemas.base import MAX_TEXT, read_id
from lotwise.schemas.catalog import CatalogSettings, FileOptions
from lotwise.schemas.files import MOST_ROWS, FileReading
from lotwise.schemas.item import ItemFields
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.formats.sheet import Source
from lotwise.tables.readers.item_columns import Column
from lotwise.tables.readers.items import ItemList, ItemRows
from lotwise.tables.reading import locate

# About half a second of work each.
_ROWS_A_CHUNK = {"exact": 5000, "ga": 40, "sa": 3, "fsga": 10}
_ROWS_A_CHUNK_IF_HARDER = {"exact": 64, "ga": 10, "sa": 1, "fsga": 4}
_LONGEST_ITEM, _LONGEST_TEXT, _MOST_MEMBERS = 5000, 1000, 100
_LARGEST_CHUNK = 10_000_000


class CatalogManifest(Manifest):
    columns: list[Column] = Field(default_factory=list)
    file: FileReading | None = None
    warnings: list[PlanWarning] = Field(default_factory=list)


class _Splitter:
    def __init__(self, settings: CatalogSettings, emit: Emit) -> None:
        self.manifest = CatalogManifest()
        self._settings, self._emit = settings, emit
        self._first_row_of: dict[str, int] = {}
        self._repeats = 0
        self._first_repeat = ""

    def sizes(self, backorders: bool) -> Iterator[int]:
        """Yield how many rows each chunk should have, without end."""
        settings = self._settings
        harder = backorders or settings.defaults.backorder_cost is not None
        harder |= settings.fuzzy is not None and settings.solver.method == "exact"
        size = (_ROWS_A_CHUNK_IF_HARDER if harder else _ROWS_A_CHUNK)[settings.solver.method]
        # Chunks grow in a very long run, so that there are never too many jobs.
        return (max(size, min(size * (1 + position // 50), 5000)) for position in count())

    def emit(self, rows: Sequence[int], ids: Sequence[str | None], **contents: Any) -> None:
        self.manifest.chunk_rows.append(len(rows))
        repeats = []
        for place, (row, name) in enumerate(zip(rows, ids, strict=True)):
            if name and (first := self._first_row_of.setdefault(name, row)) != row:
                repeats.append((place, first))
                self._first_repeat = self._first_repeat or f"{name!r} in rows {first} and {row}"
        self._repeats += len(repeats)
        chunk = {"rows": rows, "ids": ids, "repeats": repeats, **contents}
        if len(packed := to_json(chunk)) > _LARGEST_CHUNK and "cells" in contents:
            cells = [list(map(_abridged, column)) for column in contents["cells"]]
            packed = to_json(chunk | {"cells": cells})
        self._emit(packed)

    def finish(self) -> CatalogManifest:
        if self._repeats:
            words = (
                "Ids are repeated on {count:,} of the rows, first {first}. Each row was planned on "
                "its own."
            )
            message = say("repeated_id", words, count=self._repeats, first=self._first_repeat)
            self.manifest.warnings.append(PlanWarning.of(message))
        return self.manifest


def item_lines(items: Sequence[object]) -> Iterator[bytes]:
    """Yield a request's items for `split_items`: a line of JSON each, not yet validated."""
    encode = json.JSONEncoder(sort_keys=True).encode
    for item in items:
        if isinstance(item, dict):
            known = ItemFields.__pydantic_fields__
            item = {
                name: value
                for name, value in item.items()
                if value is not None or name not in known
            }
        yield encode(item).encode() + b"\n"


def split_items(path: Path, settings: CatalogSettings, emit: Emit) -> CatalogManifest:
    splitter = _Splitter(settings, emit)
    with path.open(encoding="ascii") as file:
        backorders = any('"backorder_cost":' in line for line in file)
        file.seek(0)
        numbered, sizes = enumerate(file, start=1), splitter.sizes(backorders)
        while batch := list(islice(numbered, next(sizes))):
            rows, lines = zip(*batch, strict=True)
            lines = tuple(
                line if len(line) <= _LONGEST_ITEM else json.dumps(_abridged(json.loads(line)))
                for line in lines
            )
            ids = {line: _id_in(json.loads(line)) for line in set(lines)}
            splitter.emit(rows, [ids[line] for line in lines], items=lines)
    return splitter.finish()


def _abridged(value: object) -> object:
    """Shorten an outsized item so that its chunk stays small. It is refused later anyway."""
    if isinstance(value, dict):
        members = islice(value.items(), _MOST_MEMBERS)
        return {
            _abridged(key): _abridged(it) if isinstance(it, str) else _emptied(it)
            for key, it in members
        }
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return value[:_LONGEST_TEXT] + "…"
    return _emptied(value)


def _emptied(value: object) -> object:
    return type(value)() if isinstance(value, dict | list) else value


def _id_in(item: object) -> str | None:
    name = read_id(item.get("id")) if isinstance(item, dict) else None
    return name[:MAX_TEXT].encode(errors="replace").decode() if isinstance(name, str) else None


def split_file(files: Sequence[Source], options: FileOptions, emit: Emit) -> CatalogManifest:
    [found] = locate(files, [ItemList()], options)
    items, splitter = ItemRows(found.table, options, MOST_ROWS), _Splitter(options, emit)
    sizes = splitter.sizes(any(column.field == "backorder_cost" for column in items.columns))
    while block := items.block(next(sizes)):
        rows, ids, cells, row_faults, kept = block
        faults = [(place, *each, each.message.as_json()) for place, each in row_faults.items()]
        splitter.emit(rows, ids, cells=cells, faults=faults, kept=kept)
    manifest = splitter.finish()
    manifest.file, manifest.columns = items.finish(), items.columns
    manifest.warnings[:0] = found.warnings + items.warnings
    return manifest
