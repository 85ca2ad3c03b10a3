"""Turns the cells of a chunk of rows into the columns of a batch."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import Message, field, say
from lotwise.schemas.files import PRICE_UNIT, SHELF_LIFE_PERIOD
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.units import MINUTES, TimeUnit, Units
from lotwise.steady.inputs.batch import BY_UNIT
from lotwise.steady.inputs.row_faults import RowFault, RowFaults
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.numbers import PERIOD_WORDS, has_only_numbers, read_written
from lotwise.tables.readers.item_columns import PACK_SIZE, Column
from lotwise.tables.readers.numbers import NumberColumn

# SAP stores its period indicator as a digit, and shows it as an English or German initial.
_PERIODS: dict[str, TimeUnit] = PERIOD_WORDS | {"1": "week", "2": "month", "3": "year"}
_IN_PERIODS = ("shelf_life", "min_remaining_life")
_IF_ZERO = " If 0 means not set, leave the cell empty or give the column {zero_is_blank:quoted}."
_BASES = {"": np.nan, "lot": 0.0, "unit": 1.0}


def headed_units(columns: Sequence[Column]) -> dict[str, TimeUnit]:
    return {column.field: column.unit for column in reversed(columns) if column.unit}


def value_columns(units: Units) -> tuple[str, ...]:
    """Return the fields that `read_cells` gives, for the kind of item that has these units."""
    return (*units.measures, BY_UNIT)


def read_cells(
    columns: Sequence[Column],
    count: int,
    cells: Sequence[Sequence[Cell]],
    units: Units,
    row_faults: RowFaults,
) -> Floats:
    """Read the cells into a row for each of `value_columns`, in base units.

    A bad cell puts its row into `row_faults`.
    """
    names = value_columns(units)
    values = np.full((len(names), count), np.nan)
    by_field = {column.field: (column, texts) for column, texts in zip(columns, cells, strict=True)}
    for column, texts in zip(columns, cells, strict=True):
        if column.field == BY_UNIT:
            values[names.index(BY_UNIT)] = _words(column, texts, _BASES, "lot or unit", row_faults)
        elif column.field in units.measures:
            own_units = units.model_copy(update=headed_units([column]))
            numbers = numbers_in(column, texts, own_units, row_faults)
            factor: Floats | float = own_units.factor(column.field)
            if column.field in _IN_PERIODS and SHELF_LIFE_PERIOD in by_field:
                lengths = {
                    word: MINUTES[unit] / MINUTES[units.base] for word, unit in _PERIODS.items()
                }
                lengths[""] = own_units.factor(column.field)
                factor = _words(*by_field[SHELF_LIFE_PERIOD], lengths, "D, W, M or Y", row_faults)
            target = values[names.index(column.field)]
            np.copyto(target, numbers * factor, where=np.isnan(target))
    if not isinstance(units, PlantUnits):
        _check_units_of_goods(columns, cells, units, row_faults)
    if PRICE_UNIT in by_field:
        per = numbers_in(*by_field[PRICE_UNIT], units, row_faults)
        values[names.index("unit_cost")] /= np.where(per > 0, per, 1.0)
    return values


def _check_units_of_goods(
    columns: Sequence[Column], cells: Sequence[Sequence[Cell]], units: Units, row_faults: RowFaults
) -> None:
    """Refuse a row in which a quantity names a unit that the row's other quantities do not have."""
    quantities = [
        (column, texts)
        for column, texts in zip(columns, cells, strict=True)
        if column.field in units.measures and units.measures[column.field].dimension == "quantity"
    ]
    for column, texts in quantities:
        if has_only_numbers(texts, column.decimal_mark):
            continue
        for row, cell in enumerate(texts):
            if not (unit := unit_of_goods(cell, column)):
                continue
            others = ((each, own[row]) for each, own in quantities if text_of(own[row]))
            for other, its_cell in others:
                its_unit = unit_of_goods(its_cell, other) or other.quantity
                if its_unit != unit or column.quantity not in (None, unit):
                    words = "is in {unit}, and column {other} may not be: give both one unit"
                    complaint = say("unfit_unit", words, unit=unit, other=other.label)
                    row_faults.setdefault(row, RowFault([column.field], _about(column, complaint)))


def unit_of_goods(cell: Cell, column: Column) -> str | None:
    written = read_written(cell, column.decimal_mark) if isinstance(cell, str) else None
    return written and written.quantity


def numbers_in(
    column: Column, cells: Sequence[Cell], units: Units, row_faults: RowFaults
) -> Floats:
    numbers = None if column.percent else _all_plain(cells, column.decimal_mark)
    if numbers is None:
        read = _number_column(column, units).read
        readings = {cell: read(cell) for cell in set(cells)}
        for row, cell in enumerate(cells):
            if isinstance(complaint := readings[cell], Message):
                row_faults.setdefault(row, RowFault([column.field], _about(column, complaint)))
        known = {
            cell: np.nan if isinstance(each, Message) else each for cell, each in readings.items()
        }
        numbers = np.array([known[cell] for cell in cells])
    if column.zero_is_blank or column.reciprocal:
        numbers[numbers == 0] = np.nan
    with np.errstate(over="ignore"):
        numbers = numbers * (column.scale or 1.0) + 0.0
        numbers = 1 / numbers if column.reciprocal else numbers

    measure = units.measures.get(column.field, units.measures["min_lot"])
    wrong = ~measure.accepts(numbers) & ~np.isnan(numbers)

    def out_of_range(row: int) -> Message:
        objection = measure.objection(numbers[row])
        assert objection
        return _about(column, objection, "" if numbers[row] else _IF_ZERO)

    row_faults.add(wrong, [column.field], out_of_range)
    return np.where(wrong, np.nan, numbers)


def _all_plain(cells: Sequence[Cell], mark: str) -> Floats | None:
    """Read a column of bare numbers and blanks at once; None if it holds anything else."""
    if not has_only_numbers(cells, mark):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
    try:
        return np.array([np.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        return None


def _number_column(column: Column, units: Units) -> NumberColumn:
    name = column.field

    def length_of(unit: TimeUnit) -> float:
        return units.model_copy(update={name: unit}).factor(name) / units.factor(name)

    dimension = units.measures[name].dimension if name in units.measures else None
    dimension = "quantity" if name == PACK_SIZE else dimension
    style = column.decimal_mark, length_of, column.percent, column.scale
    return NumberColumn(dimension, *style, m_is_month=name in _IN_PERIODS)


def _about(column: Column, complaint: Message, hint: str = "") -> Message:
    return say(complaint.code, "{name} {it}." + hint, name=field(column.field), it=complaint)


def _words(
    column: Column,
    cells: Sequence[Cell],
    meanings: dict[str, float],
    choices: str,
    row_faults: RowFaults,
) -> Floats:
    complaint = partial(say, "unknown_choice", f"must be {choices}, not {{text:shown}}")
    words = [text_of(cell).casefold() for cell in cells]
    row_faults.add(
        np.array([word not in meanings for word in words]),
        [column.field],
        lambda row: _about(column, complaint(text=text_of(cells[row]))),
    )
    return np.array([meanings.get(word, np.nan) for word in words])
