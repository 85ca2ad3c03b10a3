"""The unit of goods of each row. Rows of one item in different units cannot be added."""

import numpy as np

from lotwise.arrays import Bools, Ints
from lotwise.messages import Message, say
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.quantity_units import quantity_unit
from lotwise.tables.readers.record_cells import Check, RecordCells

_MOST_UNITS = 200
_MIXED = (
    "Row {row} counts in {unit!r}, and row {first} of the same item in {other!r}{where}. They "
    "cannot be added. Convert them, or map a column in the base unit to `base_quantity` with "
    "{columns:option}."
)


class RowUnits:
    def __init__(self, cells: RecordCells) -> None:
        self._cells, self._columns = cells, cells.layout.columns
        self._spellings: dict[str, str] = {"": ""}
        """As the file first has each unit. A unit's place here is its code, and 0 is none."""
        self.of_columns: dict[int, list[str]] = {}
        """Those that each column of quantities was found to have."""
        self.of_items: dict[str | None, str] = {}

    def checks(self, index: int | None, counts: Bools) -> list[Check]:
        """Find the rows in another unit than their item's first.

        `index` is a wide table's column.
        """
        cells, at = self._cells, self._columns["quantity"] if index is None else index
        units = self._units_in(at)
        if not len(places := np.flatnonzero(counts & (units > 0))):
            return []
        spelt, names = list(self._spellings.values()), cells.names("item_id")
        self.of_columns[at] = [spelt[code] for code in np.unique(units[places])]
        if index is not None and not cells.layout.dates_across:
            names = names._replace(values=[cells.name_in(cells.table.headers[index])])
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names.values))}
        owners = np.array([numbers[name] for name in names.values])[names.codes]
        firsts = np.zeros(len(numbers), dtype=np.intp)
        firsts[owners[places[::-1]]] = places[::-1]
        keys, named = list(self._spellings), list(numbers)
        self.of_items |= {named[it]: keys[units[firsts[it]]] for it in np.unique(owners[places])}

        def fault(place: int) -> Message:
            first, column = firsts[owners[place]], self._columns.get("unit")
            where = "" if column is None else f", by column {cells.table.label(column)}"
            rows = {"row": cells.rows[place], "first": cells.rows[first], "where": where}
            return say(
                "unfit_unit", _MIXED, unit=spelt[units[place]], other=spelt[units[first]], **rows
            )

        wrong = (units > 0) & (units != units[firsts[owners]])
        return [Check(wrong, fault)] if (wrong & counts).any() else []

    def _units_in(self, index: int) -> Ints:
        """Return the code of each row's unit: the cell's own, else its row's, else its column's."""
        cells = self._cells
        headed = "".join(cells.table.unit_row[index : index + 1])
        is_a_name = index in cells.layout.series
        headed = headed if is_a_name else cells.heading(index).quantity or headed
        units = np.full(len(cells.rows), self._code(quantity_unit(headed) or ""), dtype=np.intp)
        own = [(each and each.quantity) or "" for each in cells.written(index)]
        sources = [(own, cells.columns[index].codes)] if any(own) else []
        if "unit" in self._columns:
            column = cells.columns[self._columns["unit"]]
            sources.insert(0, ([*map(text_of, column.cells)], column.codes))
        for words, codes in sources:
            named = np.array(list(map(self._code, words)), dtype=np.intp)[codes]
            units = np.where(named > 0, named, units)
        return units

    def _code(self, word: str) -> int:
        key = quantity_unit(word) or word.casefold()[:40]
        if key not in self._spellings and len(self._spellings) > _MOST_UNITS:
            key = word = "others"
        self._spellings.setdefault(key, word[:40])
        return list(self._spellings).index(key)
