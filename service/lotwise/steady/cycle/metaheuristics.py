"""The paper's searches on one item. They see its objective and limits, never the exact answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from lotwise.arrays import Floats
from lotwise.schemas.solver import AnnealingSettings, GeneticSettings, Solver
from lotwise.steady.cycle.exact import TIE, Profile, search_window
from lotwise.steady.cycle.feasible_region import FeasibleRegion
from lotwise.steady.cycle.objective import Objective
from lotwise.steady.model.cycle import FOREVER
from lotwise.steady.solvers.annealing import Annealing
from lotwise.steady.solvers.driver import Bounds, Outcome, Search, drive
from lotwise.steady.solvers.genetic import Genetic

# A strip this wide beyond each bound maps onto it, so that a search can land on a limit.
_MARGIN = 0.03


class SearchSpace:
    """Points are (log size) or (log size, shortage), and every point is a feasible cycle."""

    def __init__(
        self, objective: Objective, region: FeasibleRegion, scale: float = 1.0, offset: float = 0.0
    ) -> None:
        """A search maximises (objective + `offset`)·`scale`, which is money."""
        self._profile, self._scale, self._offset = Profile(objective, region), scale, offset
        self._low, self._high = search_window(objective, region)
        self._stepped = bool(region.step[0] > 0)
        self._width = float(np.log(self._high / self._low)[0])
        # Past the window the line never stops, where that is allowed.
        self._endless_from = self._width if region.has_cycles[0] else -np.inf
        widths = np.array([self._width, 1.0][: 1 + region.waits])
        self.bounds = Bounds(-_MARGIN * widths, (1 + _MARGIN) * widths)

    def decode(self, points: Floats) -> tuple[Floats, Floats | None]:
        """The size and the shortage of each point."""
        region = self._profile.region
        size = np.minimum(self._low * np.exp(np.maximum(points[:, 0], 0.0)), self._high)
        if self._stepped:
            size = region.snap(size, np.rint)
        if region.endless[0]:
            size[points[:, 0] > self._endless_from] = FOREVER
        if not region.waits:
            return size, None
        least, room = self._profile.shortage_range(size, np.zeros(len(size), dtype=np.intp))
        # The square spreads out the short waits, which are the usual answer.
        return size, least + room * np.square(np.clip(points[:, 1], 0, 1))

    def objective(self, points: Floats) -> Floats:
        size, short_time = self.decode(points)
        region, rows = self._profile.region, np.zeros(len(size), dtype=np.intp)
        stock_time = region.stock_time(size, 0.0 if short_time is None else short_time)
        value = self._profile.objective.value(rows, stock_time, short_time)
        return (value + self._offset) * self._scale

    def settle(self, point: Floats) -> tuple[Floats, Floats]:
        """Decode a search's result. A cycle so long that it ties with never stopping is that."""
        pair = np.array([point, [self.bounds.high[0], *point[1:]]])
        found, endless = self.objective(pair)
        ties = self._profile.region.endless[0] and abs(endless - found) <= TIE * abs(found)
        size, short_time = self.decode(pair[1:] if ties else pair[:1])
        return size, np.zeros(1) if short_time is None else short_time


class Space(Protocol):
    bounds: Bounds

    def objective(self, points: Floats) -> Floats: ...


def run_search(
    space: Space, solver: Solver, report: Callable[[float], None], *, costly: bool = False
) -> Outcome:
    """If points are `costly`, as on a whole fuzzy sample, none is evaluated ahead of its turn."""
    assert solver.seed is not None
    search: Search
    if solver.method == "sa":
        search = Annealing(solver.sa or AnnealingSettings())
        search = replace(search, lookahead=1) if costly else search
    else:
        search = Genetic(solver.ga or GeneticSettings())
        search = replace(search, batch=1) if costly else search
    return drive(
        search,
        space.objective,
        space.bounds,
        seed=solver.seed,
        time_limit=solver.time_limit,
        report=report,
    )
