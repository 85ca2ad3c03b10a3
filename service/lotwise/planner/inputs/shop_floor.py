"""Lines, families and materials on the days of a plan, and each item's ways through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotwise.errors import InvalidRequestError, invalid
from lotwise.planner.inputs.materials import Materials
from lotwise.plant.lines import Lines, Routing, cleaning_hours
from lotwise.schemas.plant_item import PlantItem, PlantUnits
from lotwise.stock.kernel import Supply
from lotwise.stock.problem import Family, Line, Problem, Product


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
            if not each.unit_hours:
                raise no_rate(each.line)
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
        families = {
            each.id: Family(cleaning_hours(each, self.units), each.setup_cost or 0.0)
            for each in self.lines.families
        }
        return Problem(days, products, lines, families, self.materials.over(days, supplies))


def no_rate(line: str | None) -> InvalidRequestError:
    words = "It runs on the line {name!r}, so it needs a {production_rate}."
    return invalid("/item/production_rate", "required", words, name=line)
