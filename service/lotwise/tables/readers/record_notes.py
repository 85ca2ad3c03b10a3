"""Says how each column of a table of records was read."""

from lotwise.messages import say
from lotwise.schemas.files import ColumnReading
from lotwise.tables.parsing.detection import ON_REQUEST, column_reading
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.row_units import RowUnits

_UNITS_NAMED = 4


def readings_of(cells: RecordCells, units: RowUnits) -> list[ColumnReading]:
    layout, fields, readings = cells.layout, cells.layout.fields, []
    for index, header in enumerate(cells.table.headers):
        if index in fields:
            readings.append(_used(cells, index, fields[index], units))
        elif header:
            unused = say("unused", "Not used for {table}.", table=cells.spec.name)
            note = ON_REQUEST if index in layout.chosen else unused
            readings.append(column_reading(index, header, None, [note]))
    return readings


def _used(cells: RecordCells, index: int, field: str, units: RowUnits) -> ColumnReading:
    column, heading, notes = cells.spec.column(field), cells.heading(index), []
    holds = column.holds if column else "name"
    unit = cells.time_unit(index) if holds == "time" else None
    label = {
        "time": f"{unit}s",
        "share": "%" if heading.percent else None,
        "quantity": ", ".join(units.of_columns.get(index, [])[:_UNITS_NAMED]),
    }.get(holds, heading.currency)
    if column and column.sign:
        words = "Added to the {quantity}." if column.sign > 0 else "Taken off the {quantity}."
        notes.append(say("term", words))
    return column_reading(index, cells.table.headers[index], field, notes, unit, label or None)
