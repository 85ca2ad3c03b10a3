"""Saved plants, and what a request did to one."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from lotwise.cli.presenters.text import reading_lines, safe, table, warning_lines
from lotwise.messages import counted
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.saved_plant import PlantChange, PlantEntry, SavedPlant, TableChange
from lotwise.tables.export.table import kept_heading

_VERSIONS_SHOWN = 10
_NAMES = ("id", "item_id", "name")
_COUNTS = ("added", "replaced", "unchanged", "removed", "left_out", "failed")


def _when(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"


def list_lines(entries: Sequence[PlantEntry]) -> Iterator[str]:
    yield f"{counted(len(entries), 'saved plant')}."
    rows = (dict(each) | {"updated_at": _when(each.updated_at)} for each in entries)
    yield from table(rows, left=("name",)) if entries else ()


def plant_lines(plant: SavedPlant) -> Iterator[str]:
    yield safe(
        f"{plant.name}, version {plant.version}. A row of sales covers a {plant.sales_period}."
    )
    if plant.country:
        yield f"Its forecasts know the public holidays of {plant.country}."
    for part in ("defaults", "units"):
        if given := getattr(plant, part).model_dump(exclude_defaults=True):
            yield safe(f"{part.title()}: " + ", ".join(f"{key}={it}" for key, it in given.items()))
    shown = {"table", "rows", "first_date", "last_date", "age_days", "source"}
    tables = [
        each.model_dump(include=shown) | {"failed": each.failed or None} for each in plant.tables
    ]
    yield from table(tables, left=("table", "source")) if tables else ["It has no tables yet."]
    yield from (safe(fault.detail) for each in plant.tables for fault in each.faults)
    for each in plant.tables:
        if any(own.source for own in each.sources):
            sources = (
                {f"source of {each.table}": it.source} | it.model_dump(exclude={"source"})
                for it in each.sources
            )
            yield from table(sources, (f"source of {each.table}",))
        yield from warning_lines(each.warnings)
    versions = plant.versions[:_VERSIONS_SHOWN]
    yield from table(
        (dict(it) | {"created_at": _when(it.created_at)} for it in versions), ("change",)
    )


def row_lines(rows: Sequence[dict[str, Any]], units: PlantUnits) -> Iterator[str]:
    shown = [dict(_cells(row, units)) for row in rows]
    names = dict.fromkeys((*_NAMES, *(name for row in shown for name in row)))
    yield f"{counted(len(rows), 'row')}."
    yield from table((names | each for each in shown), _NAMES) if rows else ()


def _cells(row: dict[str, Any], units: PlantUnits) -> Iterator[tuple[str, object]]:
    for name, value in row.items():
        power = units.measures[name].time_power if name in units.measures else 0
        if name == "kept":
            yield from ((safe(kept_heading(each["name"])), each["value"]) for each in value)
        elif name == "counted_in":
            yield name, ", ".join(f"{field}: {unit}" for field, unit in value.items())
        elif isinstance(value, float):
            unit = {1: f" ({units.of(name)}s)", -1: f" (per {units.of(name)})"}.get(power, "")
            # A rate such as 0.0021 needs all its digits.
            yield name + unit, f"{value:.12g}"
        else:
            yield name, value


def table_line(change: TableChange) -> str:
    counts = ((name.replace("_", " "), getattr(change, name)) for name in _COUNTS)
    said = ", ".join(f"{count:,} {name}" for name, count in counts if count)
    source = f" of {change.source!r}" if change.source else ""
    return f"{change.table}{safe(source)}: {said or 'no rows'}; {change.rows:,} in all."


def change_lines(change: PlantChange) -> Iterator[str]:
    for file in change.files:
        yield from reading_lines(file)
    yield from warning_lines(change.warnings)
    yield from map(table_line, change.tables)
    if change.dry_run:
        yield "This was a dry run, so nothing was saved."
    elif change.changed:
        yield safe(f"Saved {change.name!r} as version {change.version}.")
    else:
        yield safe(f"Nothing changed: {change.name!r} stays at version {change.version}.")
