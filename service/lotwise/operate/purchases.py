"""What must be ordered within a plan's days: for its own lots, and for those that follow them."""

from collections.abc import Iterator

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.messages import say
from lotwise.planner.inputs.service_level import cycle_days
from lotwise.planner.plan import Plan
from lotwise.plant.lot_ids import purchase_reference
from lotwise.plant.plant import Plant
from lotwise.plant.state import Supply
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.production import Purchase
from lotwise.stock.kernel import replay, supply_after
from lotwise.stock.ledger import Ledger, Usage
from lotwise.stock.outcome import missing_of, purchases_for
from lotwise.stock.problem import Material, Problem, Product

_LONGEST_CLOSURE = 28
_RUNS_OUT = (
    "By the forecast, {material_id} runs out on {date}, after the plan's last day, and no purchase "
    "can arrive before {soonest}."
)


def days_to_buy_for(plant: Plant, days: int) -> int:
    """Return for how many days of production a plan of `days` may have to order."""
    longest = max((each.lead_time for each in plant.materials.stocking.values()), default=0)
    return days + longest + _LONGEST_CLOSURE + _longest_chain(plant)


def _longest_chain(plant: Plant) -> int:
    """Return at least the days by which a bulk or an item is made before the lots that use it."""
    materials, items = plant.materials, plant.by_id
    days = sum(
        it.lead_time for name, it in materials.stocking.items() if materials.rows[name].batch_size
    )
    days += sum(
        round(items[it].fields.lead_time or 0) for it in materials.components if it in items
    )
    return min(days, _LONGEST_CLOSURE)


class Purchases:
    """After the plan's days, each item is taken to be made as its forecast needs it."""

    def __init__(self, plan: Plan) -> None:
        self._plan, plant, first = plan, plan.inputs.plant, plan.day(0).toordinal()
        materials = plan.problem.materials
        self._bought = [name for name, each in materials.items() if each.is_bought]
        self._is_workday = plant.lines.workdays(first, days_to_buy_for(plant, plan.days))
        self._is_workday[0] = True
        # What falls due on the closed days after the plan must be ordered within it.
        closed = int(np.append(self._is_workday[plan.days :], True).argmax())
        longest = max((materials[name].stocking.lead_time for name in self._bought), default=0)
        self._days = plan.days + min(closed, _LONGEST_CLOSURE) + longest
        # A batch or an item's lot on those days may be for lots after them.
        self._days += _longest_chain(plant) if longest or closed else 0
        self._used = self._use()

    def listed(self) -> list[Purchase]:
        """Return the purchases in the order in which they must be placed."""
        plan, days = self._plan, np.arange(len(self._is_workday))
        last_workday, purchases = np.maximum.accumulate(days * self._is_workday).tolist(), []
        for name, (material, used) in self._used.items():
            ordered, (title, unit) = (
                purchases_for(material, used),
                plan.inputs.plant.name_and_unit(name),
            )
            purchases += [
                Purchase(
                    material_id=name,
                    name=title,
                    unit=unit,
                    order_date=plan.day(last_workday[day]),
                    date=plan.day(day + material.stocking.lead_time),
                    quantity=float(f"{ordered[day]:.13g}"),
                )
                for day in np.flatnonzero(ordered).tolist()
                if last_workday[day] < plan.days
            ]
        taken = {row.fields.get("reference") for row in plan.inputs.plant.given["receipts"]}
        for each in purchases:
            each.reference = purchase_reference(each.material_id, each.date, taken)
        return sorted(purchases, key=lambda each: (each.order_date, each.material_id))

    def warnings(self) -> Iterator[PlanWarning]:
        plan = self._plan
        for name, (material, used) in self._used.items():
            for day in np.flatnonzero(missing_of(material, used)[plan.days :])[:1].tolist():
                dates = {
                    "date": plan.day(plan.days + day),
                    "soonest": plan.day(material.stocking.lead_time),
                }
                message = say("runs_out_later", _RUNS_OUT, material_id=name, **dates)
                yield PlanWarning.of(message, "/materials")

    def _use(self) -> dict[str, tuple[Material, Floats]]:
        plan = self._plan
        problem, ledger = plan.outcome.problem, plan.outcome.ledger
        if self._bought and self._days > plan.days:
            problem, ledger = self._with_later_lots()
        used = ((name, ledger.used[name]) for name in self._bought)
        return {name: (problem.materials[name], days) for name, days in used if days.any()}

    def _with_later_lots(self) -> tuple[Problem, Ledger]:
        plan, inputs, usage = self._plan, self._plan.inputs, Usage()
        problem = Problem(self._days, [], materials=inputs.materials(self._days))
        problem = problem.with_firm_batches(plan.outcome.ledger.started)
        # An item's parents come before it, since their lots are its demand.
        for place in sorted(plan.problem.places.values(), key=plan.problem.level):
            product, made = plan.problem.products[place], plan.outcome.made[place]
            if recipe := inputs.recipe(product.id, self._days):
                own = product.stocking, product.supply, plan.outcome.stock[place].sold, made
                left = supply_after(*own, product.needs)
                supply = Supply.of(row for each in left for row in each.rows())
                demand = inputs.demand[product.id].quantities[plan.days :].copy()
                if product.component:
                    demand[: self._days - plan.days] += Ledger(problem, usage).used[product.id][
                        plan.days :
                    ]
                later = self._later_lots(product, supply, demand)
                usage.add_materials(recipe, np.concatenate([made, later]))
        return problem, Ledger(problem, usage)

    def _later_lots(self, product: Product, supply: Supply, demand: Floats) -> Floats:
        """Make a lot on the last open day before stock runs out, to last for an economic cycle."""
        plan, stocking, count = self._plan, product.stocking, self._days - self._plan.days
        item, lead = plan.inputs.plant.by_id[product.id], product.stocking.lead_time
        cycle = round(cycle_days(item.terms, float(demand[:count].mean())))
        demand = demand[: count + lead + max(cycle, _LONGEST_CLOSURE)]
        made = np.zeros(len(demand))
        for (_, day), lot in plan.inputs.state.fixed.get(product.id, {}).items():
            if 0 <= day - plan.days < len(made):
                made[day - plan.days] += lot.quantity
        is_open = plan.inputs.plant.lines.open_days(
            item.fields, plan.day(plan.days).toordinal(), len(demand)
        )
        # A lot is not counted on to cover later days while one of its materials cannot be bought.
        leads = (
            plan.problem.materials[name].stocking.lead_time
            for name in plan.problem.contents(product)
        )
        buyable, day = max(leads, default=0) - plan.days, lead
        while (short := replay(stocking, supply, demand, made).totals.short)[day:].any():
            day += int(np.flatnonzero(short[day:])[0])
            if (start := _last_open(is_open, day - lead, stocking.life)) is not None:
                if start >= count:
                    break
                until = max(start + lead + (cycle if start >= buyable else 1), day + 1)
                needed = short[day:until] / stocking.survival ** np.arange(len(short[day:until]))
                made[start] = stocking.lot_for(made[start] + float(needed.sum()))
            day += 1
        return made[:count]


def _last_open(is_open: Bools, latest: int, life: int) -> int | None:
    return next((day for day in range(latest, max(latest - life, -1), -1) if is_open[day]), None)
