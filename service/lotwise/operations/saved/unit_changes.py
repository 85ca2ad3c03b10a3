"""Keeps the meaning of saved numbers when an item or a material comes to have another unit."""

from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from lotwise.messages import Message, abridged, say
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.incoming import Incoming, ask_for_mode
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.conversion import Conversion
from lotwise.plant.goods_units import unit_key
from lotwise.plant.item_ids import Matcher
from lotwise.schemas.tables import GOODS_TABLES, TABLES

_NAMES_SHOWN = 5
_RELABELLED = (
    "The unit of {names} has changed, as from {old:shown} to {new:shown}. Saved numbers that name "
    "no unit stay as they are, and now count in the new one."
)
_NO_CONVERSION = (
    "The file changes the unit of {name:shown} from {old:shown} to {new:shown}, and nothing "
    "converts what is saved. Give the size of {old:shown} in {packs}; or if only the name "
    "changes, set {mode:option} to replace."
)


class UnitChanges:
    """The goods whose own unit a change would alter. It is false if there are none."""

    def __init__(
        self,
        old: Contents,
        new: Contents,
        had: Mapping[str, str],
        after: Conversion,
        rows: SavedRows,
    ) -> None:
        """`had` are the units before the change, stated or taken from other tables."""
        self._old, self._new, self._after, self._rows = old, new, after, rows
        self._stated = self._stated_in(new)
        self._had = {
            name: unit
            for name, unit in had.items()
            if name in self._stated and unit_key(after.own.get(name, "")) != unit_key(unit)
        }

    def __bool__(self) -> bool:
        return bool(self._had)

    def settle(self, incoming: Incoming) -> Iterator[Message]:
        """After a file, keep the meaning of saved numbers. Say where that cannot be done."""
        had, is_stated, was_stated = self._had, self._stated, self._stated_in(self._old)
        relabelled = [name for name in had if is_stated[name]]
        if incoming.upload:
            self._pin({it: had[it] for it in had if not (is_stated[it] or was_stated.get(it))})
            changed = [name for name in relabelled if was_stated.get(name)]
            sizes = {name: self._after.size(name, had[name]) for name in changed}
            for name in (
                it for it in changed if not sizes[it] and incoming.upload.mode != "replace"
            ):
                said = {"name": name, "old": had[name], "new": is_stated[name]}
                raise ask_for_mode("unit_changed", _NO_CONVERSION, **said)
            self._restate({it: had[it] for it in changed if sizes[it] not in (None, 1)}, incoming)
            relabelled = [name for name in relabelled if not sizes.get(name)]
        for name in relabelled[:1]:
            names = abridged(list(map(repr, relabelled)), _NAMES_SHOWN)
            yield say("unit_changed", _RELABELLED, names=names, old=had[name], new=is_stated[name])

    def _stated_in(self, plant: Contents) -> dict[str, str | None]:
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

    def _restate(self, units: Mapping[str, str], incoming: Incoming) -> None:
        """Name these goods' old unit beside each saved number that the file does not bring."""
        match, tables = Matcher(dict.fromkeys(self._stated)), self._new.tables
        items = self._rows.listed(tables.get("items", StoredTable()))
        only = items[0].fields.get("id") if len(items) == 1 else None

        def unit_of(name: str | None) -> str | None:
            return units.get(match(name) or only or "")

        for name, table in tables.items() if units else ():
            sent = incoming.tables.get(name)
            if name in GOODS_TABLES or not (sent or TABLES[name].is_series):
                rows, spoken = self._rows.listed(table), sent.fields if sent else set()
                for row in rows:
                    row.fields.update(_units_to_keep(name, row.fields, spoken, unit_of))
                tables[name] = self._rows.with_listed(name, table, rows)
            elif not sent:
                dated = self._rows.dated(table)
                own = np.array(list(map(unit_of, dated.ids)), dtype=object)[dated.owners]
                has_none = dated.having("unit", {None})
                for unit in set(units.values()):
                    dated = dated.with_label("unit", unit, (own == unit) & has_none)
                tables[name] = self._rows.with_dated(table, dated)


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
