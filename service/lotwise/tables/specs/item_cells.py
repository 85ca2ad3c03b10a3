"""Turns the cells of a chunk of rows into the columns of a batch."""

import re
from collections.abc import Sequence

import numpy as np

from lotwise.arrays import Floats
from lotwise.planning.inputs.batch import BY_UNIT, COLUMNS
from lotwise.planning.inputs.row_faults import RowFault, RowFaults
from lotwise.schemas.base import shown
from lotwise.schemas.catalog import PRICE_UNIT, SHELF_LIFE_PERIOD
from lotwise.schemas.item import MEASURES
from lotwise.schemas.units import MINUTES, TimeUnit, Units
from lotwise.tables.formats.sheet import Cell, text_of
from lotwise.tables.parsing.numbers import PERIOD_WORDS, read_written
from lotwise.tables.specs.item_columns import Column, is_share

_PLAIN = {".": re.compile(r"[0-9.eE+\-\n ]*"), ",": re.compile(r"[0-9,eE+\-\n ]*")}
# SAP stores its period indicator as a digit, and shows it as an English or German initial.
_PERIODS: dict[str, TimeUnit] = PERIOD_WORDS | {"1": "week", "2": "month", "3": "year"}
_IN_PERIODS = ("shelf_life", "min_remaining_life")
_BASES = {"": np.nan, "lot": 0.0, "unit": 1.0}


def units_of(columns: Sequence[Column], units: Units) -> Units:
    """The request's units, with those that the file's columns name laid over them."""
    named = {column.field: column.unit for column in reversed(columns) if column.unit}
    return units.model_copy(update=named)


def read_cells(
    columns: Sequence[Column], cells: Sequence[Sequence[Cell]], units: Units, row_faults: RowFaults
) -> Floats:
    """Values laid out like `Batch.values`, in base units. A bad cell refuses its row."""
    count = len(cells[0])
    values = np.full((len(COLUMNS), count), np.nan)
    by_field = {column.field: (column, texts) for column, texts in zip(columns, cells, strict=True)}
    for column, texts in zip(columns, cells, strict=True):
        if column.field == BY_UNIT:
            values[COLUMNS.index(BY_UNIT)] = _words(
                column, texts, _BASES, "lot or unit", row_faults
            )
        elif column.field in MEASURES:
            own_units = units_of([column], units)
            numbers = _numbers(column, texts, own_units, row_faults)
            factor: Floats | float = own_units.factor(column.field)
            if column.field in _IN_PERIODS and SHELF_LIFE_PERIOD in by_field:
                lengths = {
                    word: MINUTES[unit] / MINUTES[units.base] for word, unit in _PERIODS.items()
                }
                lengths[""] = own_units.factor(column.field)
                factor = _words(*by_field[SHELF_LIFE_PERIOD], lengths, "D, W, M or Y", row_faults)
            target = values[COLUMNS.index(column.field)]
            np.copyto(target, numbers * factor, where=np.isnan(target))
    if PRICE_UNIT in by_field:
        per = _numbers(*by_field[PRICE_UNIT], units, row_faults)
        values[COLUMNS.index("unit_cost")] /= np.where(per > 0, per, 1.0)
    return values


def _numbers(column: Column, cells: Sequence[Cell], units: Units, row_faults: RowFaults) -> Floats:
    numbers = None if column.percent else _all_plain(cells, column.decimal_mark)
    if numbers is None:
        readings = {cell: _number(cell, column, units) for cell in set(cells)}
        for row, cell in enumerate(cells):
            if isinstance(complaint := readings[cell], str):
                row_faults.setdefault(row, RowFault([column.field], f"{column.field} {complaint}."))
        known = {cell: np.nan if isinstance(each, str) else each for cell, each in readings.items()}
        numbers = np.array([known[cell] for cell in cells])
    if column.zero_is_blank or column.reciprocal:
        numbers[numbers == 0] = np.nan
    with np.errstate(over="ignore"):
        numbers = numbers * (column.scale or 1.0) + 0.0
        numbers = 1 / numbers if column.reciprocal else numbers

    measure = MEASURES.get(column.field, MEASURES["min_lot"])
    wrong = ~measure.accepts(numbers) & ~np.isnan(numbers)
    hint = " If 0 means not set, leave the cell empty or give the column `zero_is_blank`."
    row_faults.add(
        wrong,
        [column.field],
        lambda row: (
            f"{column.field} {measure.objection(numbers[row])}.{'' if numbers[row] else hint}"
        ),
    )
    return np.where(wrong, np.nan, numbers)


def _all_plain(cells: Sequence[Cell], mark: str) -> Floats | None:
    """The quick way, for a column with nothing but bare numbers and blanks."""
    texts = [cell for cell in cells if type(cell) is str]
    if not _PLAIN[mark].fullmatch("\n".join(texts)):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
    try:
        return np.array([np.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        return None


def _number(cell: Cell, column: Column, units: Units) -> float | str:
    """The number in the column's unit, NaN for a blank, or what is wrong with the cell."""
    if not isinstance(cell, str):
        return float(f"{cell / 100:.15g}") if column.percent else cell
    if not (text := cell.strip()):
        return np.nan
    mark, field = column.decimal_mark, column.field
    written = read_written(text + "%" if column.percent and "%" not in text else text, mark)
    if written is None:
        if read_written(text, ",."[mark == ","]):
            return f"is {shown(text)}, but the column's decimal mark is {mark!r}"
        return f"must be a number or blank, not {shown(text)}"
    measure = MEASURES.get(field)
    if written.percent and not is_share(field):
        return f"is no share, so it cannot be {shown(text)}"
    if written.currency and not (measure and measure.unit.startswith("money")):
        return f"is no amount of money, so it cannot be {shown(text)}"
    if written.unit is None:
        return written.value
    if not (measure and measure.time_power == 1):
        return f"is no duration, so it cannot be {shown(text)}"
    if written.unit == "month" and field not in _IN_PERIODS and text.rstrip(">")[-1] in "mM":
        return f"is {shown(text)}, which could be minutes or months: write min or months"
    as_written = units.model_copy(update={field: written.unit})
    return written.value * (as_written.factor(field) / units.factor(field))


def _words(
    column: Column,
    cells: Sequence[Cell],
    meanings: dict[str, float],
    choices: str,
    row_faults: RowFaults,
) -> Floats:
    words = [text_of(cell).casefold() for cell in cells]
    row_faults.add(
        np.array([word not in meanings for word in words]),
        [column.field],
        lambda row: f"{column.field} must be {choices}, not {shown(text_of(cells[row]))}.",
    )
    return np.array([meanings.get(word, np.nan) for word in words])
