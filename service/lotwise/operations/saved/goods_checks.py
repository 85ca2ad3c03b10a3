"""Keeps the meaning of a saved plant's quantities, when a change brings other units of goods."""

from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import suppress
from typing import Any

import numpy as np

from lotwise.errors import InvalidRequestError, UploadConflictError, invalid
from lotwise.messages import Message, abridged, say
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.rows import RECENT_WEEKS, SavedRows, row_of
from lotwise.plant.conversion import Conversion
from lotwise.plant.goods_units import unit_key
from lotwise.plant.item_ids import Matcher
from lotwise.plant.plant import conversion_of
from lotwise.plant.rows import DatedRows, GivenTables
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.tables import GOODS_TABLES, TABLES

_NAMES_SHOWN = 5
_FAR_APART = 20
"""Sales that are so many times the saved ones, or so few, are in another unit."""
_RELABELLED = (
    "The unit of {names} has changed, as from {old:shown} to {new:shown}. Saved numbers that name "
    "no unit stay as they are, and now count in the new one."
)
_NO_CONVERSION = (
    "The file changes the unit of {name:shown} from {old:shown} to {new:shown}, and nothing "
    "converts what is saved. Give the size of {old:shown} in {packs}; or if only the name "
    "changes, set {mode:option} to replace."
)
_UNIT_DROPPED = (
    "The saved {table} of {name:shown} are in {unit:shown}, and the file names no unit. Name it in "
    "a column or a heading, as in Quantity ({unit})."
)
_FIRST_UNIT = (
    "The file has {name:shown} in {unit:shown}, and its numbers are far from the saved {table}, "
    "which name no unit. Give the item its {unit_field} first."
)


