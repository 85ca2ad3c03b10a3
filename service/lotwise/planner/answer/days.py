"""Each item's and each line's days, and the risks of the first week."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lotwise.planner.inputs.week import Week
from lotwise.schemas.production import ItemRisk, LineDay, LineLoad
from lotwise.stock.costs import share
from lotwise.stock.kernel import losses, stock_by_life
from lotwise.stock.ledger import Outcome


def item_figures(week: Week, outcome: Outcome, place: int) -> dict[str, Any]:
    """The fields of an `ItemProduction`."""
    product, item, count = outcome.problem.products[place], week.items[place], outcome.problem.days
    totals, made = outcome.stock[place].totals, outcome.made[place]
    arrived = np.concatenate([np.zeros(product.stocking.lead_time), made])[:count]
    columns = {
        "demand": totals.demand,
        "made": made,
        "shortage": totals.short,
        "waste": totals.expired + totals.spoiled,
    }
    sums = {name: float(each.sum()) for name, each in columns.items()}
    columns |= {
        "orders": item.orders[:count],
        "arrived": arrived + item.received[:count],
        "stock": totals.held,
        "safety_stock": item.floor[:count],
    }
    ages = stock_by_life(product.stocking, product.supply, product.demand, made)
    days = [
        dict(zip(columns, figures, strict=True))
        | {"date": week.day(day)}
        | {"ages": [{"days_left": left, "quantity": each} for left, each in ages[day].items()]}
        for day, figures in enumerate(np.array([*columns.values()]).T.tolist())
    ]
    return sums | {
        "fill_rate": share(sums["demand"] - sums["shortage"], sums["demand"]),
        "cost": sum(outcome.item_costs[place].values()),
        "days": days,
    }


def loads_of(week: Week, outcome: Outcome) -> Iterator[LineLoad]:
    for name, line in outcome.problem.lines.items():
        used, overtime = outcome.load(name), outcome.overtime(name)
        days = [
            LineDay(
                date=week.day(day),
                hours=hours,
                used_hours=used[day],
                cleaning_hours=cleaning,
                setup_hours=setup,
                run_hours=run,
                overtime_hours=overtime[day],
                load=used[day] / hours if hours else None,
            )
            for day, (hours, cleaning, setup, run) in enumerate(
                zip(line.hours, *outcome.hours[name], strict=True)
            )
        ]
        load = used.sum() / line.hours.sum() if line.hours.any() else None
        yield LineLoad(line_id=name, load=load, days=days)


def risks_of(week: Week, outcome: Outcome) -> Iterator[ItemRisk]:
    for item, product, made in zip(week.items, outcome.problem.products, outcome.made, strict=True):
        short, wasted = losses(product.stocking, product.supply, item.draws, made)
        yield ItemRisk(
            item_id=product.id,
            stockout_probability=(short > 0).mean(),
            expected_shortage=short.mean(),
            expected_waste=wasted.mean(),
        )
