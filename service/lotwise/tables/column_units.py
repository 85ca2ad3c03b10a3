"""The units in the headings of a plant's short tables."""

from collections.abc import Mapping

from lotwise.errors import invalid
from lotwise.messages import say
from lotwise.schemas.base import FRACTIONS
from lotwise.schemas.clock import WEEKDAY_NAMES
from lotwise.schemas.files import ColumnReading
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.units import TimeUnit
from lotwise.tables.parsing.goods_headings import goods_in
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.readers.from_specs import READERS
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_columns import UNITS

_TIMED = {name for name, measure in PlantUnits.measures.items() if measure.time_power}
_HOURS_A_DAY = ("hours", "overtime_hours", *WEEKDAY_NAMES)
_OWN_UNITS: dict[str, tuple[str, ...]] = dict.fromkeys(_HOURS_A_DAY, ("hour", "day"))
_OWN_UNITS |= {"overtime_cost": ("hour",), "daily_limit": ("day",)}
AS_IN_ITEMS = "In {table}, {name} is read by the {unit}, as in {items}."


def scales_of(
    name: str,
    table: Records,
    units: PlantUnits,
    of_items: Mapping[str, TimeUnit],
    warnings: list[PlanWarning],
) -> dict[str, float]:
    """Return each timed column's factor to days. One that names no unit has the item list's."""
    scales = {}
    for column in table.reading.columns:
        if (field := column.field) is None or not _holds_numbers(name, field):
            continue
        unit = _unit_of(column, field, name) or table.units.get(field)
        if field not in _TIMED:
            continue
        if not (unit or getattr(units, field)) and of_items.get(field, "day") != "day":
            unit, is_given = of_items[field], any(each == each for each in table.columns[field])
            message = say("unit_assumed", AS_IN_ITEMS, table=name, name=field, unit=unit)
            if is_given:
                warnings.append(PlanWarning.of(message, "/columns"))
        column.unit = unit or units.of(field)
        column.unit_label = (
            f"per {column.unit}" if field == "production_rate" else f"{column.unit}s"
        )
        scales[field] = units.model_copy(update={field: column.unit}).factor(field)
    return scales


def names_its_unit(table: Records, field: str) -> bool:
    """Tell whether a column's heading or its cells say in which unit of time it is."""
    columns = (each for each in table.reading.columns if each.field == field)
    return field in table.units or any(parse_heading(it.header).unit_of_time for it in columns)


def _holds_numbers(table: str, field: str) -> bool:
    column = READERS[table].column(field)
    return field == "hours" or bool(
        column and column.holds not in ("name", "date") and column not in UNITS
    )


def _unit_of(column: ColumnReading, field: str, table: str) -> TimeUnit | None:
    """Return the heading's unit of time, and refuse one whose numbers need any other scaling."""
    heading = parse_heading(column.header)
    fits = field in _TIMED or heading.unit in (None, *_OWN_UNITS.get(field, ()))
    is_scaled = any(word[0].isdigit() for word in heading.unclear)
    if (table, field) == ("recipes", "quantity") and goods_in(column.header).per_quantity:
        is_scaled = False
    column_spec = READERS[table].column(field)
    is_fraction = column_spec and column_spec.holds in FRACTIONS
    if (heading.percent and not is_fraction) or not fits or is_scaled:
        words = (
            "In {table}, the unit of {header!r} is none that {name} can have. Give plain numbers: "
            "hours in hours, limits by the day, and amounts for one unit."
        )
        raise invalid(
            "/columns", "unfit_unit", words, table=table, header=column.header, name=field
        )
    return heading.unit_of_time if field in _TIMED else heading.unit
