"""Plans one chunk of a catalogue."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic_core import from_json, to_json

from lotwise.arrays import Floats
from lotwise.catalogs.splitting import Manifest
from lotwise.errors import InvalidRequestError
from lotwise.planning.inputs.batch import COLUMNS, Batch, numbers_of
from lotwise.planning.inputs.row_faults import RowFault, RowFaults
from lotwise.planning.plans import plan_batch
from lotwise.planning.results.table import NUMBERS, PlanTable
from lotwise.schemas.catalog import (
    CatalogRow,
    CatalogSettings,
    CatalogSummary,
    LimitCount,
    WarningCount,
)
from lotwise.schemas.item import ItemFields
from lotwise.schemas.reading import validate
from lotwise.tables.specs.item_cells import read_cells, units_of

_BLOCK = 100


@dataclass
class Planned:
    """The planned rows of a chunk."""

    rows: list[int]
    ids: list[str | None]
    table: PlanTable
    errors: dict[int, tuple[str, str | None, str | None]]
    """By place in the chunk: the message, the field and the column's heading."""
    items: Floats | None = None
    """What each row was planned from, laid out like `Batch.values`."""
    stored_flags: dict[str, list[int]] | None = None

    @classmethod
    def of(cls, rows: list[CatalogRow]) -> Self:
        table = PlanTable(len(rows), next((row.plan.time_unit for row in rows if row.plan), "day"))
        errors = {}
        for place, row in enumerate(rows):
            if row.plan:
                table.put_plan(place, row.plan)
            else:
                table["warnings"][place] = []
                errors[place] = row.error or "", row.error_field, row.error_column
        return cls([row.row for row in rows], [row.item_id for row in rows], table, errors)

    def row(self, place: int) -> CatalogRow:
        error, field, column = self.errors.get(place, (None, None, None))
        return CatalogRow(
            row=self.rows[place],
            item_id=self.ids[place],
            plan=None if error else self.table.plan(place, self.ids[place]),
            error=error,
            error_field=field,
            error_column=column,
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
        """A stored format: a line of JSON, a line for each block of rows, then doubles.

        The first line names the columns of doubles, which are little-endian.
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
        """With `places`, only those rows have more of a plan than its numbers, which is quicker."""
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
        errors = {place: tuple(error) for place, error in head["errors"]}
        return cls(head["rows"], head["ids"], table, errors, items, head["flagged"])

    def flagged(self) -> dict[str, list[int]]:
        """The places of rows with a warning, and of those whose `current_lot` breaks a limit."""
        return self.stored_flags or {
            flag: [place for place, values in enumerate(self.table[column]) if values]
            for flag, column in (("warned", "warnings"), ("breaking", "current.breaks"))
        }


def plan_chunk(chunk: bytes, manifest: Manifest, settings: CatalogSettings) -> Planned:
    """`settings` must have its seed set. Every row gets that seed, as it would on its own."""
    raw = from_json(chunk)
    batch, row_faults = read_chunk(raw, manifest, settings)
    table = plan_batch(batch, settings.solver, refused=row_faults)
    for place in table.row_faults:
        table["warnings"][place] = []
    for place, first in raw["repeats"]:
        warning = {"code": "repeated_id", "message": f"Row {first} has the same id."}
        table["warnings"][place].append(warning)

    headers = {column.field: column.header for column in reversed(manifest.columns)}
    errors: dict[int, tuple[str, str | None, str | None]] = {}
    for place, (fields, message) in sorted(table.row_faults.items()):
        named = [field for field in fields if not field.startswith("/")]
        field = next((each for each in named if each in headers), named[0] if named else None)
        errors[place] = message, field, headers.get(field or "")
    ids = [settings.defaults.id if name is None else name for name in raw["ids"]]
    return Planned(raw["rows"], ids, table, errors, batch.values)


def read_chunk(
    raw: dict[str, Any], manifest: Manifest, settings: CatalogSettings
) -> tuple[Batch, RowFaults]:
    """The chunk's items with the defaults filled in, and the rows that cannot be read."""
    row_faults = RowFaults({place: RowFault(*fault) for place, *fault in raw.get("faults", ())})
    own = Batch(
        _values(raw, manifest, settings, row_faults), units_of(manifest.columns, settings.units)
    )
    defaults = Batch.of([settings.defaults], settings.units, settings.fuzzy)
    return own.with_defaults(defaults), row_faults


def _values(
    raw: dict[str, Any], manifest: Manifest, settings: CatalogSettings, row_faults: RowFaults
) -> Floats:
    if raw.get("cells"):
        return read_cells(manifest.columns, raw["cells"], settings.units, row_faults)
    given = np.full((len(raw["rows"]), len(COLUMNS)), np.nan)
    for place, line in enumerate(raw.get("items", ())):
        try:
            given[place] = numbers_of(validate(ItemFields, json.loads(line), whole="The item"))
        except InvalidRequestError as error:
            fields = [fault.pointer[1:] for fault in error.faults if fault.pointer]
            row_faults[place] = RowFault(fields, error.detail)
    return Batch.as_given(given.T, settings.units).values
