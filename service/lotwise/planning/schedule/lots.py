"""From a forecast to its answer."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from lotwise.errors import InvalidRequestError
from lotwise.planning.batch import Batch
from lotwise.planning.figures import tidy
from lotwise.planning.plans import ignore_progress
from lotwise.planning.refusals import Refusals
from lotwise.planning.rules import contradictions_in, refuse_fields
from lotwise.planning.schedule.choosing import Unmet, choose
from lotwise.planning.schedule.dates import date_at
from lotwise.planning.schedule.forecast import SLACK, Forecast, Run
from lotwise.planning.schedule.replay import Replay, replay
from lotwise.planning.schedule.room import Room
from lotwise.planning.solving import Report
from lotwise.planning.warnings import warnings_of
from lotwise.planning.wording import listed, rounded
from lotwise.schemas.base import shown
from lotwise.schemas.item import LIMITS
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.schedule import Lot, Schedule, ScheduleRequest, Totals

_MOST_MULTIPLES = 1e9
_NO_CYCLE = "cannot be kept by a schedule, which has no fixed cycle"
_NOT_IN_A_SCHEDULE = {
    "demand_rate": "has no use in a schedule, where `demand` gives each period's quantity",
    "backorder_cost": "cannot be used in a schedule, which is planned without shortages",
    "current_lot": "cannot be compared with a schedule, whose lots differ",
    "min_cycle": _NO_CYCLE,
    "max_cycle": f"{_NO_CYCLE} (shelf_life bounds how long a lot lasts)",
    "cycle_step": f"{_NO_CYCLE} (a `capacity` of 0 keeps runs out of a period)",
}


def check_schedule(request: ScheduleRequest) -> None:
    batch, refusals = Batch.of([request.item], request.units), Refusals()
    refuse_fields(batch, _NOT_IN_A_SCHEDULE, refusals)
    refusals.raise_first()
    refusals = contradictions_in(batch, required=())
    ceilings = ["max_lot"] if batch.has("production_rate")[0] else ["max_lot", "max_stock"]
    for floor, ceiling in product(("min_lot", "lot_multiple"), ceilings):
        message = f"{batch.quote(floor, 0)} is above {batch.quote(ceiling, 0)}. Relax one of them."
        refusals.add(batch[floor] > batch[ceiling], [floor, ceiling], message.format)
    refusals.add(
        batch["lot_multiple"] * _MOST_MULTIPLES
        < max(sum(request.demand), request.item.min_lot or 0),
        ["lot_multiple"],
        lambda _: (
            f"{batch.quote('lot_multiple', 0)} is too small beside the lots to matter. Leave it "
            "out."
        ),
    )
    refusals.raise_first()
    date_at(request, len(request.demand) * request.period)


def plan_schedule(request: ScheduleRequest, report: Report = ignore_progress) -> Schedule:
    check_schedule(request)
    # Lots that would have to last for ages overflow, and count as out of reach.
    with np.errstate(over="ignore", invalid="ignore"):
        forecast = Forecast(request)
        room = Room(forecast, request)
        _check_opening_stock(request, room)
        chosen = choose(forecast, room, report)
    if isinstance(chosen, Unmet):
        raise _unmet(request, forecast, chosen)
    runs = _tidied(chosen.runs, room)
    course = replay(forecast, runs)
    profit = float(course.cash.profit)
    stock = np.zeros(len(request.demand))
    stock[: forecast.count] = tidy(course.before[np.searchsorted(course.times, forecast.times[1:])])
    return Schedule(
        item_id=request.item.id,
        time_unit=request.units.base,
        expected_profit=profit,
        bound=profit + chosen.gap,
        gap=chosen.gap,
        totals=Totals(**{name: getattr(course.cash, name) for name in Totals.model_fields}),
        waste_share=course.waste_share,
        lots=[
            Lot(
                start=(start := forecast.times.item(boundary)),
                date=date_at(request, start),
                lot_size=lot,
                run_time=lot / forecast.output,
            )
            for boundary, lot in runs
        ],
        stock=stock.tolist(),
        warnings=list(_warnings(request, forecast, course, len(runs))),
    )


def course_of(request: ScheduleRequest, schedule: Schedule, steps: int) -> Replay:
    runs = [Run(round(lot.start / request.period), lot.lot_size) for lot in schedule.lots]
    return replay(Forecast(request), runs, steps)


def _tidied(runs: list[Run], room: Room) -> list[Run]:
    lots = np.maximum(tidy(np.array([run.lot for run in runs])), room.min_lot).tolist()
    if room.multiple:
        lots = [float(f"{round(lot / room.multiple) * room.multiple:.15g}") for lot in lots]
    return [Run(run.boundary, lot) for run, lot in zip(runs, lots, strict=True)]


def _check_opening_stock(request: ScheduleRequest, room: Room) -> None:
    opening, sold = shown(float(request.opening_stock)), room.fresh_until_sold[0]
    batch = room.forecast.batch
    if request.opening_stock > room.max_stock:
        raise InvalidRequestError.at(
            "/opening_stock", f"opening_stock ({opening}) is above {batch.quote('max_stock', 0)}."
        )
    if request.opening_stock > sold * (1 + SLACK):
        raise InvalidRequestError.at(
            "/opening_stock",
            f"Of the opening_stock ({opening}) only {sold:.10g} can be used within "
            f"{batch.quote('shelf_life', 0)}. Write the rest off, and give what remains.",
        )


def _unmet(request: ScheduleRequest, forecast: Forecast, unmet: Unmet) -> InvalidRequestError:
    batch, start = forecast.batch, unmet.period * request.period
    day = date_at(request, start)
    limits = [batch.quote(name, 0) for name in ("production_rate", *LIMITS) if batch.has(name)[0]]
    limits += ["capacity"] if request.capacity else []
    which = (
        f"period {unmet.period + 1} (demand[{unmet.period}] = "
        f"{shown(request.demand[unmet.period])}, "
        f"from {day or f'{request.units.base} {start:.10g}'})"
    )
    verdict = (
        f"The demand of {which} cannot be met"
        if unmet.proved
        else f"No schedule was found that meets the demand of {which}"
    )
    cure = (
        "Relax a limit, lower that demand, or add opening_stock."
        if limits
        else "Use shorter periods."
    )
    if not forecast.instant and (batch.has("min_lot") | batch.has("lot_multiple"))[0]:
        cure += " A run must end within the forecast, so more periods may help too."
    within = listed(limits or [batch.quote("deterioration_rate", 0)])
    return InvalidRequestError.at(f"/demand/{unmet.period}", f"{verdict}, given {within}. {cure}")


def _warnings(
    request: ScheduleRequest, forecast: Forecast, course: Replay, runs: int
) -> Iterator[PlanWarning]:
    rate, waste = np.array([course.cash.profit / forecast.end]), np.array([course.waste_share])
    for warning in warnings_of(forecast.batch, rate, waste, always_ends=True)[0]:
        yield PlanWarning(**warning)
    if any(request.demand[int(forecast.end / request.period + SLACK) :]):
        yield PlanWarning(
            code="beyond_horizon",
            message=f"Nothing after {rounded(forecast.end)} {request.units.base}s is planned: by "
            "then the horizon has ended, or money is discounted to nothing.",
        )
    # A unit should cost more the earlier it is made, and more than it fetches in the end.
    for number in {1, max(runs, 1)}:
        costs = forecast.unit_cost(np.arange(forecast.count + 1), number)
        gains = costs[1:] * forecast.kept - costs[:-1]
        if max(gains.max(), -costs.min()) > 1e-9 * np.abs(costs).max():
            yield PlanWarning(
                code="speculation",
                message="Stock gains value here, through inflation or its salvage price. The "
                "schedule makes no more, and no sooner, than its runs need; doing so could earn "
                "more than `bound`.",
            )
            return
