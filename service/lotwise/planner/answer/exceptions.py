"""What a planner should know of a plan: shortages, losses, waste, overtime and broken limits."""

import math
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.messages import Message, counted, phrase, say
from lotwise.planner.answer.causes import Causes, Obstacle, Reason, not_worth_it, unprevented
from lotwise.planner.answer.grouping import Finding, amount, grouped
from lotwise.planner.answer.orders import deliveries_of, losses_of
from lotwise.planner.answer.resizing import Resizer
from lotwise.planner.plan import Plan
from lotwise.plant.orders import Order
from lotwise.schemas.production import Cause, ExceptionKind, ExceptionPart, PlanException
from lotwise.stock.kernel import closing_stock, replay
from lotwise.stock.ledger import beyond
from lotwise.stock.problem import FOR_FIXED_LOTS

_VISIBLE = 1e-6
_KEPT = " What is in store is kept for a later order."
_TOO_OLD = "What is in store has too little life left for it"
_NOTABLE_DIP = 0.01
"""Of the safety stock. Whole units alone often leave it a fraction short."""


def exceptions_of(plan: Plan) -> list[PlanException]:
    """Return a plan's exceptions, one for each cause, the most urgent first."""
    finder = _Finder(plan)
    places = range(len(plan.problem.products))
    steps = [
        finder.shortages,
        finder.losses,
        finder.waste,
        finder.broken_lots,
        finder.unknown_events,
    ]
    # Safety stock is planned last, so until then a dip has no cause but the unfinished search.
    if plan.found.stopped_by:
        steps.append(finder.low_stock)
    return grouped(
        chain(
            *(step(at) for step in steps for at in places),
            finder.lines(),
            finder.forbidden_pairs(),
            finder.materials(),
            finder.tanks(),
        )
    )


def _days(amounts: Floats) -> Iterator[tuple[int, float]]:
    return ((day, float(amounts[day])) for day in np.flatnonzero(amounts).tolist())


def _order_named(order: Order) -> Message:
    words = "order {reference}" if order.reference else "an order"
    words += " of {customer_id}" if order.customer_id else ""
    return phrase(words, reference=order.reference, customer_id=order.customer_id)


