"""Brings every quantity of a plant into the own unit of its item or material."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, significant
from lotwise.errors import Fault
from lotwise.messages import say
from lotwise.plant.goods_units import PIECE, Pack, Sizes, is_measure, unit_key
from lotwise.plant.rows import DatedRows, GivenTables, Row
from lotwise.schemas.tables import GOODS_TABLES, TABLES

_UNFIT = (
    "{name:shown} is counted in {own:shown}, and {table} has it in {unit:shown}. Nothing converts "
    "them: give the size of {unit:shown} in {packs}, or use one unit."
)
_CONTRADICTED = (
    "The {packs} of {name:shown} give {unit:shown} two sizes. Its own unit counts as 1. Mend or "
    "remove one."
)
_FILLING_UNITS = ("g", "ml", "cl", "oz", "fl oz")


class Mention(NamedTuple):
    """A place where a table names the unit of an item or a material."""

    name: str
    unit: str
    table: str


class Conversion:
    """Each item's and material's own unit, and the units that do not convert into it."""

    def __init__(self, given: GivenTables, only: str | None, settled: Mapping[str, str]) -> None:
        """`only` is the item of a plant of one. `settled` has units for goods that name none."""
        self._given, self._only = given, only or ""
        self._packs = defaultdict[str, list[Pack]](list)
        for row in (each.value for each in given["packs"]):
            pack = Pack(row.unit, row.quantity, row.quantity_unit or "")
            self._packs[row.item_id or self._only].append(pack)
        self._pairs = {name: _Pairs.of(rows) for name, rows in given.series.items()}
        goods = [row.fields for table in GOODS_TABLES for row in given[table] if "id" in row.fields]
        known = {each["id"] for each in goods}
        mentions = [it for it in dict.fromkeys(self._mentions()) if it.name in known]

        self.own: dict[str, str] = {name: settled[name] for name in known & settled.keys()}
        """By id. Goods for which no table names a unit are left out."""
        self.own |= {each["id"]: each["unit"] for each in goods if each.get("unit", "").strip()}
        for name in (known & self._packs.keys()) - self.own.keys():
            if unit := _unit_of_packs(self._packs[name]):
                self.own[name] = unit
        for name, unit, _ in mentions:
            if name not in self.own and not Sizes(None, self._packs.get(name, ())).of(unit):
                self.own[name] = unit
        self._sizes: dict[str, Sizes] = {}
        self.faults = {it: fault for it in mentions if (fault := self._fault_of(it))}
        self._to_convert = {
            it.table for it in mentions if it in self.faults or self.size(it.name, it.unit) != 1
        }

    def size(self, name: str, unit: str) -> float | None:
        """Return how much of the goods' own unit this one holds; None if nothing converts it."""
        return self._sizes_of(name).of(unit)

    def unit_sizes(self, table: str) -> Floats | float:
        """Return how much of its item's own unit the unit of each row of a series holds."""
        if not (pairs := self._pairs.get(table)):
            return 1.0
        ids = self._given.series[table].ids
        sizes = [self.size(ids[owner] or self._only, unit) or 1.0 for owner, unit in pairs.in_order]
        by_row: Floats = np.array(sizes)[pairs.places]
        return by_row

    def apply(self) -> None:
        """Convert the tables. A row whose unit does not convert gets a fault."""
        given = self._given
        given.units = self.own
        for table, pairs in self._pairs.items():
            if pairs:
                given.series[table] = self._converted_series(table, pairs)
        for table in self._to_convert & given.rows.keys():
            given.rows[table] = list(map(self._converted_row, given[table]))
        for fields in (row.fields for table in GOODS_TABLES for row in given[table]):
            fields.pop("counted_in", None)
            if fields.get("id") in self.own:
                fields["unit"] = self.own[fields["id"]]

    def _mentions(self) -> Iterator[Mention]:
        """Yield the units that tables name, in the order in which goods take them as their own."""
        for table in dict.fromkeys([*GOODS_TABLES, "stock", *TABLES]):
            if pairs := self._pairs.get(table):
                ids = self._given.series[table].ids
                for owner, unit in pairs.in_order:
                    if unit:
                        yield Mention(ids[owner] or self._only, unit, table)
            keys = [name for each in TABLES[table].counted for name in (each.goods, each.unit)]
            alike = {tuple(map(row.fields.get, keys)): row for row in self._given[table] if keys}
            rows = alike.values() or (it for it in self._given[table] if "counted_in" in it.fields)
            yield from (mention for row in rows for _, mention in self._mentions_in(row))

    def _mentions_in(self, row: Row) -> Iterator[tuple[str, Mention]]:
        """Yield each figure of a row that has a unit of its own, with the mention of that."""
        fields = row.fields
        for name, unit in fields.get("counted_in", {}).items():
            if name in fields and unit.strip():
                yield name, Mention(fields.get("id", ""), unit, row.table)
        for each in TABLES[row.table].counted if row.table != "packs" else ():
            if (unit := fields.get(each.unit, "")).strip():
                yield each.field, Mention(fields.get(each.goods, self._only), unit, row.table)

    def _sizes_of(self, name: str) -> Sizes:
        if name not in self._sizes:
            self._sizes[name] = Sizes(self.own.get(name), self._packs.get(name, ()))
        return self._sizes[name]

    def _fault_of(self, mention: Mention) -> Fault | None:
        name, unit, table = mention
        sizes, own = self._sizes_of(name), self.own.get(name)
        if sizes.contradicted and unit_key(unit) != unit_key(own or ""):
            said = say("mixed_units", _CONTRADICTED, name=name, unit=sizes.contradicted.unit)
            return Fault("/packs", said)
        if sizes.of(unit):
            return None
        said = say("mixed_units", _UNFIT, name=name, own=own or "", table=table, unit=unit)
        return Fault(f"/{table}", said)

    def _converted_row(self, row: Row) -> Row:
        spec, mentions = TABLES[row.table], list(self._mentions_in(row))
        if not mentions:
            return row
        fields, fault = dict(row.fields), row.fault
        for name, mention in mentions:
            fault = fault or self.faults.get(mention)
            size = self.size(mention.name, mention.unit) or 1.0
            # A recipe that names the unit of its batch, and no size, is for one of that unit.
            value = fields.get(name, 1.0 if name == "per_quantity" else None)
            if value is not None and size != 1:
                measure = spec.fields[name].measure
                power = measure.goods_power if measure else 1
                fields[name] = float(f"{value * size**power:.12g}")
        for each in spec.counted:
            fields.pop(each.unit, None)
        return replace(row, fields=fields, fault=fault)

    def _converted_series(self, table: str, pairs: "_Pairs") -> DatedRows:
        rows, sizes = self._given.series[table], np.asarray(self.unit_sizes(table))
        faults: dict[str | None, Fault] = {}
        for owner, unit in pairs.in_order:
            name = rows.ids[owner]
            if fault := self.faults.get(Mention(name or self._only, unit, table)):
                faults.setdefault(name, fault)
        quantities: Floats = rows.series.quantities.copy()
        changed = sizes != 1
        quantities[changed] = significant(quantities[changed] * sizes[changed], 12)
        rows = rows._replace(
            series=rows.series._replace(quantities=quantities), faults=faults | dict(rows.faults)
        )
        return rows.without_label("unit")


