"""Chooses a schedule's runs: exactly where that can be done, else well and with a bound."""

from copy import copy
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.model.parameters import Amount
from lotwise.planning.plans import ignore_progress
from lotwise.planning.schedule.beam import Beam, Found
from lotwise.planning.schedule.claims import look_back
from lotwise.planning.schedule.covering import Covering, best_covering
from lotwise.planning.schedule.forecast import SLACK, Forecast, Run
from lotwise.planning.schedule.replay import replay
from lotwise.planning.schedule.room import Room
from lotwise.planning.solving import Report, part_of


class Chosen(NamedTuple):
    runs: list[Run]
    gap: float


class Unmet(NamedTuple):
    period: int
    """The first whose demand cannot be met, from 0."""
    proved: bool


def choose(forecast: Forecast, room: Room, report: Report) -> Chosen | Unmet:
    count, limited, bound = forecast.count, _limits_lots(forecast, room), np.inf
    # Where nothing is wanted, an ever smaller run would still advance the learning.
    idle_runs = forecast.learns and bool(forecast.opening_stock or not forecast.rates.all())
    if forecast.rates.max() <= forecast.output:
        covering = best_covering(forecast, room, part_of(report, 0, 3) if limited else report)
        bound = covering.gain
        if idle_runs:
            bound = best_covering(forecast, room, ignore_progress, idle_runs=True).gain
        if covering.gain > -np.inf and (not limited or _obeys(forecast, room, covering.runs)):
            chosen = _within(covering, bound - covering.gain)
            if not (chosen.gap and room.smallest_lot):
                return chosen
    if (within_reach := room.periods_within_reach()) < count:
        return _first_unmet(forecast, room, within_reach + 1)

    guide = (
        best_covering(forecast, None, ignore_progress, idle_runs=True) if forecast.learns else None
    )
    best = _search(forecast, room, guide, guide.runs if guide else [], count, part_of(report, 1, 3))
    if best.gain == -np.inf:
        return _first_unmet(forecast, room, count)
    if best.complete and (room.smallest_lot or not idle_runs):
        return Chosen(best.runs, 0.0)
    if guide and not best.complete:
        again = _search(forecast, room, guide, best.runs, count, part_of(report, 2, 3))
        best = max(best, again, key=lambda found: found.gain)
    return _within(best, min(bound - best.gain, _gap_to_claims(forecast, room, best.runs)))


def _within(best: Covering | Found, gap: float) -> Chosen:
    return Chosen(best.runs, gap if gap > SLACK * abs(best.gain) else 0.0)


def _limits_lots(forecast: Forecast, room: Room) -> bool:
    """Whether there is a limit that `best_covering` does not keep."""
    if room.smallest_lot:
        return True
    if forecast.instant:
        return bool(((room.max_lot > 0) & (room.max_lot < np.inf)).any())
    whole_way = forecast.output * (forecast.end - forecast.times[:-1])
    return bool(
        (room.max_lot < whole_way * (1 - SLACK)).any()
        or room.setup_time
        or min(room.max_stock, room.life) < np.inf
    )


def _obeys(forecast: Forecast, room: Room, runs: list[Run]) -> bool:
    course = replay(forecast, runs)
    nexts = [*(run.boundary for run in runs), forecast.count][1:]
    for (start, size), following in zip(runs, nexts, strict=True):
        lot = np.array([size])
        stock = course.before[np.searchsorted(course.times, forecast.times[[start]])]
        if (
            max(room.rounded_up(lot)[0], room.smallest_lot) > size * (1 + SLACK)
            or room.rounded_down(lot)[0] < size * (1 - SLACK)
            or room.free_at(start, lot)[0] > following
            or not room.allows(start, stock, lot, forecast.count)[0]
        ):
            return False
    return True


def _search(
    forecast: Forecast,
    room: Room,
    guide: Covering | None,
    like: list[Run],
    periods: int,
    report: Report,
) -> Found:
    """Looking back, the number of runs so far is not known, so it is taken to be as in `like`."""
    numbers: Ints = 1 + np.searchsorted([run.boundary for run in like], np.arange(forecast.count))
    experience: Floats = guide.to_go if guide else np.zeros((forecast.count + 1,) * 2)
    outlook = look_back(forecast, room, numbers, periods, part_of(report, 0, 2))
    return Beam(forecast, room, outlook, numbers, periods, experience).search(part_of(report, 1, 2))


def _gap_to_claims(forecast: Forecast, room: Room, runs: list[Run]) -> float:
    """Costs fall as fast as they possibly could, and the salvage price does not fall at all."""
    hopeful, salvage = copy(forecast), forecast.item.salvage
    hopeful.item = forecast.item._replace(
        salvage=Amount(salvage.fixed + salvage.learnt, 0 * salvage.learnt)
    )
    numbers = np.maximum(np.cumsum(room.max_lot > 0), 1)
    outlook = look_back(hopeful, room, numbers, forecast.count, ignore_progress)
    most, _ = outlook.hope(0, np.array([forecast.opening_stock]), hopeful.unit_cost(0, 1))
    actual, flattered = replay(forecast, runs), replay(hopeful, runs)
    return float(most[0] - flattered.gain + flattered.cash.profit - actual.cash.profit)


def _first_unmet(forecast: Forecast, room: Room, unmet: int) -> Unmet:
    """The first `unmet` periods cannot all be met. Often it is the last of them that fails."""
    met, periods = 0, unmet - 1
    while unmet - met > 1:
        if _search(forecast, room, None, [], periods, ignore_progress).gain > -np.inf:
            met = periods
        else:
            unmet = periods
        periods = (met + unmet) // 2
    if room.periods_within_reach() < unmet:
        return Unmet(met, proved=True)
    outlook = look_back(
        forecast, room, np.ones(forecast.count, dtype=np.intp), unmet, ignore_progress
    )
    proved = outlook.hope(0, np.array([forecast.opening_stock]), np.zeros(()))[0][0] == -np.inf
    return Unmet(
        met, bool(proved or _search(forecast, room, None, [], unmet, ignore_progress).complete)
    )
