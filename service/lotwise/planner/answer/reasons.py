"""Why a lot has changed: what would go wrong, and cost more, if that change alone were undone."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import Message, say
from lotwise.planner.answer.resizing import MaterialChanges, Resizer, Resizing
from lotwise.planner.plan import Plan
from lotwise.schemas.production import ChangeReason, LotChange, PreviousPlan
from lotwise.stock.expectation import Prices, expected
from lotwise.stock.problem import Product

_NEGLIGIBLE = 1e-6
_GAINS: dict[ChangeReason, str] = {
    "shortage": "Fewer sales are expected to be lost",
    "safety_stock": "It keeps the safety stock better",
    "waste": "Less is expected to go to waste",
    "holding": "Less is kept in store",
    "setups": "It saves a set-up or a cleaning",
    "changeovers": "It saves on changeovers",
    "overtime": "It saves overtime",
    "batches": "It fills the batches better",
}


class Why(NamedTuple):
    reason: ChangeReason
    gain: float
    message: Message

    @classmethod
    def of(cls, reason: ChangeReason, gain: float, words: str, /, **values: object) -> Self:
        return cls(reason, gain, say(reason, words + ".", gain=gain, **values))


class _Undoing(NamedTuple):
    """One lot, put back as it was."""

    row: int
    day: int
    quantity: float


class Reasons:
    """Explains the changes of one plan."""

    def __init__(self, plan: Plan, previous: PreviousPlan) -> None:
        self._previous = previous
        self._plan, self._problem, self._whole = plan, plan.problem, plan.whole
        self._costs_now: dict[int, dict[ChangeReason, float]] = {}

    @cached_property
    def _resizer(self) -> Resizer:
        return Resizer(self._whole)

    def of(self, change: LotChange) -> Why:
        if (place := self._problem.places.get(change.item_id)) is None:
            return Why.of("lot_limits", 0.0, "The item is no longer planned")
        if (lots := self._undoings(change)) is None:
            return Why.of(
                "hours",
                0.0,
                "It can no longer be made on {line_id}",
                line_id=change.previous_line_id,
            )
        product, made = self._problem.products[place], self._whole.made[place].copy()
        for row, day, quantity in lots:
            made[day] += quantity - self._whole.lots[row, day]
        resized = [self._resizer.resized(*each) for each in lots]
        is_one_day = len(lots) == 2 and lots[0].day == lots[1].day
        gains = self._gains(place, made, resized, counts_batches=not is_one_day)
        gain = sum(gains.values())
        for reason, words, said in self._forced(product, place, made, lots, resized, is_one_day):
            return Why.of(reason, gain, words, **said)
        if (
            change.kind == "added"
            and not self._previous.start_date <= change.date <= self._previous.end_date
        ):
            return Why.of("new_day", gain, "The previous plan did not reach this day")
        if gain <= 0:
            return Why.of("other_lots", gain, "It pays only together with other changes")
        reason = max(gains, key=gains.__getitem__)
        return Why.of(reason, gain, _GAINS[reason] + ". In all, it gains {gain:rounded}")

    def _undoings(self, change: LotChange) -> list[_Undoing] | None:
        """Return the lots that undo a change, or None if the earlier one's route is gone."""
        slots: dict[tuple[str | None, date], float] = {(change.line_id, change.date): 0.0}
        if change.previous_date:
            slots[change.previous_line_id, change.previous_date] = change.previous_quantity
        lots = []
        for (line, day), quantity in slots.items():
            if (row := self._problem.route_rows.get((change.item_id, line))) is None:
                return None
            lots.append(_Undoing(row, (day - self._plan.day(0)).days, quantity))
        return lots

    def _gains(
        self, place: int, made: Floats, resized: list[Resizing], *, counts_batches: bool
    ) -> dict[ChangeReason, float]:
        if place not in self._costs_now:
            self._costs_now[place] = self._stock_costs(place, self._whole.made[place])
        gains = Counter(self._stock_costs(place, made))
        gains.subtract(self._costs_now[place])
        return {
            **gains,
            "setups": sum(each.setup_cost for each in resized),
            "changeovers": sum(each.changeovers.cost for each in resized),
            "overtime": sum(each.overtime_cost for each in resized),
            "batches": sum(sum(each.materials.batch_costs.values()) for each in resized)
            * counts_batches,
        }

    def _stock_costs(self, place: int, made: Floats) -> dict[ChangeReason, float]:
        """Return the parts of a product's expected cost, with the planner's own wishes priced."""
        product = self._problem.products[place]
        costs, shortage = product.costs, product.costs.lost_sale + product.penalties.shortage
        prices: dict[ChangeReason, Prices] = {
            "shortage": Prices(shortage=shortage),
            "waste": Prices(waste=costs.waste),
            "holding": Prices(holding=costs.holding),
        }
        if product.draws is not None and not product.component and len(product.needs) == 1:
            own = product.stocking, product.supply, product.demand, product.draws, made
            first = self._problem.committed_days
            return {name: expected(*own, each, first) for name, each in prices.items()}
        totals, spare, *_ = self._whole.stock_with(place, made)
        return {
            "shortage": shortage * float(totals.short.sum()),
            "waste": costs.waste * float(totals.wasted.sum()),
            "holding": costs.holding * float(totals.held.sum()),
            "safety_stock": product.penalties.below_floor
            * float(np.maximum(product.floor - spare, 0).sum()),
        }

    def _forced(
        self,
        product: Product,
        place: int,
        made: Floats,
        lots: list[_Undoing],
        resized: list[Resizing],
        is_one_day: bool,
    ) -> Iterator[tuple[ChangeReason, str, dict[str, object]]]:
        """Yield each thing that rules the earlier lot out, the plainest first."""
        resizer, stocking = self._resizer, product.stocking
        for row, day, _ in lots:
            if not np.isnan(fixed := self._problem.fixed[row, day]):
                inputs, line = self._plan.inputs, self._problem.routes[row][1].line
                is_decided = (line, day) in inputs.state.fixed.get(product.id, {})
                closed = None if is_decided else inputs.decisions.why_closed(day)
                state = closed or ("fixed" if fixed else "forbidden")
                yield "fixed_lot", "Its lot of {date} is " + state, {"date": self._plan.day(day)}
        for (row, day, quantity), more in zip(lots, resized, strict=True):
            line = self._problem.routes[row][1].line
            where: dict[str, object] = {"line_id": line, "date": self._plan.day(day)}
            if (
                line is not None
                and more.hours > max(resizer.hours_left(line, day), 0) + _NEGLIGIBLE
            ):
                yield "hours", "{line_id} has no room for the earlier lot on {date}", where
            if more.changeovers.forbidden > 0:
                yield (
                    "changeovers",
                    "Without it, {line_id} would have a forbidden pair on {date}",
                    where,
                )
            for name in () if is_one_day else self._lacking(more.materials):
                words = "There is too little {name} for the earlier lot on {date}"
                yield "material", words, where | {"name": name}
            if (
                quantity
                and abs(stocking.lot_for(quantity * (1 - 1e-9)) - quantity) > 1e-6 * quantity
            ):
                yield "lot_limits", "The earlier lot breaks its lot limits", {}
        if product.orders or product.component or np.isfinite(stocking.max_stock):
            now, then = self._whole.stock[place], self._whole.stock_with(place, made)
            if (
                product.component
                and (
                    then.sold.sum(axis=0) < self._whole.ledger.used[product.id] * (1 - _NEGLIGIBLE)
                ).any()
            ):
                yield "material", "Without it, other lots would lack this item", {}
            if (then.delivered < now.delivered * (1 - _NEGLIGIBLE)).any():
                yield "order", "Without it, a firm order would be short", {}
            if (then.peak > np.maximum(now.peak, stocking.max_stock) * (1 + _NEGLIGIBLE)).any():
                yield "lot_limits", "Without it, the stock would exceed its limit", {}

    def _lacking(self, more: MaterialChanges) -> Iterator[str]:
        yield from (*more.not_ready, *more.without_a_tank)
        for (name, day), drawn in more.drawn.items():
            left = min(
                self._resizer.left_of_limit(name, day), self._resizer.left_in_store(name, day)
            )
            if drawn * (1 - _NEGLIGIBLE) > max(left, 0):
                yield name
