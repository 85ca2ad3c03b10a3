"""Records sorted by item, and the estimate of each item."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from lotwise.analysis.estimates.demand import History, fit_demand
from lotwise.analysis.estimates.fitting import TooLittleError
from lotwise.analysis.estimates.learning import fit_learning
from lotwise.analysis.estimates.spoilage import fit_spoilage
from lotwise.errors import InvalidRequestError, TooLargeError
from lotwise.planning.fuzzy.alpha_cut import curved_axes
from lotwise.schemas.base import shown
from lotwise.schemas.estimate import (
    MOST_ITEMS,
    Count,
    Estimate,
    EstimatedItem,
    EstimatedRange,
    EstimateRequest,
    Estimates,
    EstimateSettings,
    Fit,
    Sale,
)
from lotwise.schemas.item import MEASURES
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.units import MINUTES
from lotwise.solvers.box import MOST_DIMENSIONS

When = date | float
_FEWEST_TO_COMPARE = 6
_MOST_RUNS = 10_000


@dataclass
class ItemRecords:
    sales: list[tuple[When, float]] = field(default_factory=list)
    """A quantity of NaN is a period without a record."""
    counts: dict[str | None, list[tuple[When, float]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    losses: list[tuple[float, float]] = field(default_factory=list)
    costs: dict[str, list[tuple[int, float]]] = field(default_factory=lambda: defaultdict(list))
    last_run: int = 0

    def add_run(self, number: int | None, **costs: float | None) -> None:
        self.last_run = number or self.last_run + 1
        for name, cost in costs.items():
            if cost is not None:
                self.costs[name].append((self.last_run, cost))


class Records(dict[str | None, ItemRecords]):
    def __missing__(self, item_id: str | None) -> ItemRecords:
        if len(self) == MOST_ITEMS:
            raise TooLargeError(f"The records are of more than {MOST_ITEMS:,} items. Split them.")
        return self.setdefault(item_id, ItemRecords())


def estimate_from_request(request: EstimateRequest) -> Estimates:
    records = Records()
    for name in ("sales", "counts"):
        dated = [record.date is not None for record in getattr(request, name)]
        if any(dated) and not all(dated):
            raise InvalidRequestError.at(
                f"/{name}/{dated.index(not dated[0])}",
                f"Some {name} have a date and others a time: use one or the other throughout.",
            )
    for sale in request.sales:
        records[sale.item_id].sales.append((_when(sale), sale.quantity))
    for count in request.counts:
        records[count.item_id].counts[count.lot].append((_when(count), count.count))
    for loss in request.losses:
        records[loss.item_id].losses.append((loss.share, loss.duration))
    for run in request.runs:
        records[run.item_id].add_run(run.run, unit_cost=run.unit_cost, setup_cost=run.setup_cost)
    if not records:
        raise InvalidRequestError.at(
            "/sales", "There are no records: give sales, counts, losses or runs."
        )
    return estimate(records, request)


def estimate(records: Records, settings: EstimateSettings) -> Estimates:
    """An item with too little data fails alone. If all do, the request is refused."""
    unit = settings.units.base
    if settings.next_run and not any(each.costs for each in records.values()):
        raise InvalidRequestError.at("/next_run", "next_run needs the costs of past runs.")
    clock = clock_of(
        {when for each in records.values() for when, _ in each.sales}, unit, by_month=True
    )
    _check_for_strays(clock)
    history = (
        History.of(np.array([*clock.values()]), MINUTES["week"] / MINUTES[unit]) if clock else None
    )
    estimates = []
    for item_id, own in records.items():
        try:
            fits, warnings = _fits(own, history, clock, settings)
            values = {fit.field: fit.value for fit in fits}
            item, error = EstimatedItem(id=item_id, **values), None
        except TooLittleError as reason:
            item, fits, warnings, error = None, [], [], str(reason)
        estimates.append(
            Estimate(
                item_id=item_id,
                item=item,
                ranges=_ranges(fits),
                fits=fits,
                warnings=warnings,
                error=error,
            )
        )
    if all(each.error for each in estimates):
        first = estimates[0]
        name = "The item" if first.item_id is None else f"Item {shown(first.item_id)}"
        others = f" Nor can any of the other {len(estimates) - 1:,}." if estimates[1:] else ""
        raise InvalidRequestError(f"{name} cannot be estimated. {first.error}{others}")
    return Estimates(
        reference=settings.reference, time_unit=unit, items=estimates, warnings=[], file=None
    )


def _when(record: Sale | Count) -> When:
    return record.date or record.time or 0.0


def clock_of(moments: Iterable[When], unit: str, *, by_month: bool = False) -> dict[When, float]:
    """Each moment in base units. With `by_month`, monthly dates are a twelfth of a year apart."""
    moments = set(moments)
    days = [each for each in moments if isinstance(each, date)]
    monthly = by_month and (
        len({day.day for day in days}) == 1
        or all(day == date.max or (day + timedelta(1)).day == 1 for day in days)
    )

    def time(moment: When) -> float:
        if not isinstance(moment, date):
            return moment
        if monthly:
            return (12 * moment.year + moment.month) * MINUTES["month"] / MINUTES[unit]
        return (moment - days[0]).days * MINUTES["day"] / MINUTES[unit]

    days.sort()
    return {moment: time(moment) for moment in moments}


def _check_for_strays(clock: dict[When, float]) -> None:
    """One mistyped year would stretch the history, and thin out every item's demand."""
    moments = sorted(clock, key=clock.__getitem__)
    if len(moments) < _FEWEST_TO_COMPARE:
        return
    gaps = np.diff([clock[moment] for moment in moments])
    at = int(gaps.argmax())
    before, after = at + 1, len(gaps) - at
    if gaps[at] > gaps.sum() / 2 and min(before, after) <= max(len(moments) // 20, 1):
        stray, near = (moments[at], moments[at + 1])[:: 1 if before < after else -1]
        raise InvalidRequestError(
            f"There are sales at {stray}, far from the others, which reach only to {near}. That "
            "gap would count as a time without demand. Mend or remove those records."
        )


def _fits(
    own: ItemRecords, history: History | None, clock: dict[When, float], settings: EstimateSettings
) -> tuple[list[Fit], list[PlanWarning]]:
    fits, warnings, unit = [], list[PlanWarning](), settings.units.base
    if history and own.sales:
        times, quantities = np.array([(clock[when], sold) for when, sold in own.sales]).T
        demand, warnings = fit_demand(history, times, quantities, unit)
        fits.append(demand)
    if own.counts or own.losses:
        clock = clock_of((when for lot in own.counts.values() for when, _ in lot), unit)
        lots = [[(clock[when], count) for when, count in lot] for lot in own.counts.values()]
        fits.append(fit_spoilage(lots, own.losses))
    last = max((number for runs in own.costs.values() for number, _ in runs), default=0)
    for name, runs in sorted(own.costs.items(), reverse=True):
        if len(runs) > _MOST_RUNS:
            raise TooLittleError(f"It has more than {_MOST_RUNS:,} runs. Send the latest.")
        numbers, costs = np.array(runs, dtype=float).T
        fits += fit_learning(name, numbers, costs, settings.next_run or last + 1)
    for fit in fits:
        if not math.isfinite(fit.high or 0) or MEASURES[fit.field].objection(fit.value):
            raise TooLittleError(f"Its {fit.field} comes out as {fit.value:.3g}: check the units.")
    return fits, warnings


def _ranges(fits: list[Fit]) -> list[EstimatedRange]:
    """Those that a plan accepts together: no cost below its floor, and few enough for `exact`."""
    floor = next((fit.value for fit in fits if fit.field == "unit_cost_floor"), 0.0)
    ranges: list[EstimatedRange] = []
    for fit in fits:
        fields = [*(each.field for each in ranges), fit.field]
        if fit.low is None or fit.high is None or fit.field == "unit_cost_floor":
            continue
        if len(curved_axes(fields)) <= MOST_DIMENSIONS:
            low = max(fit.low, floor) if fit.field == "unit_cost" else fit.low
            ranges.append(
                EstimatedRange(
                    field=fit.field, low=low, high=min(fit.high, MEASURES[fit.field].most)
                )
            )
    return ranges
