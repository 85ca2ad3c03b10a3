"""The estimate of each item, from its records."""

import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from functools import partial

import numpy as np

from lotwise.errors import Fault, invalid
from lotwise.messages import field
from lotwise.schemas.estimate import (
    Estimate,
    EstimatedItem,
    EstimatedRange,
    Estimates,
    EstimateSettings,
    Fit,
)
from lotwise.schemas.item import MEASURES
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.units import MINUTES, TimeUnit
from lotwise.steady.analysis.estimates.demand import History, fit_demand
from lotwise.steady.analysis.estimates.fitting import TooLittleError
from lotwise.steady.analysis.estimates.learning import fit_learning
from lotwise.steady.analysis.estimates.records import ItemRecords, RecordsByItem, When
from lotwise.steady.analysis.estimates.spoilage import fit_spoilage
from lotwise.steady.fuzzy.alpha_cut import curved_axes
from lotwise.steady.solvers.box import MOST_DIMENSIONS

_FEWEST_TO_COMPARE = 6
_MOST_RUNS = 10_000


def estimate(records: RecordsByItem, settings: EstimateSettings) -> Estimates:
    """An item with too little data fails alone. If all do, the request is refused."""
    unit = settings.units.base
    records.keep_between(settings.from_date, settings.to_date)
    if settings.next_run and not any(each.costs for each in records.values()):
        raise invalid("/next_run", "unused_field", "{next_run} needs the costs of past runs.")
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
            item, fault = EstimatedItem(id=item_id, **values), None
        except TooLittleError as reason:
            item, fits, warnings, fault = None, [], [], ProblemError.of(Fault("", reason.args[0]))
        estimates.append(
            Estimate(
                item_id=item_id,
                item=item,
                ranges=_ranges(fits),
                fits=fits,
                warnings=warnings,
                error=fault and fault.detail,
                fault=fault,
            )
        )
    if (failure := estimates[0].fault) and all(each.error for each in estimates):
        name, others = estimates[0].item_id, len(estimates) - 1
        words = (
            "The item" if name is None else "Item {item:shown}"
        ) + " cannot be estimated. {why}"
        words += " Nor can any of the other {others:,}." if others else ""
        why = failure.as_fault().message
        raise invalid("", failure.code, words, item=name, why=why, others=others)
    return Estimates(time_unit=unit, items=estimates, warnings=[])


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


def check_rates(rates: Mapping[str, TimeUnit], moments: Iterable[When], base: TimeUnit) -> None:
    """A row holds what was sold in its own period, which a rate per another period is not."""
    times = np.array([*clock_of(moments, base).values()])
    for column, unit in rates.items() if len(times) > 1 else ():
        apart = History.of(times, math.inf).step * MINUTES[base]
        if not math.isclose(apart, MINUTES[unit], rel_tol=0.1):
            words = (
                "Column {column} is per {unit}, but the rows are not a {unit} apart. Give what was "
                "sold in each row's period, under a heading without a unit."
            )
            raise invalid("/columns", "unfit_unit", words, column=column, unit=unit)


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
        raise invalid(
            "",
            "stray_date",
            "There are sales at {stray}, far from the others, which reach only to {near}. That "
            "gap would count as a time without demand. Mend or remove those records.",
            stray=stray,
            near=near,
        )


def _fits(
    own: ItemRecords, history: History | None, clock: dict[When, float], settings: EstimateSettings
) -> tuple[list[Fit], list[PlanWarning]]:
    """What cannot be fitted is a warning, unless nothing can."""
    unit, warnings = settings.units.base, list[PlanWarning]()

    def demand(history: History) -> list[Fit]:
        times, quantities = np.array([(clock[when], sold) for when, sold in own.sales]).T
        fit, remarks = fit_demand(history, times, quantities, unit)
        warnings.extend(remarks)
        return [fit]

    def spoilage() -> list[Fit]:
        times = clock_of((when for lot in own.counts.values() for when, _ in lot), unit)
        lots = [[(times[when], count) for when, count in lot] for lot in own.counts.values()]
        return [fit_spoilage(lots, own.losses)]

    last = max((number for runs in own.costs.values() for number, _ in runs), default=0)
    attempts: list[Callable[[], list[Fit]]] = [
        *([partial(demand, history)] if history and own.sales else []),
        *([spoilage] if own.counts or own.losses else []),
        *(
            partial(_learning, name, runs, settings.next_run or last + 1)
            for name, runs in sorted(own.costs.items(), reverse=True)
        ),
    ]
    fits, failures = [], []
    for attempt in attempts:
        try:
            fits += _within_reason(attempt())
        except TooLittleError as failure:
            failures.append(failure)
    if not fits:
        raise [*failures, TooLittleError("too_few_records", "Its runs have no costs.")][0]
    return fits, warnings + [PlanWarning.of(each.args[0]) for each in failures]


def _learning(name: str, runs: list[tuple[int, float]], next_run: int) -> list[Fit]:
    if len(runs) > _MOST_RUNS:
        words = "It has more than {most:,} runs. Send the latest."
        raise TooLittleError("too_long", words, most=_MOST_RUNS)
    numbers, costs = np.array(runs, dtype=float).T
    return fit_learning(name, numbers, costs, next_run)


def _within_reason(fits: list[Fit]) -> list[Fit]:
    for fit in fits:
        if not math.isfinite(fit.high or 0) or MEASURES[fit.field].objection(fit.value):
            words = "Its {name} comes out as {value:.3g}: check the units."
            raise TooLittleError("too_large", words, name=field(fit.field), value=fit.value)
    return fits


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
