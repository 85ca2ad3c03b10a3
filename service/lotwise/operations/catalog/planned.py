"""The planned rows of a catalogue's chunk, as columns and as they are stored."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic_core import from_json, to_json

from lotwise.arrays import Floats
from lotwise.schemas.base import kept_at
from lotwise.schemas.catalog import CatalogRow, CatalogSummary, LimitCount, WarningCount
from lotwise.schemas.messages import ProblemError
from lotwise.steady.inputs.batch import COLUMNS
from lotwise.steady.results.table import NUMBERS, PlanTable
from lotwise.tables.export.table import kept_columns

_BLOCK = 100


class RowError(NamedTuple):
    message: str
    field: str | None
    column: str | None
    """The heading of the field's column."""
    wording: Mapping[str, Any] = {}
    """The message's code and terms, which format 1 lacks."""


@dataclass
class Planned(Sequence[CatalogRow]):
    rows: list[int]
    ids: list[str | None]
    table: PlanTable
    errors: dict[int, RowError]
    """By place in the chunk."""
    items: Floats | None = None
    """What each row was planned from, laid out like `Batch.values`."""
    stored_flags: dict[str, list[int]] | None = None
    kept: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[CatalogRow]) -> "Planned":
        if isinstance(rows, Planned):
            return rows
        table = PlanTable(len(rows), next((row.plan.time_unit for row in rows if row.plan), "day"))
        errors = {}
        for place, row in enumerate(rows):
            if row.plan:
                table.put_plan(place, row.plan)
            else:
                table["warnings"][place] = []
                errors[place] = RowError(row.error or "", row.error_field, row.error_column)
        numbers, ids = [row.row for row in rows], [row.item_id for row in rows]
        return cls(numbers, ids, table, errors, kept=kept_columns(rows))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, place: int) -> CatalogRow:  # type: ignore[override]
        error, name, column, wording = self.errors.get(place, (None, None, None, {}))
        pointer = f"/item/{name}" if name else "/item"
        return CatalogRow(
            row=self.rows[place],
            item_id=self.ids[place],
            plan=None if error else self.table.plan(place, self.ids[place]),
            error=error,
            error_field=name,
            error_column=column,
            fault=ProblemError(pointer=pointer, detail=error, **wording) if error else None,
            kept=kept_at(self.kept, place),
        )

    def summary(self) -> CatalogSummary:
        savings = self.table["current.saving_per_year"]
        unchanged = np.abs(self.table["lot_size"] / self.table["current.lot_size"] - 1) <= 1e-9
        improves = (savings > 0) & ~unchanged
        limits = Counter(name for names in self.table["binding"] if names for name in names)
        codes = Counter(
            code
            for each in self.table["warnings"]
            if each
            for code in {one["code"] for one in each}
        )
        return CatalogSummary(
            rows=len(self.rows),
            planned=len(self.rows) - len(self.errors),
            failed=len(self.errors),
            compared=int((~np.isnan(savings)).sum()),
            saving_per_year=float(np.nansum(savings)),
            improved=int(improves.sum()),
            improvement_per_year=float(savings[improves].sum()),
            breaking=len(self.flagged()["breaking"]),
            limits=[LimitCount(limit=name, count=count) for name, count in limits.items()],
            warnings=[WarningCount(code=code, count=count) for code, count in codes.items()],
        )

    def to_bytes(self) -> bytes:
        """Pack the rows in their stored format: lines of JSON, and then doubles.

        The first line names the columns of doubles, which are little-endian. Each further line has
        the other columns of one block of rows.
        """
        table = self.table
        filled = np.flatnonzero(~np.isnan(table.numbers).all(axis=1))
        items = np.full((len(COLUMNS), 1), np.nan) if self.items is None else self.items
        given = np.flatnonzero(~np.isnan(items).all(axis=1))
        head = {
            "rows": self.rows,
            "ids": self.ids,
            "errors": list(self.errors.items()),
            "flagged": self.flagged(),
            "kept": self.kept,
            "time_unit": table.time_unit,
            "block": _BLOCK,
            "numbers": [NUMBERS[place] for place in filled],
            "items": [COLUMNS[place] for place in given],
        }
        blocks = (
            {name: column[start : start + _BLOCK] for name, column in table.others.items()}
            for start in range(0, len(table), _BLOCK)
        )
        doubles = np.concatenate([table.numbers[filled].ravel(), items[given].ravel()])
        return b"\n".join([*map(to_json, (head, *blocks)), doubles.astype("<f8").tobytes()])

    @classmethod
    def from_bytes(cls, stored: bytes, places: Iterable[int] | None = None) -> Self:
        """Unpack the rows. With `places`, only those get more than their numbers, for speed."""
        head = from_json(stored[: stored.index(b"\n")])
        table, size = PlanTable(len(head["rows"]), head["time_unit"]), head["block"]
        _, *blocks, doubles = stored.split(b"\n", 1 + math.ceil(len(table) / size))
        for block in range(len(blocks)) if places is None else {place // size for place in places}:
            for name, values in from_json(blocks[block]).items():
                table.others[name][block * size : (block + 1) * size] = values
        columns = np.frombuffer(doubles, "<f8").reshape(-1, len(table))
        figures, given = np.split(columns, [len(head["numbers"])])
        table.numbers[[NUMBERS.index(name) for name in head["numbers"]]] = figures
        items = np.full((len(COLUMNS), len(table)), np.nan)
        items[[COLUMNS.index(name) for name in head["items"]]] = given
        errors = {place: RowError(*error) for place, error in head["errors"]}
        kept = head.get("kept", {})
        return cls(head["rows"], head["ids"], table, errors, items, head["flagged"], kept)

    def flagged(self) -> dict[str, list[int]]:
        """Return the places of the rows with a warning, and of those that break a limit today."""
        return self.stored_flags or {
            flag: [place for place, values in enumerate(self.table[column]) if values]
            for flag, column in (("warned", "warnings"), ("breaking", "current.breaks"))
        }
