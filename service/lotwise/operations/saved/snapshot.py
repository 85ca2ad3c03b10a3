"""A version of a saved plant as a run keeps it, and as that run's tables."""

from collections.abc import Collection, Iterator
from datetime import date
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from lotwise.errors import invalid
from lotwise.messages import counted, field, listed, say
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.coverage import gaps_of, with_unknown_days
from lotwise.operations.saved.doubts import doubts_about
from lotwise.operations.saved.receipts import is_released
from lotwise.operations.saved.rows import SavedRows, row_of
from lotwise.operations.saved.working import working_plan_of
from lotwise.plant.goods_units import unit_key
from lotwise.plant.rows import DatedRows, GivenTables, Row
from lotwise.plant.supplies import LONGEST_UNPLANNED
from lotwise.plant.timeline import Timeline
from lotwise.plant.units import IN_DAYS, rescaled, with_labels_in
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.tables import TABLES
from lotwise.schemas.working_plan import WorkingPlan
from lotwise.tables.plant_files import SavedNames

_SALES_HOLD_FOR = {"day": 6, "week": 6, "month": 31}
_OUT_OF_DATE = (
    "The saved {table} table{of} is of {day}, which is {age} ago. Upload a newer file, or the same "
    "again if it still holds. To plan without it, give an empty {table}."
)


class _Head(BaseModel):
    """The first line of a stored snapshot, as JSON. The blocks follow it."""

    contents: Contents
    sizes: dict[str, int]


def snapshot_of(contents: Contents, notes: Notes, read: ReadBlocks) -> list[bytes]:
    contents = contents.model_copy(deep=True)
    for name, confirmation in notes.confirmed.items():
        contents.tables[name].as_of = confirmation.as_of
    digests = contents.digests
    blocks = list(read(digests))
    head = _Head(contents=contents, sizes=dict(zip(digests, map(len, blocks), strict=True)))
    return [head.model_dump_json(exclude_defaults=True).encode(), b"\n", *blocks]


def with_saved_settings(
    request: PlantSettings, contents: Contents, version: int | None
) -> PlantSettings:
    """Give a request the saved units, period, country and currency, unless it sets its own."""
    saved, own = contents.settings, request.units.model_dump(exclude_unset=True)
    lacks_currency = getattr(request, "currency", "") is None
    return request.model_copy(
        update=({"currency": saved.currency} if lacks_currency else {})
        | {
            "units": saved.units.model_copy(update=own),
            "sales_period": request.sales_period or saved.sales_period,
            "country": saved.country if request.country is None else request.country,
            "plant_version": version,
        }
    )


