"""A saved plant's tables, as they are and as a reading changes them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeAlias

from lotwise.client import Client
from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.plant.units import rescaled
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.saved_plant import PlantChange, SavedSettings
from lotwise.schemas.tables import TABLES
from lotwise.schemas.units import TimeUnit

Row: TypeAlias = dict[str, Any]
"""As JSON has it."""

# Sent even if they are the same, since that shows them to be of today.
_DAILY = [name for name, spec in TABLES.items() if spec.holds_for]
_IN_HOURS: dict[str, TimeUnit] = {"production_rate": "hour", "setup_time": "hour"}
_UNREMARKED = ("current_reorder_point", "current_order_up_to")


class SavedTables:
    def __init__(self, client: Client, name: str) -> None:
        self._client, self.name = client, name
        try:
            plant = client.plant(name)
        except NotFoundError:
            plant = None
        self.version = plant.version if plant else 0
        self.is_new, self.settings = plant is None, plant or SavedSettings()
        self._tables = {each.table: each for each in plant.tables} if plant else {}
        self._own_units: dict[str, dict[str, Any]] = {
            name: {each.field: each.unit for each in table.units}
            for name, table in self._tables.items()
        }
        self._saved, self._new = dict[str, list[Row]](), dict[str, list[Row]]()
        self.overruled = list[str]()
        """Saved values for which the ERP has others."""
        if self.settings.sales_period not in (None, "day"):
            raise InvalidRequestError(
                f"The plant {name!r} has sales by the {self.settings.sales_period}, and an ERP's "
                "come by the day. Use another plant."
            )

    def __getitem__(self, table: str) -> list[Row]:
        if table not in self._saved:
            self._saved[table] = self._load(table)
        return self._new.get(table, self._saved[table])

    def __setitem__(self, table: str, rows: list[Row]) -> None:
        if rows != self[table] or (rows and table in _DAILY):
            self._new[table] = rows

    def last_date(self, table: str) -> date | None:
        return self._tables[table].last_date if table in self._tables else None

    def own_units(self, table: str) -> dict[str, Any]:
        return self._own_units.setdefault(table, {})

    def lay_over(self, table: str, rows: Iterable[Row], keys: Sequence[str]) -> None:
        """Merge rows into a table field by field, so what they lack stays. Times are in days."""
        merged = [dict(each) for each in self[table]]
        by_key = {tuple(map(each.get, keys)): each for each in merged}
        for row in self._in_saved_units(table, list(rows)):
            if (saved := by_key.get(key := tuple(map(row.get, keys)))) is None:
                merged.append(row)
                continue
            for name, value in row.items():
                if name not in _UNREMARKED and saved.get(name, value) != value:
                    where = " ".join(map(str, key))
                    self.overruled.append(f"{name} of {where} ({saved[name]} is now {value})")
            if "counted_in" in saved:
                # The ERP's figures are in the product's own unit.
                saved["counted_in"] = {
                    it: unit for it, unit in saved["counted_in"].items() if it not in row
                }
            elif "production_rate" in row and table == "routings":
                saved.pop("unit", None)
            saved |= row
        self[table] = merged

    def save(self) -> list[PlantChange]:
        """Save the changed tables. One with units of its own makes a version of its own."""
        changes: list[PlantChange] = []

        def keep(change: PlantChange) -> None:
            self.version = change.version
            changes.append(change)

        client, name, together = self._client, self.name, dict[str, Any]()
        if not self.version:
            keep(client.save_plant(name, if_version=0))
        for table, rows in self._new.items():
            if units := self.own_units(table):
                keep(
                    client.save_plant_table(name, table, rows, units=units, if_version=self.version)
                )
            else:
                together[table] = rows
        keep(client.update_plant(name, if_version=self.version, **together))
        return changes

    def _load(self, table: str) -> list[Row]:
        if table not in self._tables:
            return []
        if faults := self._tables[table].faults:
            raise InvalidRequestError(
                f"The saved {table} have rows that could not be read, and saving them again would "
                f"hide that. Mend them first. {faults[0].detail}"
            )
        return list(self._client.plant_rows(self.name, table, version=self.version))

    def _in_saved_units(self, table: str, rows: list[Row]) -> list[Row]:
        own, units = self.own_units(table), self.settings.units
        for name, unit in _IN_HOURS.items():
            is_open = not (getattr(units, name) or any(name in each for each in self[table]))
            if is_open and any(name in each for each in rows):
                own[name] = unit
        given = PlantUnits(hours_per_day=units.hours_per_day).model_copy(update=_IN_HOURS)
        return [tidy(rescaled(each, given, units.model_copy(update=own))) for each in rows]


def tidy(row: Mapping[str, Any]) -> Row:
    """Return a row without its empty fields, and with numbers rounded to 12 digits."""

    def plain(value: object) -> object:
        if isinstance(value, date):
            return value.isoformat()
        return float(f"{value:.12g}") if isinstance(value, float) else value

    return {name: plain(value) for name, value in row.items() if value is not None}
