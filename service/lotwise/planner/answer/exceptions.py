"""What a planner should know of a plan: shortages, waste, overtime and broken limits."""

from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import Term, counted, rounded, say
from lotwise.planner.answer.causes import Causes, Reason
from lotwise.planner.plan import Plan
from lotwise.schemas.production import Cause, ExceptionKind, PlanException
from lotwise.stock.kernel import replay
from lotwise.stock.ledger import beyond
from lotwise.stock.simulator import within_limits

_VISIBLE = 1e-6
_NOTABLE_DIP = 0.01
"""Of the safety stock. Whole units alone often leave it a fraction short."""


def exceptions_of(plan: Plan) -> list[PlanException]:
    """Return a plan's exceptions, the costliest first."""
    finder = _Finder(plan)
    places = range(len(plan.problem.products))
    steps = finder.shortages, finder.waste, finder.low_stock, finder.broken_lots
    found = chain(
        *(step(at) for step in steps for at in places), finder.lines(), finder.materials()
    )
    return sorted(found, key=lambda each: (-each.cost, each.kind != "broken_limit", each.date))


def _days(amounts: Floats) -> Iterator[tuple[int, float]]:
    return ((day, float(amounts[day])) for day in np.flatnonzero(amounts).tolist())


class _Finder:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._outcome, self._problem = plan, plan.outcome, plan.outcome.problem

    def _new(
        self, kind: ExceptionKind, cause: Cause, day: int, quantity: float, words: str, **more: Any
    ) -> PlanException:
        """Word an exception. `words` may name `{date}`, `{quantity}` and any of `more`."""
        when, shown = self._plan.day(day), more.pop("shown", {})
        amount = Term("number", "quantity", rounded(quantity), float(quantity))
        message = say(kind, words, date=str(when), quantity=amount, **more, **shown)
        more |= message.as_json() | {"message": str(message)}
        return PlanException(kind=kind, cause=cause, date=when, quantity=quantity, **more)

    def _explained(
        self,
        kind: ExceptionKind,
        reason: Reason,
        day: int,
        quantity: float,
        words: str,
        **more: Any,
    ) -> PlanException:
        where = {"line_id": reason.line_id, "material_id": reason.material_id}
        shown = more.pop("shown", {}) | {"why": reason.words}
        words += " {why}."
        return self._new(kind, reason.cause, day, quantity, words, shown=shown, **where, **more)

    def shortages(self, place: int) -> Iterator[PlanException]:
        product, short = self._problem.products[place], self._outcome.stock[place].totals.short
        causes = Causes(self._plan, place, short, product.costs.lost_sale)
        words = "{item_id} is {quantity} short on {date}."
        for day, amount in _days(short):
            fields = {"item_id": product.id, "cost": amount * product.costs.lost_sale}
            yield self._explained("shortage", causes.on(day), day, amount, words, **fields)

    def low_stock(self, place: int) -> Iterator[PlanException]:
        """Yield an exception for each run of days below the safety stock, but not out of stock."""
        product, stock = self._problem.products[place], self._outcome.stock[place]
        floor = self._plan.problem.products[place].floor[: self._problem.days]
        missing = np.where(floor - stock.spare > _NOTABLE_DIP * floor, floor - stock.spare, 0.0)
        missing[stock.totals.short > 0] = 0
        for is_low, run in groupby(range(len(missing)), lambda day: missing[day] > 0):
            if not is_low:
                continue
            days = list(run)
            worst = np.zeros(len(missing))
            worst[days[0]] = missing[days].max()
            value = max(product.costs.lost_sale, product.costs.waste) * len(days)
            reason = Causes(self._plan, place, worst, value).on(days[0])
            words = "{item_id} is up to {quantity} below its safety stock for {days} from {date}."
            fields = {"item_id": product.id, "shown": {"days": counted(len(days), "day")}}
            yield self._explained(
                "below_safety_stock", reason, days[0], worst.max(), words, **fields
            )

    def waste(self, place: int) -> Iterator[PlanException]:
        product, totals = self._problem.products[place], self._outcome.stock[place].totals
        for day, amount in _days(totals.expired):
            cause, why = self._why_it_expires(place, day)
            fields = {"item_id": product.id, "cost": amount * product.costs.waste}
            words = "{quantity} of {item_id} go to waste on {date}. " + why
            yield self._new("waste", cause, day, amount, words, **fields)
        if spoiled := float(totals.spoiled.sum()):
            words = "{quantity} of {item_id} spoil in store, night by night from {date}."
            day, cost = int(totals.spoiled.nonzero()[0][0]), spoiled * product.costs.waste
            yield self._new("waste", "spoilage", day, spoiled, words, item_id=product.id, cost=cost)

    def _why_it_expires(self, place: int, day: int) -> tuple[Cause, str]:
        product, rows = self._problem.products[place], self._problem.rows[place]
        stocking = product.stocking
        made_on = day + 1 - stocking.life - stocking.lead_time
        if made_on < 0 or not self._outcome.made[place, made_on]:
            if product.supply.outdated(day + 1)[day]:
                return "stock", "Stock or a receipt is already too old for the customers."
            return "stock", "Stock and receipts exceed the demand until then."
        if (self._problem.fixed[rows, made_on] > 0).any():
            return "fixed_lot", "Its lot is fixed."
        if self._plan.problem.products[place].floor[day]:
            return "safety_stock", "It is kept in case demand exceeds the forecast."
        if stocking.min_lot or stocking.lot_multiple:
            return "lot_limits", "Its {min_lot} or {lot_multiple} asks for more than sells in time."
        if any(self._problem.materials[each].batch_size for each in product.recipe):
            return "batch_size", "It uses up a batch."
        return "stock", "Its lot is more than sells in time."

    def broken_lots(self, place: int) -> Iterator[PlanException]:
        product, plant = self._problem.products[place], self._plan.inputs.plant
        limits = product.stocking._replace(max_stock=np.inf)
        lines = {each.line for each in plant.lines.routings_of(plant.by_id[product.id].fields)}
        for route, lots in zip(
            product.routes, self._outcome.lots[self._problem.rows[place]], strict=True
        ):
            where = {"item_id": product.id, "line_id": route.line}
            for day, lot in _days(lots):
                words = "The fixed lot of {quantity} {item_id} on {date} "
                if route.line not in lines:
                    words += "is on {line_id}, which has no routing for it. Its usual rate is used."
                    yield self._new("broken_limit", "routing", day, lot, words, **where)
                elif abs(within_limits(limits, lot * (1 - 1e-7), 0.0) - lot) > _VISIBLE * lot:
                    words += "breaks its {min_lot}, {max_lot} or {lot_multiple}."
                    yield self._new("broken_limit", "lot_limits", day, lot, words, **where)
        over = beyond(self._outcome.stock[place].peak, product.stocking.max_stock)
        for day, amount in _days(over):
            words = "Stock, receipts and fixed lots put {item_id} {quantity} over {max_stock} on "
            words += "{date}."
            yield self._new("broken_limit", "max_stock", day, amount, words, item_id=product.id)

    def lines(self) -> Iterator[PlanException]:
        for name, line in self._problem.lines.items():
            for day, hours in _days(self._outcome.ledger.overtime(name)):
                words = "{line_id} works {quantity} hours of overtime on {date}."
                cost = hours * line.overtime_cost
                yield self._new("overtime", "hours", day, hours, words, line_id=name, cost=cost)
            for day, hours in _days(beyond(self._outcome.ledger.load(name), line.limit)):
                words = "Fixed lots need {quantity} hours more than {line_id} has on {date}."
                yield self._new("broken_limit", "hours", day, hours, words, line_id=name)

    def materials(self) -> Iterator[PlanException]:
        outcome = self._outcome
        for name, material in self._problem.materials.items():
            for day, amount in _days(outcome.ledger.left_over(name)):
                words = "{quantity} of {material_id} are left in the batches of {date}."
                fields = {"material_id": name, "cost": amount * material.unit_cost}
                yield self._new("waste", "batch_size", day, amount, words, **fields)
            used = outcome.ledger.used[name]
            for day, amount in _days(
                replay(material.stocking, material.supply, used, 0 * used).totals.expired
            ):
                words = "{quantity} of {material_id} are unused and past their date on {date}."
                yield self._new("waste", "stock", day, amount, words, material_id=name)
            for amounts, why in (
                (beyond(outcome.ledger.drawn(name), material.limit), "than its {daily_limit}."),
                (outcome.missing(name), "than there is. No purchase can arrive by then."),
            ):
                for day, amount in _days(amounts):
                    words = "Fixed lots need {quantity} more of {material_id} on {date} " + why
                    yield self._new(
                        "broken_limit", "material", day, amount, words, material_id=name
                    )
