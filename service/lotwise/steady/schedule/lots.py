"""From a forecast to its answer."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import Message, Term, field, listed, say
from lotwise.progress import Report, ignore_progress
from lotwise.schemas.item import LIMITS, SCHEDULE_FIELDS
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.schedule import Lot, Schedule, ScheduleRequest, Totals
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.inputs.validation import contradictions_in, unused_fields
from lotwise.steady.referrals import SEE_PRODUCTION_PLANS
from lotwise.steady.results.figures import tidy
from lotwise.steady.results.warnings import warnings_of
from lotwise.steady.schedule.constraints import Constraints
from lotwise.steady.schedule.dates import date_at
from lotwise.steady.schedule.problem import SLACK, Run, ScheduleProblem
from lotwise.steady.schedule.replay import Replay, replay
from lotwise.steady.schedule.solve import Infeasible, solve

_MOST_MULTIPLES = 1e9
_NO_CYCLE = "cannot be kept by a schedule, which has no fixed cycle"
_WHY_UNUSED = {
    "demand_rate": "has no use in a schedule, where {demand:quoted} gives each period's quantity",
    "backorder_cost": "cannot be used in a schedule, which is planned without shortages",
    "current_lot": "cannot be compared with a schedule, whose lots differ",
    "min_cycle": _NO_CYCLE,
    "max_cycle": _NO_CYCLE + " ({shelf_life} bounds how long a lot lasts)",
    "cycle_step": _NO_CYCLE + " (a {capacity:quoted} of 0 keeps runs out of a period)",
}
_SPECULATION = say(
    "speculation",
    "Stock gains value here, through inflation or its salvage price. The schedule makes no more, "
    "and no sooner, than its runs need; doing so could earn more than its {bound}.",
)


def check_schedule(request: ScheduleRequest) -> None:
    batch = Batch.of([request.item], request.units)
    unused_fields(batch, SCHEDULE_FIELDS, _WHY_UNUSED).raise_first()
    row_faults = contradictions_in(batch, required=())
    ceilings = ["max_lot"] if batch.has("production_rate")[0] else ["max_lot", "max_stock"]
    for floor, ceiling in product(("min_lot", "lot_multiple"), ceilings):
        words = "{a} is above {b}. Relax one of them."
        message = say("infeasible", words, a=batch.quote(floor, 0), b=batch.quote(ceiling, 0))
        row_faults.add(batch[floor] > batch[ceiling], [floor, ceiling], message)
    largest = max(sum(request.demand), request.item.min_lot or 0)
    words = "{lot_multiple} is too small beside the lots to matter. Leave it out."
    message = say("too_small", words, **batch.quotes(0, "lot_multiple"))
    row_faults.add(batch["lot_multiple"] * _MOST_MULTIPLES < largest, ["lot_multiple"], message)
    row_faults.raise_first()
    date_at(request, len(request.demand) * request.period)


def plan_schedule(request: ScheduleRequest, report: Report = ignore_progress) -> Schedule:
    check_schedule(request)
    # Lots that would have to last for ages overflow, and count as out of reach.
    with np.errstate(over="ignore", invalid="ignore"):
        problem = ScheduleProblem(request)
        limits = Constraints(problem, request)
        _check_opening_stock(request, limits)
        chosen = solve(problem, limits, report)
    if isinstance(chosen, Infeasible):
        raise _unmet(request, problem, chosen)
    runs = _tidied(chosen.runs, limits)
    replayed = replay(problem, runs)
    profit = float(replayed.cash.profit)
    stock = np.zeros(len(request.demand))
    stock[: problem.count] = tidy(
        replayed.before[np.searchsorted(replayed.times, problem.times[1:])]
    )
    return Schedule(
        item_id=request.item.id,
        time_unit=request.units.base,
        expected_profit=profit,
        bound=profit + chosen.gap,
        gap=chosen.gap,
        totals=Totals(**{name: getattr(replayed.cash, name) for name in Totals.model_fields}),
        waste_share=replayed.waste_share,
        lots=[
            Lot(
                start=(start := problem.times.item(boundary)),
                date=date_at(request, start),
                lot_size=lot,
                run_time=lot / problem.output,
            )
            for boundary, lot in runs
        ],
        stock=stock.tolist(),
        warnings=list(_warnings(request, problem, replayed, len(runs))),
    )


def replay_of(request: ScheduleRequest, schedule: Schedule, steps: int) -> Replay:
    runs = [Run(round(lot.start / request.period), lot.lot_size) for lot in schedule.lots]
    return replay(ScheduleProblem(request), runs, steps)


def _tidied(runs: list[Run], limits: Constraints) -> list[Run]:
    lots = np.maximum(tidy(np.array([run.lot for run in runs])), limits.min_lot).tolist()
    if limits.multiple:
        lots = [float(f"{round(lot / limits.multiple) * limits.multiple:.15g}") for lot in lots]
    return [Run(run.boundary, lot) for run, lot in zip(runs, lots, strict=True)]


def _check_opening_stock(request: ScheduleRequest, limits: Constraints) -> None:
    opening, sold = float(request.opening_stock), limits.fresh_until_sold[0]
    if opening > limits.max_stock:
        words = "{opening_stock} ({given:shown}) is above {max_stock}."
    elif opening > sold * (1 + SLACK):
        words = (
            "Of the {opening_stock} ({given:shown}) only {sold:,.10g} can be used within "
            "{shelf_life}. Write the rest off, and give what remains."
        )
    else:
        return
    quotes = limits.problem.batch.quotes(0, "max_stock", "shelf_life")
    raise invalid(
        "/opening_stock",
        "too_large",
        words + " {referral}",
        referral=SEE_PRODUCTION_PLANS,
        given=opening,
        # Rounded down, so that the figure itself is accepted.
        sold=math.floor(sold * (1 + SLACK) * 100) / 100 if 1 < sold < 1e15 else sold,
        **quotes,
    )


def _unmet(
    request: ScheduleRequest, problem: ScheduleProblem, unmet: Infeasible
) -> InvalidRequestError:
    batch, (period, proved) = problem.batch, unmet
    start = period * request.period
    limits: list[Message | Term] = [
        batch.quote(name, 0) for name in ("production_rate", *LIMITS) if batch.has(name)[0]
    ]
    limits += [field("capacity")] if request.capacity else []
    which = "demand of period {period} ({entry}{quantity:shown}, from {start})"
    verdict = (
        f"The {which} cannot be met" if proved else f"No schedule was found that meets the {which}"
    )
    cure = "Relax a limit, lower that demand, or add {opening_stock}."
    cure = cure if limits else "Use shorter periods."
    if not problem.instant and (batch.has("min_lot") | batch.has("lot_multiple"))[0]:
        cure += " A run must end within the forecast, so more periods may help too."
    return invalid(
        f"/demand/{period}",
        "infeasible" if proved else "no_solution_found",
        f"{verdict}, given {{limits}}. {cure} {{referral}}",
        referral=SEE_PRODUCTION_PLANS,
        period=period + 1,
        entry=Term("text", "json_path", f"demand[{period}] = "),
        quantity=request.demand[period],
        start=date_at(request, start) or f"{request.units.base} {start:.6g}",
        limits=listed(limits or [batch.quote("deterioration_rate", 0)]),
    )


def _warnings(
    request: ScheduleRequest, problem: ScheduleProblem, replayed: Replay, runs: int
) -> Iterator[PlanWarning]:
    rate, waste = np.array([replayed.cash.profit / problem.end]), np.array([replayed.waste_share])
    for warning in warnings_of(problem.batch, rate, waste, always_ends=True)[0]:
        yield PlanWarning(**warning)
    if any(request.demand[int(problem.end / request.period + SLACK) :]):
        words = (
            "Nothing after {end:rounded} {unit}s is planned: by then the horizon has ended, or "
            "money is discounted to nothing."
        )
        message = say("beyond_horizon", words, end=problem.end, unit=request.units.base)
        yield PlanWarning.of(message, "/demand")
    # A unit should cost more the earlier it is made, and more than it fetches in the end.
    for number in {1, max(runs, 1)}:
        costs = problem.unit_cost(np.arange(problem.count + 1), number)
        gains = costs[1:] * problem.kept - costs[:-1]
        if max(gains.max(), -costs.min()) > 1e-9 * np.abs(costs).max():
            yield PlanWarning.of(_SPECULATION, "/item")
            return
