"""The way from a production plan's request to its answer, with or without a what-if."""

from collections.abc import Callable
from typing import Any

from lotwise.errors import InvalidRequestError
from lotwise.messages import abridged, counted, say
from lotwise.operate.answer import Completions, items_fields, plan_fields
from lotwise.operate.morning import Morning
from lotwise.operate.what_if.comparison import Seconds, before_and_after, comparison_of
from lotwise.operate.what_if.completion import Completion
from lotwise.operate.what_if.tables import with_what_if
from lotwise.operations.operation import Inputs, Offer
from lotwise.operations.plant_runs.answers import (
    PlantReading,
    PlantSummary,
    item_fields,
    page_fields,
)
from lotwise.operations.plant_runs.production_checks import check_shop_floor
from lotwise.operations.plant_runs.reading import read_tables
from lotwise.planner.plan import Plan, PlanSettings, plan
from lotwise.planner.search.solve import Effort
from lotwise.planner.settings import SEARCH
from lotwise.plant.plant import Plant
from lotwise.progress import Report
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.production import ProductionPlan, ProductionSettings
from lotwise.schemas.tables import TABLES

_USED = TABLES.keys() - {"production"}
_ITEMS_NAMED = 5


def planned(
    request: ProductionSettings, inputs: Inputs, report: Report, offer: Offer
) -> ProductionPlan:
    given, checked = read_tables(request, inputs, _USED)
    is_what_if = request.what_if or request.what_if_without
    changed = is_what_if and with_what_if(given, request)
    plant = checked(given)
    besides = min(
        _work_beside_the_search(plant, request.days) / request.time_limit, SEARCH.most_beside
    )
    effort = Effort(request.time_limit * (1 - besides), request.seed or 0)
    settings = PlanSettings(request.days, effort, request.frozen_days, request.afresh)
    run = _Run(plant, request, lambda done: report(besides * done))

    def report_search(done: float) -> None:
        report(besides + (1 - besides) * done)

    def watch(done: float, better: Callable[[], Plan] | None) -> None:
        if better:
            offer(lambda: run.answer(better(), {}))
        report_search(done)

    if changed:
        return _what_if(
            run, _Run(checked(changed), request, lambda _: None, run), settings, report_search
        )
    return run.answer(plan(plant, run.morning.state, run.morning.demand, settings, watch), {})


def _work_beside_the_search(plant: Plant, days: int) -> float:
    """Estimate the seconds for the forecasts and the answer, which `time_limit` covers too."""
    with_sales = sum(len(item.series["sales"].days) > 0 for item in plant.items)
    return SEARCH.forecast_work * with_sales + SEARCH.answer_work * len(plant.items) * days


class _Run:
    """One plant's morning, with what its answer says of the input."""

    def __init__(
        self, plant: Plant, request: ProductionSettings, report: Report, like: "_Run | None" = None
    ) -> None:
        check_shop_floor(plant, request.units)
        self.morning: Morning = Morning(plant, request)
        is_own = request.previous_plan and not like
        self._released = self.morning.record.previous_plan() if is_own else None
        summary = PlantSummary()
        idle = set() if "orders" in plant.given.series else {"consumption_days"}
        reading = PlantReading.of(plant, request, _USED, idle)
        reading.unused_fields += plant.materials.unused_fields
        rows: dict[int, dict[str, Any]] = {}
        for item in self.morning.items_in_order():
            rows[id(item)] = item_fields(item, self.morning.add, reading, summary)
            report(len(rows) / len(plant.items))
        self.rows = [rows[id(item)] for item in plant.items]
        if failed := [
            it.id or f"row {it.row}" for it in plant.items if it.id not in self.morning.demand
        ]:
            words = "The plan leaves no hours or materials for {count} with an error: {names}."
            orders = sum(len(it.series["orders"].days) for it in plant.items if it.id in failed)
            words += " Their {orders} are not planned either." if orders else ""
            named = {"count": counted(len(failed), "item"), "names": abridged(failed, _ITEMS_NAMED)}
            message = say("items_left_out", words, **named)
            reading.warnings.append(PlanWarning.of(message, "/items"))
        reading.warnings += self.morning.warnings()
        if like:
            _refuse_items_left_out(like.rows, self.rows, plant)
        self._page = page_fields(reading, [summary]) | {
            "matching": len(self.rows),
            "seed": request.seed,
            "rolled_stock": self.morning.roller.rolled,
            "passed": sorted(self.morning.record.passed, key=lambda each: each.date),
        }

    def answer(self, found: Plan, completions: Completions) -> ProductionPlan:
        figures, fields = items_fields(found), plan_fields(found, completions, self._released)
        items = [row if "error" in row else row | figures[row["item_id"]] for row in self.rows]
        warnings = self._page["warnings"] + fields["warnings"]
        return ProductionPlan(**self._page | fields | {"items": items, "warnings": warnings})


def _what_if(before: _Run, after: _Run, settings: PlanSettings, report: Report) -> ProductionPlan:
    first, second = before_and_after(before.morning, after.morning, settings, report)
    seconds = Seconds.within(settings.effort.time_limit)
    completion = Completion(second, seconds.completion, settings.effort.seed)
    answer = after.answer(second, completion.days)
    answer.comparison = comparison_of(first, second)
    if first.found.stopped_by == "time_limit":
        answer.stopped_by = "time_limit"
    if (day := completion.given_up_on) is not None:
        words = "No {complete_on} from {date} on was tried. To try later days, raise {time_limit}."
        message = say("time_limit", words, date=second.day(day))
        answer.warnings.append(PlanWarning.of(message, "/time_limit"))
    return answer


def _refuse_items_left_out(
    before: list[dict[str, Any]], after: list[dict[str, Any]], plant: Plant
) -> None:
    """Refuse a what-if that is about an item with an error, since it would look harmless."""
    had_error = {row["item_id"] for row in before if "error" in row}
    for item, row in zip(plant.items, after, strict=True):
        is_ordered = any(
            it.is_in_what_if for it in plant.customers.orders_in(item.series["orders"])
        )
        if "error" in row and (is_ordered or row["item_id"] not in had_error):
            words, fault = (
                "In the what-if, {name!r} cannot be planned: {it}",
                row["fault"].as_fault(),
            )
            raise InvalidRequestError.at(
                "/what_if", say(fault.code, words, name=item.id, it=fault.message)
            )
