"""The unit of goods of each row: its cell's own, else its row's, else its column's."""

import numpy as np

from lotwise.arrays import Bools, Ints
from lotwise.messages import Message, say
from lotwise.plant.goods_units import known_unit, unit_key
from lotwise.schemas.base import MAX_TEXT
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.goods_headings import goods_in, goods_in_title
from lotwise.tables.parsing.numbers import has_only_numbers
from lotwise.tables.readers.column_samples import is_dash
from lotwise.tables.readers.record_cells import Check, Coded, RecordCells

_MIXED = (
    "Row {row} counts in {unit!r}, and row {first} of the same item in {other!r}{where}. They "
    "cannot be added. Convert them, or map a column in the base unit to `base_quantity` with "
    "{columns:option}."
)


class RowUnits:
    def __init__(self, cells: RecordCells) -> None:
        self._cells, self._columns = cells, cells.layout.columns
        self._codes: dict[str, int] = {"": 0}
        self._spellings: list[str | None] = [None]
        """By code, as the file first has each unit."""
        titled = (goods_in_title(each).unit for each in cells.table.titles)
        self._titled = next(filter(None, titled), "")
        self.of_columns: dict[int, list[str]] = {}
        """Those that each column of quantities was found to have."""
        self.converted = np.zeros(len(cells.rows), dtype=bool)
        """The rows that the file itself has converted into the base unit."""

    def named(self, index: int | None, field: str = "unit") -> Coded:
        """Return the unit of each row's number in a column. The column of `field` may name it."""
        units = np.where(self.converted, 0, self._units_in(index, field))
        if index is not None and units.any():
            used = np.flatnonzero(np.bincount(units)).tolist()
            self.of_columns[index] = [it for code in used if (it := self._spellings[code])]
        return Coded(list(self._spellings), units.astype(np.intc))

    def checks(self, index: int | None, counts: Bools) -> list[Check]:
        """Find the rows in another unit than their item's first, where nothing will convert them.

        `index` is a wide table's column.
        """
        cells = self._cells
        spelt, units, _ = self.named(self._columns["quantity"] if index is None else index)
        if not len(places := np.flatnonzero(counts & (units > 0))):
            return []
        names = cells.names("item_id")
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names.values))}
        owners = np.array([numbers[name] for name in names.values])[names.codes]
        firsts = np.zeros(len(numbers), dtype=np.intp)
        firsts[owners[places[::-1]]] = places[::-1]

        def fault(place: int) -> Message:
            first, column = firsts[owners[place]], self._columns.get("unit")
            where = "" if column is None else f", by column {cells.table.label(column)}"
            rows = {"row": cells.rows[place], "first": cells.rows[first], "where": where}
            return say(
                "unfit_unit", _MIXED, unit=spelt[units[place]], other=spelt[units[first]], **rows
            )

        wrong = (units > 0) & (units != units[firsts[owners]])
        return [Check(wrong, fault)] if (wrong & counts).any() else []

    def _units_in(self, index: int | None, field: str) -> Ints:
        cells = self._cells
        units = np.full(len(cells.rows), self._code(self._headed(index)), dtype=np.intp)
        sources = []
        if field in self._columns:
            column = cells.columns[self._columns[field]]
            sources.append((["" if is_dash(it) else text_of(it) for it in column.cells], column))
        if index is not None and not has_only_numbers(cells.columns[index].cells):
            own = [(each and each.quantity) or "" for each in cells.written(index)]
            sources += [(own, cells.columns[index])] if any(own) else []
        for words, column in sources:
            named = np.array(list(map(self._code, words)), dtype=np.intp)[column.codes]
            units = np.where(named > 0, named, units)
        return units

    def _headed(self, index: int | None) -> str:
        if index is None:
            return ""
        below = "".join(self._cells.table.unit_row[index : index + 1])
        is_a_name = index in self._cells.layout.series
        headed = None if is_a_name else goods_in(self._cells.table.with_unit(index)).unit
        is_main = is_a_name or index == self._columns.get("quantity")
        return below if known_unit(below) else headed or (self._titled if is_main else "")

    def _code(self, word: str) -> int:
        word = word.replace("\0", "")[:MAX_TEXT]
        if (key := word and unit_key(word)) not in self._codes:
            self._codes[key] = len(self._spellings)
            self._spellings.append(word)
        return self._codes[key]
