"""Lays an ERP's lists over a plant's, so that whichever side changed a value last has its way."""

import math
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from typing import Any

from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.saved_tables import NAMED, SavedTables, tidy
from lotwise.erp.records import grouped
from lotwise.messages import abridged
from lotwise.schemas.tables import TABLES

_UNREMARKED = ("name", "target_fill_rate", "current_reorder_point", "current_order_up_to")


class Merger:
    def __init__(self, saved: SavedTables) -> None:
        self.saved, self._record = saved, saved.record
        self._replaced, self._kept, self._gone = list[str](), list[str](), list[str]()

    def last_night(self, table: str) -> list[Row]:
        """Return the rows that the ERP gave before."""
        return self._record.rows.get(table, [])

    def typed(self, table: str) -> dict[Any, Row]:
        """Return the fields of each saved row that did not come from the ERP, by the row's key."""
        before = {_key(table, each): each for each in self.last_night(table)}

        def own_fields(row: Row) -> Row:
            given = before.get(_key(table, row), {})
            # A table that is saved again as JSON keeps its numbers, and may lose their units.
            forms = given, self.saved.in_saved_units(table, given)
            return {
                name: value
                for name, value in row.items()
                if not any(_is_same(value, each.get(name)) for each in forms)
            }

        return {_key(table, each): own_fields(each) for each in self.saved[table]}

    def by_field(
        self,
        table: str,
        rows: Iterable[Row],
        needed: Container[Any] = (),
        moved: Container[Any] = (),
    ) -> None:
        """Merge a table's rows field by field.

        A row that the ERP no longer gives stays if its key is `needed`. One that has `moved` to
        another table goes, whoever listed it.
        """
        saved, typed = self.saved, self.typed(table)
        now = {_key(table, each): tidy(each) for each in rows}
        before = {_key(table, each): each for each in self.last_night(table)}
        aside = {_key(table, each): each for each in self._record.set_aside.get(table, [])}
        names = {name for each in now.values() for name in each}
        saved.prefer_hours(table, names.difference(*typed.values()))
        merged = []
        for row in saved[table]:
            if (key := _key(table, row)) in now:
                merged.append(self._row(table, row, typed[key], before.get(key, {}), now[key]))
            elif key not in moved and (key not in before or key in needed):
                merged.append(row)
            else:
                if key not in moved:
                    self._gone.append(f"{_label(key)} in {table}")
                if typed[key]:
                    ids = {name: row[name] for name in _key_fields(table)}
                    aside[key] = saved.in_erp_units(table, ids | typed[key])
        for key in (each for each in now if each not in typed):
            merged.append(saved.in_saved_units(table, aside.pop(key, {}) | now[key]))
        saved[table], self._record.rows[table] = merged, [*now.values()]
        self._record.set_aside[table] = [*aside.values()]

    def by_group(self, table: str, rows: Iterable[Row], key: Callable[[Row], Hashable]) -> None:
        """Merge a table whose rows of one key count only together, such as a line's shifts."""
        rows = [tidy(each) for each in rows]
        own, before, now = (
            grouped(it, key) for it in (self.saved[table], self.last_night(table), rows)
        )
        for name in [*before.keys() - now.keys(), *now]:
            is_typed = bool(own[name]) and not _is_same(own[name], before[name])
            what = f"{table} of {_label(name)}"
            if _is_same(own[name], now[name]) or (is_typed and not now[name]):
                continue
            if is_typed and _is_same(before[name], now[name]):
                self._kept.append(what)
                continue
            if own[name]:
                (self._replaced if now[name] else self._gone).append(what)
            own[name] = now[name]
        merged = [row for each in own.values() for row in each]
        if sorted(merged, key=repr) != sorted(self.saved[table], key=repr):
            self.saved[table] = merged
        self._record.rows[table] = rows

    def remarks(self, system: str) -> Iterator[str]:
        if self._replaced:
            yield f"{system}'s value replaces the saved {abridged(self._replaced, NAMED)}."
        if self._gone:
            gone = abridged(sorted(self._gone), NAMED)
            yield f"Removed, since {system} no longer has it: {gone}."
        if self._kept:
            yield (
                f"Typed here, and used in place of {system}'s: {abridged(self._kept, NAMED)}. "
                "Clear a value to follow the ERP again."
            )

    def _row(self, table: str, row: Row, typed: Row, before: Row, now: Row) -> Row:
        key, given = _label(_key(table, row)), self.saved.in_saved_units(table, now)
        cleared = [name for name in before if name in row and name not in now | typed]
        self._gone += [f"{name} of {key}" for name in cleared if name not in _UNREMARKED]
        merged = {name: value for name, value in row.items() if name not in cleared}
        for name, value in given.items():
            is_other = name in row and not _is_same(row[name], value)
            if is_other and name in typed and _is_same(before.get(name), now[name]):
                self._kept.append(f"{name} of {key} ({row[name]}, and not {value})")
                continue
            if is_other and name not in _UNREMARKED:
                self._replaced.append(f"{name} of {key} ({row[name]} is now {value})")
            merged[name] = value
            # The ERP's figures are in the product's own unit.
            if name in merged.get("counted_in", ()):
                units = merged["counted_in"].items()
                merged["counted_in"] = {field: unit for field, unit in units if field != name}
            elif (table, name) == ("routings", "production_rate"):
                merged.pop("unit", None)
        return merged


def _key_fields(table: str) -> tuple[str, ...]:
    return TABLES[table].merged_by


def _key(table: str, row: Row) -> Any:
    """Return a row's id, or else the tuple of its key fields."""
    key = tuple(map(row.get, _key_fields(table)))
    return key[0] if len(key) == 1 else key


def _label(key: object) -> str:
    return " ".join(str(it) for it in key if it) if isinstance(key, tuple) else str(key)


def _is_same(one: object, other: object) -> bool:
    """Compare two values, rows or lists of rows, but not the last digits of their numbers."""
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_is_same(one[it], other[it]) for it in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return one == other
