"""The cost of a ranking and of a simulation."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks.tools import Figure, against, medians, peak_megabytes
from lotwise.schemas.requests import PlanRequest, SensitivityRequest, SimulationRequest
from lotwise.steady.analysis.risk import simulate
from lotwise.steady.analysis.sensitivity import analyse
from lotwise.steady.plans import plan_item
from tests.support.items import PAPER

SIMULATION = SimulationRequest(item=PAPER, samples=100_000, seed=1)


def simulation_megabytes() -> float:
    simulate(SIMULATION)
    return peak_megabytes()


def measure() -> Iterator[Figure]:
    ranking, single = medians(
        partial(analyse, SensitivityRequest(item=PAPER)),
        partial(plan_item, PlanRequest(item=PAPER)),
        rounds=51,
    )
    yield Figure(
        "A full ranking over one `exact` plan, time",
        ranking / single,
        "at most",
        5,
        against(ranking, single),
    )

    rng = np.random.default_rng(1)
    simulation, draw = medians(
        partial(simulate, SIMULATION), partial(rng.exponential, 100, 100_000), rounds=31
    )
    yield Figure(
        "100,000 horizons over drawing them, time",
        simulation / draw,
        "at most",
        100,
        against(simulation, draw),
    )
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        peak = fresh.submit(simulation_megabytes).result()
    yield Figure("100,000 horizons, MB", peak, "at most", 200, "the peak of a whole fresh process")
