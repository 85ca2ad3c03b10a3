"""Checks that the units of goods in a saved plant still convert after a change."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import Message
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.rows import RECENT_WEEKS, SavedRows, row_of
from lotwise.operations.saved.unit_changes import UnitChanges
from lotwise.plant.conversion import Conversion
from lotwise.plant.item_ids import Matcher
from lotwise.plant.plant import conversion_of
from lotwise.plant.rows import DatedRows, GivenTables
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.tables import GOODS_TABLES, TABLES

_FAR_APART = 20
"""Sales that are so many times the saved ones, or so few, are in another unit."""
_UNIT_DROPPED = (
    "The saved {table} of {name:shown} are in {unit:shown}, and the file names no unit. Name it in "
    "a column or a heading, as in Quantity ({unit})."
)
_FIRST_UNIT = (
    "The file has {name:shown} in {unit:shown}, and its numbers are far from the saved {table}, "
    "which name no unit. Give the item its {unit_field} first."
)


def conversion_in(plant: Contents, old: Contents, rows: SavedRows) -> Conversion | None:
    """Find the units of the tables that name any. Of a history, recent and new rows will do."""
    given, has_list = GivenTables(), plant.tables.get("items", StoredTable()).rows
    for name, table in plant.tables.items():
        names_units = table.names_units or table.item_units
        if TABLES[name].is_series and (names_units or not has_list):
            saved = old.tables.get(name, StoredTable()).blocks
            fresh = [each for each in table.blocks[:-RECENT_WEEKS] if each not in saved]
            weeks = [*fresh, *table.blocks[-RECENT_WEEKS:]] if TABLES[name].is_history else None
            given.series[name] = rows.dated(table, weeks)
        elif not TABLES[name].is_series and (names_units or name in (*GOODS_TABLES, "packs")):
            given.rows[name] = [row_of(name, each) for each in rows.listed(table)]
    if not (has_list or any(each.ids for each in given.series.values())):
        return None
    return conversion_of(given, plant.settings.defaults.unit)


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
            before = conversion_in(self._old, self._old, self._rows)
        if not (after := conversion_in(self._new, self._old, self._rows)):
            return
        upload, units = self._incoming.upload, before.own if before else {}
        if changes_of_unit := UnitChanges(self._old, self._new, units, after, self._rows):
            yield from changes_of_unit.settle(self._incoming)
            after = conversion_in(self._new, self._old, self._rows) or after
        for mention, fault in after.faults.items():
            is_resent = mention.table in self._incoming.tables and TABLES[mention.table].holds_for
            if is_resent or not (before and mention in before.faults):
                if upload:
                    raise InvalidRequestError.at("/file", fault.message)
                yield fault.message
                break
        for change in (each for each in changes if upload and TABLES[each.table].is_history):
            self._check_history(change.table, change.source, units, after)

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
            factor = (saved_unit and not unit and after.size(goods, saved_unit)) or 1
            # Numbers that have changed by about that factor are in the item's own unit.
            growth = np.log(size / saved_size)
            if factor != 1 and abs(growth) <= abs(growth - np.log(factor)):
                raise invalid("/columns", "mixed_units", _UNIT_DROPPED, unit=saved_unit, **said)
            is_first = unit and not (saved_unit or goods in had_units)
            if is_first and is_far and after.size(goods, unit or "") == 1:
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
