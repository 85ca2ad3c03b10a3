"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the replayed cost of the lots."""

import copy
import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planner.search.budget import Budget
from lotwise.planner.search.metropolis import load, sweep
from lotwise.planner.search.packed import Packed
from lotwise.planner.search.packing import pack
from lotwise.planner.search.prices import daily_demands, lot_cost_of, worth_of
from lotwise.planner.search.search_state import SearchState
from lotwise.planner.search.tiles import Tile, tile_count, tiles_of
from lotwise.planner.settings import CHANGES, SEARCH
from lotwise.stock.problem import Problem
from lotwise.stock.sequence import Sequenced

_STEP_SECONDS = 1.1e-8
"""What a unit of the annealer's work takes."""
_SWEEP_STEPS = 150
"""For each route and day, with at most two routes of an item counted: about one move."""
_SLICE_SECONDS = 0.05
_HARD = 1e7
"""A limit is hard once its weight is this many times all that could be gained by breaking it."""
_TIE_BREAK = 1e-5


class Candidate(NamedTuple):
    """Lots that the search has found, and what they score."""

    plan: Sequenced
    objective: float
    """Its cost and its penalties; infinite if it breaks a limit."""

    @property
    def lots(self) -> Floats:
        return self.plan.lots


class Annealer:
    """Improves the lots of one problem by random moves. See `moves` for what those are."""

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        budget: Budget,
        lot_costs: Floats | None = None,
    ) -> None:
        """`lot_costs` set the temperatures. The default is each product's `lot_cost_of`."""
        self._plant, self._rng, self._budget = pack(problem), rng, budget
        routes = min(len(problem.routes), 2 * len(problem.products))
        self._sweep_steps = _SWEEP_STEPS * routes * problem.days
        if lot_costs is None:
            lot_costs = np.array([lot_cost_of(problem, each) for each in problem.products])
        self.least_gain = SEARCH.least_gain * float(lot_costs.sum())
        self._hot, self._cold = (
            SEARCH.hottest * lot_costs.mean(),
            SEARCH.coldest * np.sort(lot_costs)[(len(lot_costs) - 1) // 4],
        )
        self._weights = _least_weights(problem, float(lot_costs.mean()))
        self._settled, self._is_closed = problem.settled, problem.is_closed
        self._is_in_order = np.array([it.line in problem.changeovers for _, it in problem.routes])
        self._outdated_cost = sum(
            each.costs.waste * float(each.supply.outdated(problem.days).sum())
            for each in problem.products
        )
        self._hardness = _HARD * (1 + worth_of(problem) / lot_costs.mean())

    @property
    def sweep_seconds(self) -> float:
        return self._sweep_steps * _STEP_SECONDS

    @property
    def has_tiles(self) -> bool:
        return tile_count(self._plant) > 1

    def cooled_aside(self, start: Sequenced, work: float, heat: float) -> Future[Candidate]:
        """Start a cooling of its own on another core."""
        own = copy.copy(self)
        [own._rng] = self._rng.spawn(1)

        def cooled(budget: Budget) -> Candidate:
            own._budget = budget
            return own.cooled(start, work, heat)

        return self._budget.aside(work, cooled)

    def from_day(self, first: int) -> Self:
        """Return an annealer that leaves the lots before this day alone."""
        (items, days), own = self._plant.items.demand.shape, copy.copy(self)
        own._plant = Tile(np.ones(items, dtype=bool), np.arange(days) >= first).of(self._plant)
        own._sweep_steps = self._sweep_steps * (days - first) // days
        return own

    def for_the_order_alone(self) -> Self:
        """Return an annealer that changes no lot, and stays as hot as a long day's order needs."""
        own, routes = copy.copy(self), self._plant.routes
        own._plant = self._plant._replace(routes=routes._replace(largest=0 * routes.largest))
        own._hot, own._cold = (each * self._hot / SEARCH.hottest for each in SEARCH.order_heat)
        return own

    def judged(self, start: Sequenced) -> Candidate:
        """Score these lots."""
        return self._loaded(start)[1]

    def stock_costs(self, start: Sequenced) -> Floats:
        """Return each product's part of the objective for its stock and its shortage."""
        return self._loaded(start)[0].item_costs

    def _loaded(self, start: Sequenced) -> tuple[SearchState, Candidate]:
        state = SearchState.empty(self._plant)
        state.weights[:] = self._weights[:, None] * self._hardness
        lots = np.array(start.lots, dtype=float, order="C")
        objective = load(self._plant, state, lots, self._slots_of(start)) + self._outdated_cost
        return state, Candidate(self._plan_in(state), math.inf if state.excess.any() else objective)

    def _slots_of(self, start: Sequenced) -> Ints:
        """List the lots as `load` takes them: first those that have their place, in their order."""
        rows, days = np.nonzero(start.lots)
        positions = np.where(self._is_closed, self._settled.positions, start.positions)[rows, days]
        positions *= self._is_in_order[rows]
        order = np.argsort(np.where(positions > 0, positions, np.inf), kind="stable")
        return np.column_stack([rows, days, positions > 0])[order]

    @staticmethod
    def _plan_in(state: SearchState) -> Sequenced:
        plan, (routes, counts, _) = Sequenced.of(state.lots.copy()), state.lineup
        lines, days, places = np.nonzero(np.arange(routes.shape[2]) < counts[..., None])
        plan.positions[routes[lines, days, places], days] = places + 1
        return plan

    def _hard(self, state: SearchState) -> Floats:
        """Make all limits hard, and return the range of their weights."""
        hard = np.outer(self._weights * self._hardness, (1, 1))
        state.weights[:] = hard[:, :1]
        return hard

    def sweeps_for(self, work: float) -> int:
        """Return the sweeps for a descent that may take so much work."""
        return int(min(max(work / self.sweep_seconds, SEARCH.least_sweeps), SEARCH.first_sweeps))

    def descend(self, start: Sequenced, sweeps: int) -> Candidate:
        """Keep only moves that gain, within all limits. Lots that break one are cut down first."""
        (state, _), budget = self._loaded(start), self._budget
        hard = self._hard(state)
        at_once, done, counted = math.ceil(_SLICE_SECONDS / self.sweep_seconds), 0, 0.0
        while done < SEARCH.least_sweeps or (counted < sweeps and not budget.is_late()):
            count = max(min(at_once, math.ceil(sweeps - counted)), 1)
            self._sweep(self._plant, state, np.full(count, 1e-9 * self._cold), hard)
            step = min(count * budget.speed_up(), max(sweeps - counted, count))
            budget.spend(step * self.sweep_seconds)
            done, counted = done + count, counted + step
        return self.judged(self._plan_in(state))

    def try_out(self, start: Sequenced, sweeps: float) -> Candidate:
        """Try local changes, each with the lots around it sized anew, and keep those that gain.

        The coming week is tried most often, and so are the routes that have already changed.
        """
        (state, _), routes = self._loaded(start), self._plant.routes
        is_steady = routes.change_costs[:, 0] > 0
        changed = np.flatnonzero(
            ((start.lots != np.nan_to_num(routes.previous)) & is_steady).any(axis=1)
        )
        week = np.repeat(routes.picked_days[: CHANGES.week], SEARCH.week_weight - 1)
        routes = routes._replace(
            picked=np.append(routes.picked, np.resize(changed, len(changed) and len(routes.item))),
            picked_days=np.append(routes.picked_days, week),
        )
        plant, hard = self._plant._replace(routes=routes), self._hard(state)
        at_once = math.ceil(_SLICE_SECONDS / self.sweep_seconds)
        for done in range(0, math.ceil(sweeps), at_once):
            if not self._budget.is_late():
                least_gains = np.full(math.ceil(min(at_once, sweeps - done)), 0.01 * self._cold)
                self._sweep(plant, state, least_gains, hard, SEARCH.patience)
                self._budget.spend(len(least_gains) * self.sweep_seconds)
        return self.judged(self._plan_in(state))

    def cooled(self, start: Sequenced, work: float, heat: float) -> Candidate:
        """Anneal and quench, or only descend if the work is too little for that."""
        if work < SEARCH.shortest_cooling * self.sweep_seconds:
            return self.descend(start, int(work / self.sweep_seconds))
        return self.quench(self.anneal(start, work, heat), work)

    def anneal(
        self,
        start: Sequenced,
        work: float,
        heat: float,
        on_the_way: Callable[[Candidate], None] = lambda _: None,
    ) -> Sequenced:
        """Cool once from these lots; with `heat` below 1, from part of the way down.

        The lots that it returns may still break a limit. A long cooling hands some plans to
        `on_the_way`, so that whoever stops it early has not waited in vain.
        """
        (state, _), budget = self._loaded(start), self._budget
        limits = np.outer(self._weights, (1, self._hardness))
        state.weights[:] = 10 * limits[:, :1]
        snapshots = list(SEARCH.snapshots) if work >= SEARCH.snapshots_from else []
        own_work = work * (1 - SEARCH.quench_share * (1 + len(snapshots) / 4))
        sweeps = max(own_work / self.sweep_seconds, 1)
        tiles = tile_count(self._plant)
        seconds = _SLICE_SECONDS if tiles == 1 else tiles * SEARCH.turn_work
        at_once, done = math.ceil(min(seconds / self.sweep_seconds, sweeps / 20)), 0.0
        while done < 1 and not budget.is_late():
            if snapshots and done >= snapshots[0]:
                snapshots = [each for each in snapshots if each > done]
                on_the_way(self.quench(self._plan_in(state), work / 4))
            pace = budget.speed_up() / sweeps
            shares = done + pace * np.arange(at_once)
            shares = shares[shares < 1]
            temperatures = self._cold * (self._hot / self._cold) ** (heat * (1 - shares))
            to_go = max(1 - (1 - heat * (1 - done)) / SEARCH.whole_batches_from, 0)
            state.batch_weight[0] = SEARCH.least_batch_weight**to_go
            if tiles == 1:
                self._sweep(self._plant, state, temperatures, limits)
            else:
                self._sweep_tiles(state, temperatures, limits)
            budget.spend(min(pace * at_once, 1 - done) * own_work)
            done += pace * at_once
        return self._plan_in(state)

    def quench(self, start: Sequenced, work: float) -> Candidate:
        """End a cooling of so much work with moves that gain, which brings it within all limits."""
        return self.descend(
            start, min(math.ceil(SEARCH.quench_share * work / self.sweep_seconds) + 5, 200)
        )

    def leanest(self, start: Sequenced, sweeps: int) -> Candidate:
        """Among plans of equal cost, find one that makes as little and as late as it can."""
        plant, items = self._plant, self._plant.items
        self._plant = plant._replace(
            items=items._replace(holding=items.holding + _TIE_BREAK * self._cold / items.step)
        )
        lean = self.descend(start, sweeps).plan
        self._plant = plant
        return self.judged(lean)

    @property
    def previous(self) -> Floats:
        """The previous plan's lots where they may still change, within their lot limits."""
        return np.nan_to_num(self._plant.routes.previous)

    def _sweep(
        self,
        plant: Packed,
        state: SearchState,
        temperatures: Floats,
        weight_range: Floats,
        patience: int = 0,
    ) -> None:
        seed = int(self._rng.integers(2**31))
        sweep(plant, state, temperatures, self._sweep_steps, weight_range, patience, seed)

    def _sweep_tiles(self, state: SearchState, temperatures: Floats, weight_range: Floats) -> None:
        """Share a turn among the cores. Of `state`, only lots, order and weights stay right."""
        tiles, threads = tiles_of(self._plant, self._rng), self._budget.threads
        slots = self._slots_of(self._plan_in(state))

        def swept(tile: Tile, seed: int) -> SearchState:
            plant, own = tile.of(self._plant), SearchState.empty(self._plant)
            load(plant, own, state.lots, slots)
            own.weights[:], own.batch_weight[:] = state.weights, state.batch_weight
            sweep(plant, own, temperatures, self._sweep_steps // len(tiles), weight_range, 0, seed)
            return own

        seeds = self._rng.integers(2**31, size=len(tiles)).tolist()
        results = [*(threads.map(swept, tiles, seeds) if threads else map(swept, tiles, seeds))]
        for tile, own in zip(tiles, results, strict=True):
            np.copyto(state.lots, own.lots, where=tile.lots_in(self._plant))
            for merged, part in zip(state.lineup, own.lineup, strict=True):
                merged[:, tile.days] = part[:, tile.days]
            np.copyto(state.weights, own.weights, where=tile.limits_in(state.weights))


def _least_weights(problem: Problem, lot_cost: float) -> Floats:
    """Weigh each limit so that a day's demand too much, or one pair, costs about half a lot."""
    daily = daily_demands(problem)
    hours = {name: list[float]() for name in problem.lines}
    amounts = {name: list[float]() for name, each in problem.materials.items() if each.matters}
    for product, demand in zip(problem.products, daily, strict=True):
        for route in (each for each in product.routes if each.line is not None):
            hours[str(route.line)].append(route.unit_hours * demand + route.setup_hours)
        for name, amount in problem.contents(product).items():
            amounts.get(name, []).append(amount * demand)
    usual = [np.mean(each or 1.0) for each in (*hours.values(), *amounts.values())]
    weights: Floats = 0.5 * lot_cost / np.concatenate([usual, np.ones(len(hours)), daily])
    return weights
