"""Lines, families and materials on the days of a plan, and each item's ways through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotwise.errors import invalid
from lotwise.plant.lines import Lines, Routing
from lotwise.plant.production.inputs.materials import Materials
from lotwise.plant.production.problem import Family, Line, Problem, Product
from lotwise.plant.production.stock import Supply
from lotwise.schemas.plant_item import PlantItem, PlantUnits


@dataclass(frozen=True)
class ShopFloor:
    lines: Lines
    materials: Materials
    units: PlantUnits

    def routings_of(self, item: PlantItem) -> list[Routing]:
        """An item without a line has one that takes no time."""
        if item.line_id is not None and not self.lines.lines:
            words = (
                "{line_id} is {name!r}, but there is no table of {lines}. Give that line's hours."
            )
            raise invalid("/item/line_id", "unknown_choice", words, name=item.line_id)
        self.lines.check_family(item)
        routings = self.lines.routings_of(item, self.units)
        for each in routings:
            check_rate(each)
        return routings or [Routing(None, 0.0, 0.0, item.setup_cost or 0.0)]

    def family_of(self, item: PlantItem) -> str | None:
        """A cleaning is of a line."""
        return item.family_id if self.lines.families and self.lines.lines_of(item) else None

    def problem(
        self,
        products: Sequence[Product],
        first: int,
        days: int,
        supplies: Mapping[str, Supply] | None,
    ) -> Problem:
        lines = {}
        for line in self.lines.lines:
            hours = self.lines.hours(line, first, days)
            limit = np.where(hours > 0, np.minimum(hours + line.overtime_hours, 24), 0.0)
            lines[line.id] = Line(hours, limit, line.overtime_cost or 0.0)
        to_hours = self.units.factor("setup_time") * self.units.hours_per_day
        families = {
            each.id: Family((each.setup_time or 0) * to_hours, each.setup_cost or 0.0)
            for each in self.lines.families
        }
        return Problem(days, products, lines, families, self.materials.over(days, supplies))


def check_rate(routing: Routing) -> None:
    if not routing.unit_hours:
        words = "It runs on the line {name!r}, so it needs a {production_rate}."
        raise invalid("/item/production_rate", "required", words, name=routing.line)
