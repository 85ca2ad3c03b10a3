"""Each item's and each line's days, and the risks of the first week."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.expected import by_day
from lotwise.planner.plan import Plan
from lotwise.schemas.production import ItemRisk, LineDay, LineLoad, WorkingTime
from lotwise.stock.kernel import closing_stock, losses_by_need
from lotwise.stock.ledger import share

_YEAR = 366


def item_figures(plan: Plan, place: int) -> dict[str, Any]:
    """Return the fields of an `ItemProduction`."""
    outcome, product, count = plan.outcome, plan.problem.products[place], plan.days
    receipts = plan.inputs.state.receipts[product.id]
    received = np.bincount(receipts.arrivals, receipts.quantities, count)[:count]
    totals, made = outcome.stock[place].totals, outcome.made[place]
    arrived = np.concatenate([np.zeros(product.stocking.lead_time), made])[:count]
    columns = {
        "demand": totals.demand,
        "made": made,
        "shortage": totals.short,
        "waste": totals.wasted,
    }
    sums = {name: float(each.sum()) for name, each in columns.items()}
    columns |= {
        "orders": by_day(plan.inputs.demand[product.id].orders, count),
        "used": outcome.ledger.used[product.id] if product.component else 0 * made,
        "arrived": arrived + received,
        "stock": totals.held,
        "safety_stock": product.floor[:count],
    }
    ages = _ages(
        *closing_stock(
            product.stocking, product.supply, outcome.stock[place].sold, made, product.needs
        )
    )
    days = [
        dict(zip(columns, figures, strict=True), date=plan.dates[day], ages=ages[day])
        for day, figures in enumerate(np.array([*columns.values()]).T.tolist())
    ]
    return sums | {
        "fill_rate": share(sums["demand"] - sums["shortage"], sums["demand"]),
        "cost": sum(outcome.item_costs[place].values()),
        "days": days,
    }


def _ages(last_days: list[int], shelves: Floats) -> list[list[dict[str, Any]]]:
    """Split each closing stock by the days on which it may still be sold; None for over a year."""
    ages: list[list[dict[str, Any]]] = [[] for _ in shelves]
    places = np.nonzero(shelves)
    for day, place, quantity in zip(
        *(it.tolist() for it in (*places, shelves[places])), strict=True
    ):
        left = last_days[place] - day
        if left > _YEAR and ages[day] and ages[day][-1]["days_left"] is None:
            ages[day][-1]["quantity"] += quantity
        else:
            ages[day].append({"days_left": left if left <= _YEAR else None, "quantity": quantity})
    return ages


def loads_of(plan: Plan) -> Iterator[LineLoad]:
    outcome, plant = plan.outcome, plan.inputs.plant
    routings = {
        it.id: plant.lines.lines_of(plant.by_id[it.id].fields) for it in plan.problem.products
    }
    for name, line in outcome.problem.lines.items():
        used, overtime = outcome.ledger.load(name), outcome.ledger.overtime(name)
        week = plant.lines.weeks[name]
        days = [
            LineDay(
                date=plan.day(day),
                hours=hours,
                used_hours=used[day],
                changeover_hours=changeover,
                cleaning_hours=cleaning,
                setup_hours=setup,
                run_hours=run,
                overtime_hours=overtime[day],
                most_overtime_hours=line.limit[day] - hours,
                load=used[day] / hours if hours else None,
                shifts=[
                    WorkingTime(starts_at=start, ends_at=end)
                    for start, end in week.times(plan.day(day), hours)
                ],
            )
            for day, (hours, cleaning, changeover, setup, run) in enumerate(
                zip(line.hours, *outcome.ledger.hours[name], strict=True)
            )
        ]
        load = used.sum() / line.hours.sum() if line.hours.any() else None
        own = [item for item, lines in routings.items() if name in lines]
        yield LineLoad(line_id=name, load=load, days=days, item_ids=own)


def risks_of(plan: Plan) -> Iterator[ItemRisk]:
    for product, made in zip(plan.problem.products, plan.outcome.made, strict=True):
        demand = plan.inputs.demand[product.id]
        draws = demand.week_of_draws()
        days = draws.shape[1]
        # In every draw, the customers share a day's demand as they do in the forecast.
        parts = demand.by_need(days) + 1e-300
        by_need = draws[:, None] * (parts / parts.sum(axis=0))
        if product.component:
            by_need[:, product.component.need] += plan.outcome.ledger.used[product.id][:days]
        short, wasted = losses_by_need(
            product.stocking, product.supply, product.needs, by_need, made[:days]
        )
        yield ItemRisk(
            item_id=product.id,
            stockout_probability=(short > 0).mean(),
            expected_shortage=short.mean(),
            expected_waste=wasted.mean(),
            unit=plan.inputs.plant.by_id[product.id].fields.unit,
            name=plan.inputs.plant.by_id[product.id].fields.name,
        )