class _Finder:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._outcome, self._problem = plan, plan.outcome, plan.outcome.problem
        self._resizer = Resizer(plan.outcome)

    def _new(
        self,
        kind: ExceptionKind,
        why: Cause | Reason,
        day: int,
        quantity: float,
        words: str,
        shown: dict[str, Any] | None = None,
        **fields: Any,
    ) -> Finding:
        """Word an exception. `words` may name `{item}`, `{date}`, `{amount}`, and any of `shown`.

        Its subject is the item in `fields`, or else the material, or else the line.
        """
        subject, name = fields.get("line_id", ""), None
        unit: str | None = "hours"
        if goods_id := fields.get("item_id", fields.get("material_id")):
            name, unit = self._plan.inputs.plant.name_and_unit(goods_id)
            subject = f"{name} ({goods_id})" if name and name != goods_id else goods_id
        when = self._plan.day(day)
        values = {"item": subject, "date": str(when), "amount": amount(quantity, unit)}
        if isinstance(why, Reason):
            words, values["why"], fields = words + " {why}.", why.words, fields | why.fields
        else:
            fields["cause"] = why
        message = say(kind, words, **values, **(shown or {}), line_id=fields.get("line_id"))
        fields |= message.as_json() | {"message": str(message), "name": name, "unit": unit}
        return Finding(ExceptionPart(kind=kind, date=when, quantity=quantity, **fields), subject)

    def unknown_events(self, place: int) -> Iterator[Finding]:
        """Yield the events and holidays that an item's forecast takes for ordinary days."""
        name = self._problem.products[place].id
        demand, start = self._plan.inputs.demand[name], self._plan.day(0).toordinal()
        for each in demand.unknown_events:
            days, shown = each.days - start, {"it": each.message}
            if quantity := float(demand.forecast[days].sum()):
                words = "{item} is planned for its usual {amount}. {it}"
                finding = self._new(
                    "unknown_event",
                    "no_history",
                    int(days[0]),
                    quantity,
                    words,
                    shown,
                    item_id=name,
                )
                yield finding._replace(event=each.name)

    def shortages(self, place: int) -> Iterator[Finding]:
        for row in np.flatnonzero(self._outcome.stock[place].refused.any(axis=1)).tolist():
            yield from self._shortages(place, row)

    def _shortages(self, place: int, row: int) -> Iterator[Finding]:
        """Yield the shortages of the demand that has one need of life."""
        plan, stock = self._plan, self._outcome.stock[place]
        product, short, spare = plan.problem.products[place], stock.refused[row], stock.spare
        need, of_lots = int(product.needs[row]), np.zeros(plan.days)
        if FOR_FIXED_LOTS in product.orders:
            of_lots = beyond(
                product.orders[FOR_FIXED_LOTS][row, : plan.days], stock.delivered[0, row]
            )
        hit = [
            it
            for it in deliveries_of(plan, place)
            if it.short and it.day < plan.days and it.order.need == need
        ]
        of_orders = of_lots.copy()
        np.add.at(of_orders, [each.day for each in hit], [each.short for each in hit])
        causes = Causes(plan, self._resizer, place, of_orders, math.inf, need)
        reasons = {
            day: causes.on(day) or unprevented(plan, day, is_order=True)
            for day, _ in _days(of_orders)
        }
        is_too_old = self._has_only_older(place, need)

        def with_the_store(words: str, why: Reason, day: int) -> tuple[str, Reason]:
            if spare[day] and is_too_old[day] and why.fields["cause"] != "remaining_life":
                return words, Reason([*why.obstacles, Obstacle("remaining_life", _TOO_OLD)])
            return words + (_KEPT if spare[day] and not is_too_old[day] else ""), why

        for day, quantity in _days(of_lots):
            words = "Fixed lots need {amount} more of {item} on {date} than there can be."
            cost = quantity * product.costs.lost_sale
            yield self._new(
                "broken_limit", reasons[day], day, quantity, words, item_id=product.id, cost=cost
            )
        lost_sale = product.costs.lost_sale
        for each in hit:
            order, why = each.order, reasons[each.day]
            words = "{item} is {amount} short for {order} on {date}, of {ordered:rounded} ordered."
            words, why = with_the_store(words, why, each.day)
            shown = {"order": _order_named(order), "ordered": order.quantity}
            yield self._new(
                *("shortage", why, each.day, each.short, words, shown),
                reference=order.reference,
                customer_id=order.customer_id,
                item_id=product.id,
                cost=each.short * lost_sale,
                hits_order=True,
                curing_lot=causes.curing_lot(each.day),
            )._replace(rank=order.rank)

        rest = np.where(short - of_orders > _VISIBLE * short, short - of_orders, 0.0)
        # A larger lot would go to the orders first, so it must make up those too.
        causes = Causes(
            plan, self._resizer, place, short, lost_sale + product.penalties.shortage, need
        )
        is_drawn = product.draws is not None
        for day, quantity in _days(rest):
            words = "{item} is {amount} short of its forecast on {date}."
            why = causes.on(day) or unprevented(plan, day, is_order=False, is_drawn=is_drawn)
            later = [reason for due, reason in reasons.items() if due > day]
            if (
                spare[day]
                and later
                and not is_too_old[day]
                and why.fields["cause"] in ("not_worth_making", "search")
            ):
                # Whatever more were made would be kept for that order, too.
                why = later[0]
            words, why = with_the_store(words, why, day)
            yield self._new(
                *("shortage", why, day, quantity, words),
                item_id=product.id,
                cost=quantity * lost_sale,
                curing_lot=causes.curing_lot(day),
            )

    def _has_only_older(self, place: int, need: int) -> Bools:
        """Mark the days after whose demand no stock is left that has this need of life."""
        product, days = self._problem.products[place], np.arange(self._problem.days)
        if not need:
            return np.zeros(len(days), dtype=bool)
        sold, made = self._outcome.stock[place].sold, self._outcome.made[place]
        last_days, shelves = closing_stock(
            product.stocking, product.supply, sold, made, product.needs
        )
        is_too_old: Bools = (shelves * (np.array(last_days) >= days[:, None] + need)).sum(
            axis=1
        ) == 0
        return is_too_old

    def losses(self, place: int) -> Iterator[Finding]:
        words = (
            "{amount} of {item} are made on {date} only for {order}. That costs {loss:rounded} "
            "more than leaving it short."
        )
        for order, day, quantity, loss in losses_of(self._plan, self._resizer, place):
            yield self._new(
                *("order_at_a_loss", "not_worth_making", day, quantity, words),
                {"order": _order_named(order), "loss": loss},
                item_id=self._problem.products[place].id,
                reference=order.reference,
                customer_id=order.customer_id,
                cost=loss,
            )

    def low_stock(self, place: int) -> Iterator[Finding]:
        """Yield an exception for each run of days below the safety stock, but not out of stock."""
        product, stock = self._problem.products[place], self._outcome.stock[place]
        floor = self._plan.problem.products[place].floor[: self._problem.days]
        missing = np.where(floor - stock.spare > _NOTABLE_DIP * floor, floor - stock.spare, 0.0)
        missing[stock.totals.short > 0] = 0
        for _, run in groupby(
            enumerate(np.flatnonzero(missing).tolist()), lambda it: it[1] - it[0]
        ):
            days = [day for _, day in run]
            worst = np.zeros(len(missing))
            worst[days[0]] = missing[days].max()
            value = max(product.costs.lost_sale, product.costs.waste) * len(days)
            why = Causes(self._plan, self._resizer, place, worst, value).on(days[0])
            words = "{item} is up to {amount} below its safety stock for {days} from {date}."
            yield self._new(
                *("below_safety_stock", why or not_worth_it(), days[0], worst.max(), words),
                {"days": counted(len(days), "day")},
                item_id=product.id,
            )

    def waste(self, place: int) -> Iterator[Finding]:
        product, totals = self._problem.products[place], self._outcome.stock[place].totals
        for day, quantity in _days(totals.expired):
            (cause, why), cost = self._why_it_expires(place, day), quantity * product.costs.waste
            words = "{amount} of {item} go to waste on {date}. " + why
            yield self._new("waste", cause, day, quantity, words, item_id=product.id, cost=cost)
        if spoiled := float(totals.spoiled.sum()):
            words = "{amount} of {item} spoil in store, night by night from {date}."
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
            state = self._plan.inputs.decisions.why_closed(made_on) or "fixed"
            return "fixed_lot", f"Its lot is {state}."
        own = self._plan.problem.products[place]
        floor = (
            own.floor[day] if own.draws is None else own.draws[made_on : day + 1].sum(axis=0).std()
        )
        is_rounded = stocking.min_lot or stocking.lot_multiple
        if floor and (
            2 * floor >= self._outcome.stock[place].totals.expired[day] or not is_rounded
        ):
            return (
                "safety_stock",
                "They are safety stock, and sell only if demand beats the forecast.",
            )
        if (
            len(product.needs) > 1
            and self._outcome.made[place, made_on + 1 : day + 1].any()
            and not is_rounded
        ):
            return (
                "remaining_life",
                "Stricter customers need fresher lots, and the others take too little.",
            )
        if is_rounded:
            return "lot_limits", "Its {min_lot} or {lot_multiple} asks for more than sells in time."
        if any(self._problem.materials[each].batch_size for each in product.recipe):
            return "batch_size", "It uses up a batch."
        if self._problem.may_bridge(product):
            return "changeover", "Its lot keeps a forbidden pair apart."
        return "stock", "Its lot is more than sells in time."

    def broken_lots(self, place: int) -> Iterator[Finding]:
        product, plant = self._problem.products[place], self._plan.inputs.plant
        lines = {each.line for each in plant.lines.routings_of(plant.by_id[product.id].fields)}
        made = self._plan.inputs.state.released.get(product.id, {})
        for route in (each for each in product.routes if (each.fixed > 0).any()):
            where = {"item_id": product.id, "line_id": route.line}
            for day, lot in _days(np.nan_to_num(route.fixed)):
                if (slot := (route.line, day)) in made and made[slot].status == "made":
                    continue
                words = "The fixed lot of {amount} of {item} on {date} "
                if route.line not in lines:
                    words += "is on {line_id}, which has no routing for it. Its usual rate is used."
                    yield self._new("broken_limit", "routing", day, lot, words, None, **where)
                elif abs(product.stocking.lot_for(lot * (1 - 1e-7)) - lot) > _VISIBLE * lot:
                    words += "breaks its {min_lot}, {max_lot} or {lot_multiple}."
                    yield self._new("broken_limit", "lot_limits", day, lot, words, None, **where)
        for day, over in _days(beyond(self._outcome.stock[place].peak, product.stocking.max_stock)):
            words = "Stock, receipts and fixed lots put {item} {amount} over {max_stock} on {date}."
            yield self._new("broken_limit", "max_stock", day, over, words, item_id=product.id)

    def lines(self) -> Iterator[Finding]:
        for name, line in self._problem.lines.items():
            for day, hours in _days(self._outcome.ledger.overtime(name)):
                words, cost = (
                    "{line_id} works {amount} of overtime on {date}.",
                    hours * line.overtime_cost,
                )
                yield self._new("overtime", "hours", day, hours, words, line_id=name, cost=cost)
            for day, hours in _days(beyond(self._outcome.ledger.load(name), line.limit)):
                words = "Fixed lots need {amount} more than {line_id} has on {date}."
                yield self._new("broken_limit", "hours", day, hours, words, line_id=name)

    def forbidden_pairs(self) -> Iterator[Finding]:
        words = (
            "{item} follows {before} on {line_id} on {date}, which {changeovers} forbids. The lot "
            "is fixed, and the plan found none to put before it."
        )
        for name, days in self._outcome.changeovers.items():
            for day, (changes, items) in enumerate(
                zip(days, self._outcome.sequences[name], strict=True)
            ):
                for change, item in (
                    it for it in zip(changes, items, strict=True) if it[0].is_forbidden
                ):
                    lot = float(self._outcome.lots[self._problem.route_rows[item, name], day])
                    where = {"item_id": item, "line_id": name}
                    yield self._new(
                        "broken_limit",
                        "changeover",
                        day,
                        lot,
                        words,
                        {"before": change.before},
                        **where,
                    )

    def tanks(self) -> Iterator[Finding]:
        for name, days in self._outcome.ledger.tanks.items():
            most = self._plan.inputs.plant.materials.rows[name].tanks or math.inf
            for day, over in _days(beyond(days.held, most)):
                words = (
                    "On {date}, stock and what is firm need {count} of {item}, which has {most}."
                )
                shown = {"count": counted(int(days.held[day]), "tank"), "most": most}
                quantity = over * self._problem.materials[name].batch_size
                yield self._new(
                    "broken_limit", "tanks", day, quantity, words, shown, material_id=name
                )

    def materials(self) -> Iterator[Finding]:
        outcome = self._outcome
        for name, material in self._problem.materials.items():
            for day, left in _days(outcome.ledger.left_over(name)):
                words, cost = (
                    "{amount} of {item} are left in the tanks when their life ends on {date}."
                    if material.tanks
                    else "{amount} of {item} are left in the batches of {date}.",
                    left * material.unit_cost,
                )
                yield self._new(
                    "waste", "batch_size", day, left, words, material_id=name, cost=cost
                )
            used = outcome.ledger.used[name]
            if material.is_bought and len(material.supply.arrivals):
                expired = replay(material.stocking, material.supply, used, 0 * used).totals.expired
                for day, old in _days(expired):
                    words = "{amount} of {item} are unused and past their date on {date}."
                    yield self._new("waste", "stock", day, old, words, material_id=name)
            source = "batch can be ready" if material.tanks else "purchase can arrive"
            for amounts, why in (
                (beyond(outcome.ledger.drawn(name), material.limit), "than its {daily_limit}."),
                (outcome.missing(name), f"than there is. No {source} by then."),
            ):
                for day, over in _days(amounts):
                    words = "Fixed lots need {amount} more of {item} on {date} " + why
                    yield self._new("broken_limit", "material", day, over, words, material_id=name)
