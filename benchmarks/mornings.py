"""What a plan costs when it is made again every morning, and how still it holds."""

import csv
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

import lotwise
from benchmarks.histories import SETTINGS, histories, item_for, rows_in
from benchmarks.production import given_plants
from benchmarks.tools import Figure, against, fresh_service, medians
from benchmarks.waiting import DAIRY, EARLIER_RELEASE, ROUTE, earlier_service
from lotwise.arrays import Floats
from lotwise.operate.backtests.replay import Replay
from lotwise.stock.simulator import ledger
from tests.support import store
from tests.support.dairies import drawn_dairy, events_for, week_of_changes, with_noisy_sales
from tests.support.server import Service, eventually
from tests.support.shop_floor import IN_HOURS
from tests.support.shops import day

MORNINGS, EVENTS = 84, 20
HOURS, LOAD, SET_UP_LOAD = 16, 0.9, 0.15
"""Of the full line. The loads are those of `days_of_cover`, if it were not cut."""
Item = dict[str, Any]


def replayed(items: list[Item], sales: Floats, rules: list[str], **more: Any) -> lotwise.Backtests:
    first = day(sales.shape[1] - MORNINGS)
    return lotwise.backtest(
        items, sales=rows_in(sales), from_date=first, rules=rules, seed=1, **more
    )


def lots_in(result: lotwise.Backtests, place: int = 0) -> Floats:
    return np.array([item.rules[place].ordered for item in result.items])


def costs_of(lots: Floats, items: list[Item], sales: Floats, result: lotwise.Backtests) -> Floats:
    """Each item's cost a day, on the plain simulator of the tests."""
    costs = []
    for item, own, sold, answer in zip(items, lots, sales, result.items, strict=True):
        decide = partial(lambda own, today, *_: own[today], own)
        sums, _ = store.play(item, sold[-MORNINGS:], decide, answer.opening_stock)
        costs.append(store.figures(item, sums, MORNINGS)["cost_rate"])
    return np.array(costs)


def without_a_line(items: list[Item], sales: Floats) -> tuple[float, lotwise.Backtests]:
    result = replayed(items, sales, ["plan", "days_of_cover"])
    ours, rule = (costs_of(lots_in(result, place), items, sales, result) for place in (0, 1))
    weights = [1 / item["setup_cost"] for item in items]
    return float(ours @ weights / (rule @ weights)), result


def on_a_full_line(items: list[Item], sales: Floats) -> tuple[float, lotwise.Backtests]:
    with patch.object(Replay, "run", autospec=True, side_effect=Replay.run) as runs:
        uncut = lots_in(replayed(items, sales, ["days_of_cover"]))
    set_up = SET_UP_LOAD * HOURS * MORNINGS / np.count_nonzero(uncut)
    rate = float(uncut.sum()) / ((LOAD - SET_UP_LOAD) * HOURS * MORNINGS)
    on_line = [it | {"line_id": "L", "production_rate": rate, "setup_time": set_up} for it in items]
    lines = [{"id": "L", "hours": [HOURS] * 7}]
    result = replayed(on_line, sales, ["plan"], lines=lines, units=IN_HOURS)
    assert max((set_up * (lots_in(result) > 0) + lots_in(result) / rate).sum(0)) < HOURS + 1e-6

    costs = [
        costs_of(_cut_lots(runs.call_args_list, partial(cut, set_up, rate)), items, sales, result)
        for cut in (_all_alike, _longest_wait_first)
    ]
    ours = costs_of(lots_in(result), items, sales, result).sum()
    return float(ours / min(map(sum, costs))), result


def _all_alike(set_up: float, rate: float, wanted: Floats, _: Floats) -> Floats:
    room = (HOURS - set_up * np.count_nonzero(wanted)) * rate
    return wanted * np.clip(room / max(wanted.sum(), 1e-9), 0, 1)


def _longest_wait_first(set_up: float, rate: float, wanted: Floats, waited: Floats) -> Floats:
    lots, hours = np.zeros(len(wanted)), float(HOURS)
    for place in np.lexsort((wanted, -waited)):
        lots[place] = np.clip((hours - set_up) * rate, 0, wanted[place])
        hours -= lots[place] and set_up + lots[place] / rate
    return lots


def _cut_lots(runs: list[Any], cut: Callable[[Floats, Floats], Floats]) -> Floats:
    """Replay the rule of each item's run, with each day's lots cut to the line's hours."""
    rules = [_day_by_day(*call.args, **call.kwargs) for call in runs]
    lots, waited = np.zeros((len(runs), MORNINGS)), np.zeros(len(runs))
    for today, fitted in enumerate(zip(*rules, strict=True)):
        wanted = np.array([lot(own[:today]) for lot, own in zip(fitted, lots, strict=True)])
        lots[:, today] = cut(wanted, waited)
        waited = (waited + 1) * (wanted > 0) * (lots[:, today] == 0)
    return lots


