"""Lines against pymoo's GA, and against each other."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from benchmarks.solvers import paper_space, pymoo_ga
from benchmarks.tools import Figure, against, medians
from tests.support.lines import BOMBERGER, draw_line, line

BEST_KNOWN = 32.075
LOADS = (0.6, 0.75, 0.88)


def measure() -> Iterator[Figure]:
    space, seeds = paper_space(), count()
    fifties = [draw_line(np.random.default_rng(1), 50, load, limits=0) for load in LOADS]
    bomberger, pymoo, *large = medians(
        lambda: line(BOMBERGER),
        lambda: pymoo_ga(space, next(seeds)),
        *(lambda items=items: line(items) for items in fifties),
        rounds=7,
    )
    answer = line(BOMBERGER)
    stopped_by = f"stopped by `{answer.solver.stopped_by}`"
    yield Figure(
        "Bomberger's line, cost a day", -answer.profit_rate, "at most", BEST_KNOWN, stopped_by
    )
    name = "Bomberger's line over 50 generations of pymoo's GA, time"
    yield Figure(name, bomberger / pymoo, "at most", 1, against(bomberger, pymoo))
    name = "A 50-item line over Bomberger's, time"
    yield Figure(name, max(large) / bomberger, "at most", 25, against(max(large), bomberger))
    for method in ("ga", "sa"):
        costs = [
            -line(BOMBERGER, solver={"method": method, "seed": seed}).profit_rate
            for seed in range(1, 21)
        ]
        name = f"`{method}` on Bomberger's line, worst cost over {BEST_KNOWN}"
        yield Figure(
            name,
            max(costs) / BEST_KNOWN,
            "at most",
            1.01,
            f"{min(costs):.3f} to {max(costs):.3f} on seeds 1 to 20",
        )