class Snapshot:
    def __init__(self, contents: Contents, blocks: dict[str, bytes], units: PlantUnits) -> None:
        self._contents, self._tables, self._wanted = contents, contents.tables, units
        self._rows = SavedRows(lambda digests: map(blocks.__getitem__, digests))
        hours = {"hours_per_day": units.hours_per_day}
        self._units = contents.settings.units.model_copy(update=hours)
        defaults = contents.settings.defaults.model_dump(exclude_none=True)
        self.defaults = rescaled(defaults, self._units)
        self._added: list[str] = []
        self._working: WorkingPlan | None = None

    @classmethod
    def load(cls, path: Path, units: PlantUnits) -> Self:
        """Read a run's copy of a saved plant. `units` are the run's."""
        with path.open("rb") as file:
            head = _Head.model_validate_json(file.readline())
            blocks = {digest: file.read(size) for digest, size in head.sizes.items()}
        return cls(head.contents, blocks, units)

    def add_to(self, given: GivenTables, used: Collection[str]) -> None:
        """Add the saved tables that are `used`, and that the request has left out."""
        self._added = [name for name in self._tables if name in used and name not in given.names]
        given.working_plan = self._working = working_plan_of(self._contents, self._rows)
        daily = (name for name in self._added if TABLES[name].holds_for)
        given.mornings = {name: self._contents.mornings(name, Notes()) for name in daily}
        for name in self._added:
            table = self._tables[name]
            units = table.units_in(self._units)
            if TABLES[name].is_series:
                given.series[name] = with_labels_in(self._series(name, table), units, IN_DAYS)
            else:
                stored = self._rows.listed(table)
                rows = [row_of(name, each, rescaled(each.fields, units)) for each in stored]
                given.rows[name] = _with_packs(rows, given[name]) if name == "packs" else rows
            if name == "items":
                stated = units.model_dump(
                    include={"production_rate", "setup_time"}, exclude_none=True
                )
                given.headed_units = stated
                given.stated_times |= {*table.units}
                given.warnings += self._units_kept(given[name], table)
            if name == "changeovers" and "setup_time" in table.units:
                given.stated_times.add(name)
            given.warnings += doubts_about(name, self._contents)
            if table.rows:
                given.names.append(name)

    @property
    def names(self) -> SavedNames:
        return self._rows.names_in(self._contents)

    def _series(self, name: str, table: StoredTable) -> DatedRows:
        rows, period = self._rows.dated(table), self._contents.settings.sales_period or "day"
        for gap in gaps_of(table, period) if name == "sales" else ():
            rows = with_unknown_days(rows, gap, period)
        faults = {each.item_id: each.fault.as_fault() for each in table.faults}
        counts = {each.item_id: each.rows for each in table.faults}
        ids = list(dict.fromkeys([*rows.ids, *faults]))
        return rows._replace(ids=ids, faults=faults, bad_counts=counts)

    def old_tables(self, timeline: Timeline) -> Iterator[PlanWarning]:
        """Warn of each saved table that is out of date, and refuse stock that is beyond rolling."""
        for name in self._added:
            table, start = self._tables[name], timeline.start_date
            if name == "stock":
                self._check_count(min(start, timeline.morning))
                continue
            # What lotwise itself has released is never out of date.
            if name in ("fixed_lots", "receipts") and not self._has_rows_that_were_sent(table):
                continue
            as_of = min(self._contents.mornings(name, Notes()).values())
            if (days := TABLES[name].holds_for) and (age := (start - as_of).days) > days:
                words, day = "The saved {table} table is of {day}", as_of
            elif name == "sales" and (day := timeline.history_end or start) < start:
                words, age = "The saved {table} end on {day}", (start - day).days
                if age <= _SALES_HOLD_FOR[timeline.period]:
                    continue
            elif name == "forecast" and table.dates and (day := table.dates[1]) < start:
                words, age = "The saved {table} ends on {day}", (start - day).days
            else:
                continue
            words += ", {age} before {start_date}. Upload a newer file."
            message = say("old_table", words, table=name, day=day, age=counted(age, "day"))
            yield PlanWarning.of(message, f"/{name}")

    def _has_rows_that_were_sent(self, table: StoredTable) -> bool:
        return not all(map(is_released, self._rows.listed(table)))

    def _check_count(self, today: date) -> None:
        """Refuse a count since which too many days have gone by without a released plan."""
        source, day = min(self._contents.mornings("stock", Notes()).items(), key=lambda it: it[1])
        unknown, plan = (today - day).days, self._working
        if plan:
            covered = min(plan.released_through, today) - max(plan.kept_from, day)
            unknown -= max(covered.days, 0)
        if self._tables["stock"].rows and unknown > LONGEST_UNPLANNED:
            said = {"table": "stock", "day": day, "age": counted((today - day).days, "day")}
            said["of"] = f" of {source!r}" if source else ""
            raise invalid("/stock", "old_table", _OUT_OF_DATE, **said)

    def _units_kept(self, rows: list[Row], table: StoredTable) -> Iterator[PlanWarning]:
        """Warn that a run's own units do not apply to the saved items."""
        given = {name for row in rows for name in row.fields} & self._units.measures.keys()
        names = [
            it
            for it in sorted(given - table.units.keys())
            if self._units.of(it) != self._wanted.of(it)
        ]
        if names:
            words = (
                "In the saved items, {names} kept the plant's own unit. To change that, save the "
                "plant with other {units}."
            )
            yield PlanWarning.of(say("unit_kept", words, names=listed(map(field, names))), "/units")


def _with_packs(saved: list[Row], own: list[Row]) -> list[Row]:
    """Lay the packs that a run's item list has in its columns over the saved ones."""
    keys = {(row.item_id, unit_key(row.fields["unit"])) for row in own}
    return [*(it for it in saved if (it.item_id, unit_key(it.fields["unit"])) not in keys), *own]