class GoodsChecks:
    """Compares the units of a plant before and after a change."""

    def __init__(self, old: Contents, new: Contents, incoming: Incoming, rows: SavedRows) -> None:
        self._old, self._new, self._incoming, self._rows = old, new, incoming, rows

    def settle(self, changes: list[TableChange]) -> Iterator[Message]:
        """Yield remarks, and change the new plant where saved numbers would change their meaning.

        A file whose units do not convert is refused.
        """
        tables = [*self._old.tables.values(), *self._new.tables.values()]
        has_goods = self._incoming.tables.keys() & GOODS_TABLES
        if not (has_goods or any(each.names_units or each.item_units for each in tables)):
            return
        before = None
        with suppress(InvalidRequestError):
            before = self._conversion(self._old)
        if not (after := self._conversion(self._new)):
            return
        upload, units = self._incoming.upload, before.own if before else {}
        goods = self._stated_units(self._new)
        changed = {
            name: unit
            for name, unit in units.items()
            if name in goods and unit_key(after.own.get(name, "")) != unit_key(unit)
        }
        restated = {name: changed[name] for name in changed if goods[name]}
        if upload and changed:
            stated = self._stated_units(self._old)
            self._pin(
                {name: changed[name] for name in changed if not (goods[name] or stated.get(name))}
            )
            renamed = self._restate({it: restated[it] for it in restated if stated.get(it)}, after)
            restated = {it: restated[it] for it in restated if it in renamed or not stated.get(it)}
            after = self._conversion(self._new) or after
        if restated:
            name, names = next(iter(restated)), abridged(list(map(repr, restated)), _NAMES_SHOWN)
            yield say("unit_changed", _RELABELLED, names=names, old=restated[name], new=goods[name])
        for mention, fault in after.faults.items():
            is_resent = mention.table in self._incoming.tables and TABLES[mention.table].holds_for
            if is_resent or not (before and mention in before.faults):
                if upload:
                    raise InvalidRequestError.at("/file", fault.message)
                yield fault.message
                break
        for change in (each for each in changes if upload and TABLES[each.table].is_history):
            self._check_history(change.table, change.source, units, after)

    def _conversion(self, plant: Contents) -> Conversion | None:
        """Find the units of the tables that name any. Of a history, recent rows will do."""
        given, has_list = GivenTables(), plant.tables.get("items", StoredTable()).rows
        for name, table in plant.tables.items():
            names_units = table.names_units or table.item_units
            if TABLES[name].is_series and (names_units or not has_list):
                saved = self._old.tables.get(name, StoredTable()).blocks
                fresh = [each for each in table.blocks[:-RECENT_WEEKS] if each not in saved]
                weeks = [*fresh, *table.blocks[-RECENT_WEEKS:]] if TABLES[name].is_history else None
                given.series[name] = self._rows.dated(table, weeks)
            elif not TABLES[name].is_series and (names_units or name in (*GOODS_TABLES, "packs")):
                given.rows[name] = [row_of(name, each) for each in self._rows.listed(table)]
        if not (has_list or any(each.ids for each in given.series.values())):
            return None
        return conversion_of(given, plant.settings.defaults.unit)

    def _stated_units(self, plant: Contents) -> dict[str, str | None]:
        """Return each item's and material's `unit`, as its own row has it."""
        tables = (plant.tables[name] for name in GOODS_TABLES if name in plant.tables)
        rows = (row.fields for table in tables for row in self._rows.listed(table))
        return {each["id"]: each.get("unit") for each in rows if "id" in each}

    def _pin(self, units: Mapping[str, str]) -> None:
        """Write into their rows the units that goods have so far taken from other tables."""
        for name in (each for each in GOODS_TABLES if units and each in self._new.tables):
            rows = self._rows.listed(table := self._new.tables[name])
            if own := [row.fields for row in rows if row.fields.get("id") in units]:
                for fields in own:
                    fields["unit"] = units[fields["id"]]
                self._new.tables[name] = self._rows.with_listed(name, table, rows)

    def _restate(self, units: dict[str, str], after: Conversion) -> set[str]:
        """Give saved numbers the old unit of goods that have a new one.

        Returns the goods whose unit has only got another name.
        """
        assert self._incoming.upload
        renamed = {name for name, unit in units.items() if not after.size(name, unit)}
        if renamed and self._incoming.upload.mode != "replace":
            name = min(renamed)
            said = say(
                "unit_changed", _NO_CONVERSION, name=name, old=units[name], new=after.own[name]
            )
            raise UploadConflictError.at("/mode", said)
        units = {it: unit for it, unit in units.items() if after.size(it, unit) not in (None, 1)}
        match = Matcher(dict.fromkeys(self._stated_units(self._new)))
        only = (
            next(iter(units))
            if len(units) == 1 and self._new.tables.get("items", StoredTable()).rows == 1
            else None
        )

        def unit_of(name: str | None) -> str | None:
            return units.get(match(name) or only or "")

        for name, table in self._new.tables.items() if units else ():
            sent = self._incoming.tables.get(name)
            if name in GOODS_TABLES or not (sent or TABLES[name].is_series):
                rows, spoken = self._rows.listed(table), sent.fields if sent else set()
                for row in rows:
                    row.fields.update(_units_to_keep(name, row.fields, spoken, unit_of))
                self._new.tables[name] = self._rows.with_listed(name, table, rows)
            elif not sent:
                dated = self._rows.dated(table)
                own = np.array(list(map(unit_of, dated.ids)), dtype=object)[dated.owners]
                for unit in set(units.values()):
                    dated = dated.with_label(
                        "unit", unit, (own == unit) & dated.having("unit", {None})
                    )
                self._new.tables[name] = self._rows.with_dated(table, dated)
        return renamed

    def _check_history(
        self, table: str, source: str | None, had_units: Mapping[str, str], after: Conversion
    ) -> None:
        """Refuse a file that names a unit where the saved rows do not, or the other way round."""
        old = self._old.tables.get(table, StoredTable())
        saved, match = self._rows.recent(old), Matcher(dict.fromkeys(after.own))
        sent = self._rows.dated(self._incoming.tables[table].stored)
        last_units = _last_units(saved.selected(saved.having("source", {source})))
        for name, (unit, size) in _last_units(sent).items():
            if name not in last_units:
                continue
            (saved_unit, saved_size), goods = last_units[name], match(name) or ""
            is_far = not saved_size / _FAR_APART <= size <= saved_size * _FAR_APART
            said = {"table": table, "name": name, "unit_field": "unit"}
            if saved_unit and not unit and (factor := after.size(goods, saved_unit) or 1) != 1:
                # Numbers that have changed by about that factor are in the item's own unit.
                if abs(np.log(size / saved_size)) <= abs(np.log(size / saved_size / factor)):
                    raise invalid("/columns", "mixed_units", _UNIT_DROPPED, unit=saved_unit, **said)
            elif (
                unit
                and not saved_unit
                and is_far
                and goods not in had_units
                and after.size(goods, unit) == 1
            ):
                raise invalid("/file", "mixed_units", _FIRST_UNIT, unit=unit, **said)


def _last_units(rows: DatedRows) -> dict[str | None, tuple[str | None, float]]:
    """Return by item the unit of its last row with a quantity, and its mean row in that unit."""
    rows = rows.selected(rows.series.quantities > 0)
    units, codes = rows.coded("unit")
    last = np.zeros(len(rows.ids), dtype=np.intp)
    last[rows.owners] = codes
    is_alike = codes == last[rows.owners]
    sums = np.bincount(rows.owners, rows.series.quantities * is_alike, len(rows.ids))
    means = sums / np.bincount(rows.owners, is_alike, len(rows.ids))
    return {
        name: (units[code], mean) for name, code, mean in zip(rows.ids, last, means, strict=True)
    }


def _units_to_keep(
    table: str,
    fields: Mapping[str, Any],
    spoken: Set[str],
    unit_of: Callable[[str | None], str | None],
) -> dict[str, Any]:
    """Return the fields that tell a row's figures to stay in the old unit of their goods."""
    spec = TABLES[table]
    if table in GOODS_TABLES and (unit := unit_of(fields.get("id"))):
        measures = {name: spec.fields[name].measure for name in fields.keys() & spec.fields}
        figures = sorted(
            it for it, own in measures.items() if own and own.goods_power and it not in spoken
        )
        counted_in = dict.fromkeys(figures, unit) | fields.get("counted_in", {})
        return {"counted_in": counted_in} if counted_in else {}
    units = ((each.unit, unit_of(fields.get(each.goods))) for each in spec.counted)
    return {name: unit for name, unit in units if unit and name not in fields}
