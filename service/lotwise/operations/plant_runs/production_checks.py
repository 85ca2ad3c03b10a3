"""What a production plan refuses for its size, and the likely slips that it warns of."""

from collections.abc import Mapping

from lotwise.errors import invalid
from lotwise.messages import abridged, field, listed, say
from lotwise.plant.plant import Plant
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.tables import TABLES, PlantTables

_LINES_NAMED = 5
_WHICH_UNIT = (
    "Nothing says whether {name} is in hours or in days of 24 working hours. Set {setting} with "
    "{units:option}, or name the unit in the column's heading."
)
_WHOLE_DAYS = (
    "{name} is read in {unit}s, with 24 working hours to a day. If the day is shorter, set "
    "{units.hours_per_day}."
)


def check_size(request: PlantTables) -> None:
    _check_counts({name: len(getattr(request, name)) for name in TABLES})


def check_shop_floor(plant: Plant, units: PlantUnits) -> None:
    """Refuse a plant that is too large to plan, and warn of likely mistakes in its tables."""
    counts = {name: len(rows) for name, rows in plant.given.rows.items()}
    counts |= {name: len(rows.owners) for name, rows in plant.given.series.items()}
    _check_counts(counts | {"items": len(plant.items)})
    lines = plant.lines.lines.values()
    if free := [each.id for each in lines if each.overtime_hours and each.overtime_cost is None]:
        words = "Overtime on {lines} has no {overtime_cost}, so it is used like any other hours."
        plant.warn(say("free_overtime", words, lines=abridged(free, _LINES_NAMED)), "/lines")
    if lines and units.hours_per_day == 24:
        _check_days_for_hours(plant, units.model_copy(update=plant.given.headed_units))
    _warn_of_repeated_rows(plant)


def _check_counts(counts: Mapping[str, int]) -> None:
    for name, spec in TABLES.items():
        if (most := spec.most_planned) and (count := counts.get(name, 0)) > most:
            words = (
                "A production plan takes at most {most:,} {table}, not {count:,}. Plan lines that "
                "share nothing apart."
            )
            raise invalid(f"/{name}", "too_long", words, most=most, table=name, count=count)


def _check_days_for_hours(plant: Plant, units: PlantUnits) -> None:
    """Ask what a rate or a set-up time is in, if nothing says so and a line works part of a day."""
    is_part_time = any(0 < it < 24 for week in plant.lines.weeks.values() for it in week.hours)
    for name in ("production_rate", "setup_time"):
        is_given = any(getattr(item.fields, name) for item in plant.items)
        if "changeovers" not in plant.given.stated_times:
            is_given |= any(row.fields.get(name) for row in plant.given["changeovers"])
        if not is_given or units.counts_working_hours(name):
            continue
        names = {"name": field(name), "setting": field(f"units.{name}")}
        if is_part_time and not getattr(units, name):
            raise invalid(f"/units/{name}", "unit_assumed", _WHICH_UNIT, **names)
        plant.warn(say("unit_assumed", _WHOLE_DAYS, unit=units.of(name), **names), f"/units/{name}")


def _warn_of_repeated_rows(plant: Plant) -> None:
    for table, keys in ((it.name, it.seldom_repeated) for it in TABLES.values()):
        first_rows: dict[object, int] = {}
        for row in (each for each in plant.given[table] if keys and not each.fault):
            key = tuple(map(row.fields.get, keys))
            if (first := first_rows.setdefault(key, row.number)) != row.number and key[-1]:
                words = "Rows {first} and {row} of {table} have the same {keys}, and are added up."
                where = {"first": first, "row": row.number, "table": table}
                plant.warn(
                    say("repeated", words, keys=listed(map(field, keys)), **where), f"/{table}"
                )
                break
