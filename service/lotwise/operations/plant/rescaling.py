"""A row's times and rates, from one set of units to another."""

import math
from collections.abc import Mapping
from typing import Any

from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.units import MINUTES

IN_DAYS = PlantUnits()


def rescaled(fields: Mapping[str, Any], given: PlantUnits, wanted: PlantUnits) -> dict[str, Any]:
    return {
        name: value if name not in given.measures else _times(value, name, given, wanted)
        for name, value in fields.items()
    }


def _times(value: float, name: str, given: PlantUnits, wanted: PlantUnits) -> float:
    factor = _to_days(name, given) / _to_days(name, wanted)
    return value if factor == 1 else value * factor


def _to_days(name: str, units: PlantUnits) -> float:
    """The spread of demand grows with the root of time."""
    if name != "demand_std":
        return units.factor(name)
    unit = getattr(units, name) or units.of("demand_rate")
    return math.sqrt(MINUTES["day"] / MINUTES[unit])
