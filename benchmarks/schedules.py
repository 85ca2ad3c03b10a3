"""Schedules against stockpyl and HiGHS, and their memory."""

import json
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from stockpyl.wagner_whitin import wagner_whitin

from benchmarks.tools import Figure, against, medians
from lotwise.errors import InvalidRequestError
from tests.support.items import PAPER
from tests.support.schedules import best_by_milp, draw_schedule, schedule

HOLDING, SETUP = 2, 500
PEAK_MEMORY = """
import json, re, sys, lotwise
lotwise.schedule(**json.load(sys.stdin))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def a_year() -> Iterator[Figure]:
    demand = np.random.default_rng(1).integers(20, 150, 365).tolist()
    item = {"unit_cost": 0, "holding_cost": HOLDING, "setup_cost": SETUP}
    costs = {}
    ours, theirs = medians(
        lambda: costs.update(ours=-schedule(item, demand).expected_profit),
        lambda: costs.update(theirs=wagner_whitin(len(demand), HOLDING, SETUP, demand)[1]),
        rounds=5,
    )
    assert abs(costs["ours"] - HOLDING * sum(demand) / 2 - costs["theirs"]) < 1e-6
    name = "365 periods: speed over stockpyl's `wagner_whitin`"
    yield Figure(name, theirs / ours, "at least", 100, against(ours, theirs))


def two_years() -> Iterator[Figure]:
    demand = (20 + 4 * np.sin(np.arange(730) * 2 * np.pi / 365)).tolist()
    item = PAPER | {"demand_rate": None}
    for name, limits in (("", {}), (" and lot limits", {"min_lot": 200, "max_lot": 400})):
        body = json.dumps({"item": item | limits, "demand": demand})
        peak = int(
            subprocess.check_output([sys.executable, "-c", PEAK_MEMORY], input=body, text=True)
        )
        name = f"730 periods with learning{name}, MB"
        yield Figure(name, peak * 1024 / 1e6, "at most", 500, "the peak of a whole fresh process")


def under_limits() -> Iterator[Figure]:
    shortfalls, gaps = [], []
    for seed in range(60):
        body = draw_schedule(np.random.default_rng(seed), 24, limits=0.45, plain=True)
        try:
            answer = schedule(**body)
        except InvalidRequestError:
            continue
        costs = answer.totals.setup + answer.totals.holding
        shortfalls.append((best_by_milp(body) - answer.expected_profit) / costs)
        gaps.append(answer.gap / costs)
    detail = f"{len(gaps)} schedules; {gaps.count(0)} proved best, the widest `gap` {max(gaps):.0%}"
    name = "24 periods under limits: worst shortfall from HiGHS, % of set-up and holding"
    yield Figure(name, max(round(100 * max(shortfalls), 3), 0.0), "at most", 1, detail)


def measure() -> Iterator[Figure]:
    yield from a_year()
    yield from two_years()
    yield from under_limits()
