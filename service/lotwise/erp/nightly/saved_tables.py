"""A saved plant, as it is and as a reading changes it."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from pydantic import ValidationError

from lotwise.client import Client
from lotwise.erp.nightly.record import ErpRecord, Row
from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.messages import abridged
from lotwise.plant.units import rescaled
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.saved_plant import PlantChange
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit
from lotwise.schemas.working_plan import WorkingPlan

NAMED = 5
"""How many things a remark names."""
# Sent even if they are the same, since that shows them to be of today.
_DAILY = [name for name, spec in TABLES.items() if spec.holds_for]
_IN_HOURS: dict[str, TimeUnit] = {"production_rate": "hour", "setup_time": "hour"}


class SavedTables:
    def __init__(self, client: Client, name: str, *, relink: bool) -> None:
        """With `relink`, nothing in the plant counts as the ERP's yet."""
        self._client, self.name = client, name
        try:
            self.plant = plant = client.plant(name)
        except NotFoundError:
            raise _no_such_plant(client, name) from None
        if plant.sales_period != "day":
            raise InvalidRequestError(
                f"The plant {name!r} has sales by the {plant.sales_period}, and an ERP's come by "
                "the day. Use another plant."
            )
        self.version, self.defaults = plant.version, plant.defaults
        self._tables = {each.table: each for each in plant.tables}
        self._own_units: dict[str, dict[str, Any]] = {
            name: {each.field: each.unit for each in table.units}
            for name, table in self._tables.items()
        }
        self._saved, self._new = client.export_plant(name, version=plant.version), dict[str, Any]()
        working = self._saved.get("working_plan")
        self.working_plan = WorkingPlan.model_validate(working) if working else None
        self.record = _record_in(None if relink else self._saved.get("erp_record"))

    def __getitem__(self, table: str) -> list[Row]:
        rows: list[Row] = self._new.get(table, self._saved.get(table, []))
        return rows

    def __setitem__(self, table: str, rows: list[Row]) -> None:
        if rows == self[table] and not (rows and table in _DAILY):
            return
        if table in self._tables and (faults := self._tables[table].faults):
            raise InvalidRequestError(
                f"The saved {table} have rows that could not be read, and saving them again would "
                f"hide that. Mend them first. {faults[0].detail}"
            )
        self._new[table] = rows

    def last_date(self, table: str) -> date | None:
        return self._tables[table].last_date if table in self._tables else None

    def own_units(self, table: str) -> dict[str, Any]:
        return self._own_units.setdefault(table, {})

    def prefer_hours(self, table: str, names: Iterable[str]) -> None:
        """Count these fields of a table in hours, as the ERP does, unless they have a unit."""
        for name in _IN_HOURS.keys() & names:
            if not getattr(self.plant.units, name):
                self.own_units(table).setdefault(name, _IN_HOURS[name])

    def in_saved_units(self, table: str, row: Row) -> Row:
        """Convert the times in one of the ERP's rows, which are in days and hours."""
        return tidy(rescaled(row, *self._units_of(table)))

    def in_erp_units(self, table: str, row: Row) -> Row:
        erps, saved = self._units_of(table)
        return tidy(rescaled(row, saved, erps))

    def save(self, morning: date) -> PlantChange:
        """Save all changes as one version, with the daily tables as of that `morning`."""
        body: dict[str, Any] = self._new | {"erp_record": self.record.model_dump_json()}
        body["table_settings"] = [
            {"table": name, "units": self.own_units(name)}
            | ({"as_of": morning} if name in _DAILY else {})
            for name in self._new
        ]
        if self.working_plan:
            body["working_plan"] = self.working_plan.model_dump(mode="json", exclude_none=True)
        if self.defaults != self.plant.defaults:
            body["defaults"] = self.defaults.model_dump(mode="json", exclude_none=True)
        change = self._client.update_plant(self.name, if_version=self.version, **body)
        self.version = change.version
        return change

    def _units_of(self, table: str) -> tuple[PlantUnits, PlantUnits]:
        units = self.plant.units
        erps = PlantUnits(hours_per_day=units.hours_per_day).model_copy(update=_IN_HOURS)
        return erps, units.model_copy(update=self.own_units(table))


def tidy(row: Mapping[str, Any]) -> Row:
    """Return a row without its empty fields, and with numbers rounded to 12 digits."""

    def plain(value: object) -> object:
        if isinstance(value, date):
            return value.isoformat()
        return float(f"{value:.12g}") if isinstance(value, float) else value

    return {name: plain(value) for name, value in row.items() if value is not None}


def _record_in(text: str | None) -> ErpRecord:
    try:
        return ErpRecord.model_validate_json(text or "{}")
    except ValidationError:
        raise InvalidRequestError(
            "The plant's erp_record is not as lotwise wrote it. Restore an earlier version of the "
            "plant, or start the record anew with --relink."
        ) from None


def _no_such_plant(client: Client, name: str) -> NotFoundError:
    names = [repr(each.name) for each in client.plants()]
    known = f" This key has {abridged(names, 10)}." if names else ""
    return NotFoundError(
        f"There is no saved plant {name!r}.{known} Make a new one with `lotwise plants create`."
    )