def _day_by_day(replay: Replay, fit: Any, also: list[int]) -> Iterator[Any]:
    """Yield for each morning what tells the rule's lot from the lots that were really made."""

    def lot(rule: Any, days: Any, made: Floats) -> float:
        days = days._replace(demand=days.demand[: len(made) + 1], decided=made.copy())
        return float(ledger(replay.item.terms.stocking, days, rule).made[-1])

    for start, end in replay.periods(also):
        yield from [partial(lot, *fit(start, end))] * (end - start)


def replanned(name: str, sales: Floats) -> Iterator[Figure]:
    for where, replay, rival, most in (
        (name, without_a_line, "`days_of_cover`", 1.03),
        (f"{name}, on a full line", on_a_full_line, "`days_of_cover` cut to its hours", 0.9),
    ):
        costs, moved, resized = [], [], []
        for setting in SETTINGS:
            items = [item_for(str(place), each, setting) for place, each in enumerate(sales)]
            cost, result = replay(items, sales)
            assert result.steadiness
            costs.append(cost)
            moved.append(100 * result.steadiness.dropped_or_moved)
            resized.append(100 * result.steadiness.resized)
        detail = ", ".join(f"{each:.3f}" for each in costs)
        yield Figure(f"{where}: `plan` over {rival}, cost", max(costs), "at most", most, detail)
        detail = ", ".join(f"{each:.1f}" for each in moved) + f"; {fmean(resized):.0f}% resized"
        yield Figure(f"{where}: lots dropped or moved, %", max(moved), "at most", 10, detail)


def local_events(name: str, plan: Callable[..., lotwise.ProductionPlan]) -> Iterator[Figure]:
    first, counts = plan(), defaultdict[str, list[int]](list)
    week = [lot for lot in first.lots if (lot.date - first.start_date).days < 7]
    for lot in week[:: len(week) // EVENTS][:EVENTS]:
        for event, row in events_for(lot).items():
            after = plan(previous_plan=first, fixed_lots=[row])
            counts[event].append(len(after.changes if event == "fixed" else week_of_changes(after)))
    for event, own in counts.items():
        title = f"{name}, one lot {event}: lots changed"
        yield Figure(title, max(own), "at most", 0 if event == "fixed" else 6, str(own))


def dairy_plan(fixed_lots: Sequence[Item] = (), **settings: Any) -> lotwise.ProductionPlan:
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "fixed_lots.csv")).open("w", newline="") as file:
            csv.writer(file).writerows([*fixed_lots[:1], *(it.values() for it in fixed_lots)])
        return lotwise.production_plan_file(*DAIRY, *[path] * bool(fixed_lots), seed=1, **settings)


def next_morning() -> Figure:
    """The dairy's second morning: Monday's lots are made, and its sales are 20% off at random."""
    with fresh_service(1) as service, lotwise.Client(service.url) as client:
        client.save_plant("dairy")
        for path in sorted(DAIRY, key=lambda each: each.stem not in ("items", "materials")):
            client.upload("dairy", path)
        plan = partial(client.production_plan, plant="dairy", seed=1)
        plan(days=3, time_limit=1)
        start = time.perf_counter()
        first = plan()
        taken, rng = time.perf_counter() - start, np.random.default_rng(0)
        client.release("dairy", str(first.run_id))
        with TemporaryDirectory() as folder:
            rows = [
                f"{it.item_id},{first.start_date},{it.days[0].demand * rng.gamma(25, 1 / 25):.0f}"
                for it in first.items
            ]
            (path := Path(folder, "sales.csv")).write_text("\n".join(["item,date,sold", *rows]))
            client.upload("dairy", path)
        assert plan().start_date > first.start_date
        [again] = medians(plan, rounds=3)
    name = "The example dairy: time for the next morning's plan over that for the first"
    return Figure(name, again / taken, "at most", 0.1, against(again, taken))


def against_the_last_release() -> Iterator[Figure]:
    cases = [case for _, case in given_plants() if "bound" in case]

    def timed(service: Service, request: dict[str, Any]) -> tuple[float, float]:
        start = time.perf_counter()
        answer = service.http.post(f"{ROUTE}?wait=0", json=request | {"seed": 1})
        address = f"{ROUTE}/{answer.raise_for_status().json()['run_id']}?wait=50"
        plan = eventually(lambda: service.http.get(address).json().get("cost"), 600)
        return plan, time.perf_counter() - start

    results = []
    for started in (partial(fresh_service, 1), earlier_service) if cases else ():
        with started() as service:
            timed(service, cases[0]["request"] | {"time_limit": 1})
            results.append([timed(service, case["request"]) for case in cases])
    for case, (cost, now), (_, then) in zip(cases, *results, strict=True):
        name = f"{case['name']}: cost over the best known"
        yield Figure(name, cost / case["best_known"], "at most", 1.01)
        name = f"{case['name']}: time over that of release {EARLIER_RELEASE}"
        yield Figure(name, now / then, "at most", 0.5, against(now, then))


def measure() -> Iterator[Figure]:
    noisy = with_noisy_sales(drawn_dairy(3, 3, vats=True, routings=True))
    yield from local_events("The example dairy", dairy_plan)
    yield from local_events("A noisy dairy", partial(lotwise.production_plan, **noisy, seed=1))
    yield next_morning()
    yield from against_the_last_release()
    for name, sales in histories():
        yield from replanned(name, sales)
