"""What a rule's lots cost and overload together, beside each item's own figures."""

from typing import NamedTuple

import numpy as np

from lotwise.operate.backtests.tally import Contest, Load, Tally
from lotwise.plant.lines import Lines, cleaning_hours
from lotwise.schemas.plant_item import PlantUnits

_HOURS_ROUNDING, _BATCH_ROUNDING = 1e-9, 1e-8


class Shared(NamedTuple):
    cost: float
    overloaded_days: int


def shared_by(
    rule: str, tally: Tally, contest: Contest, count: int, lines: Lines, units: PlantUnits
) -> Shared:
    """Cleanings; and beside the rule `plan`, which pays for them, overtime and batches."""
    if rule == "plan":
        return Shared(contest.plans.shared_cost, 0)
    cost, overloaded = _batches_cost(rule, tally, contest, count), np.zeros(count, dtype=bool)
    for line in lines.lines:
        load, used = tally.loads.get(rule, {}).get(line.id, Load()), np.zeros(count)
        used[list(load.hours)] = list(load.hours.values())
        for family in lines.families:
            days = list(load.families.get(family.id, ()))
            used[days] += cleaning_hours(family, units)
            cost += (family.setup_cost or 0) * len(days)
        hours = lines.hours(line, contest.from_date.toordinal(), count)
        overloaded |= used > np.where(hours > 0, hours + line.overtime_hours, 0.0) + _HOURS_ROUNDING
        if "plan" in contest.rules:
            cost += (line.overtime_cost or 0) * float(np.maximum(used - hours, 0).sum())
    return Shared(cost, int(overloaded.sum()))


def _batches_cost(rule: str, tally: Tally, contest: Contest, count: int) -> float:
    cost, used = 0.0, {bulk.id: np.zeros(count) for bulk in contest.plans.bulks}
    for bulk in contest.plans.bulks:
        assert bulk.batch_size
        own = tally.bulks.get(rule, {}).get(bulk.id, {})
        used[bulk.id][list(own)] += list(own.values())
        batches = np.ceil(used[bulk.id] / bulk.batch_size * (1 - _BATCH_ROUNDING))
        left_over = (batches * bulk.batch_size - used[bulk.id]).sum()
        cost += float((bulk.batch_cost or 0) * batches.sum() + (bulk.unit_cost or 0) * left_over)
        for part, amount in contest.plans.recipes.get(bulk.id, {}).items():
            used[part] += amount * batches * bulk.batch_size
    return cost
