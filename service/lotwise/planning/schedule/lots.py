"""From a forecast to its answer."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from lotwise.errors import InvalidRequestError
from lotwise.planning.inputs.batch import Batch
from lotwise.planning.inputs.row_faults import RowFaults
from lotwise.planning.inputs.validation import contradictions_in, refuse_fields
from lotwise.planning.results.figures import tidy
from lotwise.planning.results.warnings import warnings_of
from lotwise.planning.results.wording import listed, rounded
from lotwise.planning.schedule.constraints import Constraints
from lotwise.planning.schedule.dates import date_at
from lotwise.planning.schedule.problem import SLACK, Run, ScheduleProblem
from lotwise.planning.schedule.replay import Replay, replay
from lotwise.planning.schedule.solve import Infeasible, solve
from lotwise.progress import Report, ignore_progress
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
    batch, row_faults = Batch.of([request.item], request.units), RowFaults()
    refuse_fields(batch, _NOT_IN_A_SCHEDULE, row_faults)
    row_faults.raise_first()
    row_faults = contradictions_in(batch, required=())
    ceilings = ["max_lot"] if batch.has("production_rate")[0] else ["max_lot", "max_stock"]
    for floor, ceiling in product(("min_lot", "lot_multiple"), ceilings):
        message = f"{batch.quote(floor, 0)} is above {batch.quote(ceiling, 0)}. Relax one of them."
        row_faults.add(batch[floor] > batch[ceiling], [floor, ceiling], message.format)
    row_faults.add(
        batch["lot_multiple"] * _MOST_MULTIPLES
        < max(sum(request.demand), request.item.min_lot or 0),
        ["lot_multiple"],
        lambda _: (
            f"{batch.quote('lot_multiple', 0)} is too small beside the lots to matter. Leave it "
            "out."
        ),
    )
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
    opening, sold = shown(float(request.opening_stock)), limits.fresh_until_sold[0]
    batch = limits.problem.batch
    if request.opening_stock > limits.max_stock:
        raise InvalidRequestError.at(
            "/opening_stock", f"opening_stock ({opening}) is above {batch.quote('max_stock', 0)}."
        )
    if request.opening_stock > sold * (1 + SLACK):
        raise InvalidRequestError.at(
            "/opening_stock",
            f"Of the opening_stock ({opening}) only {sold:.10g} can be used within "
            f"{batch.quote('shelf_life', 0)}. Write the rest off, and give what remains.",
        )


def _unmet(
    request: ScheduleRequest, problem: ScheduleProblem, unmet: Infeasible
) -> InvalidRequestError:
    batch, start = problem.batch, unmet.period * request.period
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
    if not problem.instant and (batch.has("min_lot") | batch.has("lot_multiple"))[0]:
        cure += " A run must end within the forecast, so more periods may help too."
    within = listed(limits or [batch.quote("deterioration_rate", 0)])
    return InvalidRequestError.at(f"/demand/{unmet.period}", f"{verdict}, given {within}. {cure}")


def _warnings(
    request: ScheduleRequest, problem: ScheduleProblem, replayed: Replay, runs: int
) -> Iterator[PlanWarning]:
    rate, waste = np.array([replayed.cash.profit / problem.end]), np.array([replayed.waste_share])
    for warning in warnings_of(problem.batch, rate, waste, always_ends=True)[0]:
        yield PlanWarning(**warning)
    if any(request.demand[int(problem.end / request.period + SLACK) :]):
        yield PlanWarning(
            code="beyond_horizon",
            message=f"Nothing after {rounded(problem.end)} {request.units.base}s is planned: by "
            "then the horizon has ended, or money is discounted to nothing.",
        )
    # A unit should cost more the earlier it is made, and more than it fetches in the end.
    for number in {1, max(runs, 1)}:
        costs = problem.unit_cost(np.arange(problem.count + 1), number)
        gains = costs[1:] * problem.kept - costs[:-1]
        if max(gains.max(), -costs.min()) > 1e-9 * np.abs(costs).max():
            yield PlanWarning(
                code="speculation",
                message="Stock gains value here, through inflation or its salvage price. The "
                "schedule makes no more, and no sooner, than its runs need; doing so could earn "
                "more than `bound`.",
            )
            return
