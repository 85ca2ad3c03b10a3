"""Converts a row's times and rates from one set of units to another."""

import math
from collections.abc import Mapping
from typing import Any

from lotwise.plant.rows import DatedRows
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.units import MINUTES

IN_DAYS = PlantUnits()


def rescaled(
    fields: Mapping[str, Any], given: PlantUnits, wanted: PlantUnits = IN_DAYS
) -> dict[str, Any]:
    """Return the fields of a row, converted from the `given` units to the `wanted` ones."""
    return {
        name: value * (_to_days(name, given) / _to_days(name, wanted))
        if name in given.measures
        else value
        for name, value in fields.items()
    }


def restated(fields: Mapping[str, Any], given: PlantUnits, wanted: PlantUnits) -> dict[str, Any]:
    """Return `rescaled` fields for people to read: without the noise of the conversion."""
    return {
        name: value if value == fields[name] else float(f"{value:.13g}")
        for name, value in rescaled(fields, given, wanted).items()
    }


def with_labels_in(rows: DatedRows, given: PlantUnits, wanted: PlantUnits) -> DatedRows:
    """Return a series with the times in its labels, such as an order's need of life, restated."""
    if not any(name in given.measures for label in rows.labels.values() for name in label):
        return rows
    return rows.relabelled(lambda label: restated(label, given, wanted))


def _to_days(name: str, units: PlantUnits) -> float:
    """Return the factor from a field's unit to days. A spread grows with the root of time."""
    if name != "demand_std":
        return units.factor(name)
    unit = getattr(units, name) or units.of("demand_rate")
    return math.sqrt(MINUTES["day"] / MINUTES[unit])
