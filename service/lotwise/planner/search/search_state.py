"""The lots that the annealer is working on, with its running sums and its soft limits."""

from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats, Ints, Singles
from lotwise.planner.search.lineup import (
    Lineup,
)
from lotwise.planner.search.packed import Packed
from lotwise.stock.compiled import kernel
from lotwise.stock.lanes import WIDTH
from lotwise.stock.lives import Store, store_for
from lotwise.stock.problem import TOLERANCE
from lotwise.stock.tanks import TANK_ROWS

WORK, CHANGES, EDITS, STALE, FOLLOW_UPS, PLACE = range(6)
"""The places of `SearchState.counts`. `PLACE` is that which the last dropped lot had in its day."""
MOST_CHANGES, MOST_FOLLOW_UPS = 4096, 16
BOOKING_WORK = 4


class SearchState(NamedTuple):
    """The lots that the annealer is working on, with running sums of what they take and cost."""

    lots: Floats
    made: Floats
    """By item. Like `lots`, it has the move that is being tried."""
    booked: Floats
    """The lots as the arrays below count them."""
    load: Floats
    cleaned: Ints
    """How many lots need each cleaning."""
    used: Floats
    item_costs: Floats
    excess: Floats
    """Over each limit: a row for each line's hours, each material, each line's forbidden pairs, and
    each item.

    A line or a material has a column a day. The last column is for all days together: what is
    missing of a material, or an item's stock above its ceiling and its promises that are broken.
    """
    weights: Floats
    batch_weight: Floats
    """One number: the share at which the unused part of a batch is counted."""
    counts: Ints
    changes: Ints
    """The route and the day of each lot that the move has changed."""
    edits: Ints
    pending: Floats
    """By material, the change in its use that is still to be booked."""
    no_lots: Floats
    """A 0 for each day."""
    needs: Floats
    reserved: Floats
    shelf: Floats
    trace: Floats
    drawn_lots: Singles
    lineup: Lineup
    is_stale: Ints
    """By material: its use has changed, and `knock_on` has yet to follow that through."""
    follow_ups: Ints
    """The item and the day of each change in what other lots use of an item."""
    started: Floats
    """By bulk with tanks and day: its batches."""
    bulk_costs: Floats
    """By such a bulk: what its batches would cost if all were full, and what they cost beyond."""
    further_use: Floats
    firm: Floats
    """By the rows of `NeedArrays`: what lots that may change use, and the firm demand with that."""
    store: Store
    tank_days: Floats
    rest: Floats
    known_with_use: Floats
    draws_with_use: Singles

    @classmethod
    def empty(cls, plant: Packed) -> Self:
        (items, days), routes = plant.items.demand.shape, len(plant.routes.item)
        lines, materials = len(plant.resources.hours), len(plant.resources.lead)
        limits, needs = (
            (lines + materials + len(plant.sequences.first) + items, days + 1),
            plant.needs,
        )
        store = store_for(int(np.diff(needs.starts).max()), int(needs.needs.max(initial=0)), days)
        return cls(
            np.zeros((routes, days)),
            np.zeros((items, days)),
            np.zeros((routes, days)),
            np.zeros((lines, days)),
            np.zeros((len(plant.resources.cleaning_cost), days), dtype=np.intp),
            np.zeros((materials, days)),
            np.zeros(items),
            np.zeros(limits),
            np.zeros(limits),
            np.ones(1),
            np.zeros(6, dtype=np.intp),
            np.zeros((MOST_CHANGES, 2), dtype=np.intp),
            np.zeros((2 * routes + MOST_FOLLOW_UPS, 5), dtype=np.intp),
            np.zeros(materials),
            np.zeros(days),
            np.zeros(days),
            np.zeros(days),
            np.zeros(days + 1),
            store.trace,
            np.zeros((days + 1, WIDTH), dtype=np.float32),
            Lineup.empty(plant.sequences, days),
            np.zeros(materials, dtype=np.intp),
            np.zeros((MOST_FOLLOW_UPS, 2), dtype=np.intp),
            np.zeros(plant.tanks.firm.shape),
            np.zeros((len(plant.tanks.firm), 2)),
            np.zeros(needs.firm.shape),
            needs.firm.copy(),
            store,
            np.zeros((TANK_ROWS, days)),
            np.zeros(len(plant.supply.arrivals)),
            np.zeros((3, days)),
            np.zeros((days, WIDTH), dtype=np.float32),
        )


@kernel
def exceed(state: SearchState, row: int, column: int, amount: float, limit: float) -> float:
    """Record by how much an amount exceeds its limit, and return the change in penalty."""
    excess = amount - limit if amount > limit * (1 + TOLERANCE) + 1e-11 else 0.0
    penalty: float = (excess - state.excess[row, column]) * state.weights[row, column]
    state.excess[row, column] = excess
    return penalty


@kernel
def ceiling_row(state: SearchState, item: int) -> int:
    return len(state.weights) - len(state.made) + item


@kernel
def forbidden_row(state: SearchState, line: int) -> int:
    return len(state.load) + len(state.used) + line