class _Pairs(NamedTuple):
    """The distinct pairs of item and unit in a series."""

    in_order: list[tuple[int, str]]
    """Each item's place among the ids with a unit, or "" for none, as they first come."""
    places: Ints
    """Each row's place in that list."""

    @classmethod
    def of(cls, rows: DatedRows) -> "_Pairs | None":
        if not any("unit" in label for label in rows.labels.values()):
            return None
        units, codes = rows.coded("unit")
        keys, firsts, places = np.unique(
            rows.owners * len(units) + codes, return_index=True, return_inverse=True
        )
        order = np.argsort(firsts)
        pairs = (divmod(key, len(units)) for key in keys[order].tolist())
        named = [(owner, (units[code] or "").strip()) for owner, code in pairs]
        return cls(named, np.argsort(order)[places])


def _unit_of_packs(packs: list[Pack]) -> str | None:
    """Return the unit that a pack's size is given in, such as the cups of "Cups per case"."""

    def counted(pack: Pack) -> str:
        # "Grams per cup" says what a cup weighs, and not that grams are counted.
        is_filling = unit_key(pack.quantity_unit) in _FILLING_UNITS
        is_weight = is_measure(pack.quantity_unit) and unit_key(pack.unit) == PIECE
        return pack.unit if is_filling or is_weight else pack.quantity_unit

    outer = {unit_key(each.unit) for each in packs if counted(each) != each.unit}
    units = (counted(each) for each in packs if each.quantity_unit)
    return next((unit for unit in units if unit_key(unit) not in outer), None)
