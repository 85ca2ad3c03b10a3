"""Cuts a plan into tiles that several cores can anneal at once.

Hours, cleanings and batches belong to a day, and stock belongs to an item. So two tiles that share
no day and no item leave each other's costs alone, but for a changeover or a tank that reaches over
their cut. The cuts are drawn anew for every short turn, which mends that.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.planner.search.packed import Packed
from lotwise.planner.settings import SEARCH

_FEWEST_GROUPS_A_TILE = 2


class Tile(NamedTuple):
    items: Bools
    days: Bools

    def of(self, plant: Packed) -> Packed:
        """Return the plant in which only this tile's lots can change."""
        routes, is_own = plant.routes, self.items[plant.routes.item]
        own = routes._replace(
            largest=routes.largest * self.lots_in(plant),
            picked=np.flatnonzero(is_own),
            picked_days=np.flatnonzero(self.days),
        )
        return plant._replace(routes=own)

    def lots_in(self, plant: Packed) -> Bools:
        return np.outer(self.items[plant.routes.item], self.days)

    def limits_in(self, weights: Floats) -> Bools:
        """Mark the tile's limits in an array like `SearchState.weights`."""
        own = np.zeros(weights.shape, dtype=bool)
        own[: -len(self.items)] = np.append(self.days, self.days[0])
        own[-len(self.items) :] = self.items[:, None]
        return own


def tile_count(plant: Packed) -> int:
    """Return into how many tiles a plant is cut. It does not depend on the machine."""
    days, items = len(plant.routes.picked_days), len(plant.items.lead)
    least_items, least_days = SEARCH.smallest_tile
    least_items = max(least_items, int(np.bincount(plant.items.kin).max()))
    return max(min(items // least_items, days // least_days), 1)


def tiles_of(plant: Packed, rng: np.random.Generator) -> list[Tile]:
    """Draw the tiles of one turn. Items that share a cleaning or a bulk stay together.

    So must an item and those that it goes into, since its stock ties all their days together.
    """
    count, days = tile_count(plant), plant.routes.picked_days
    kin = plant.items.kin
    _, groups = np.unique(plant.routes.group[plant.items.first_route[kin]], return_inverse=True)
    if groups.max() + 1 < _FEWEST_GROUPS_A_TILE * count:
        _, groups = np.unique(kin, return_inverse=True)
    owners = (rng.permutation(groups.max() + 1) % count)[groups]
    cuts = (np.arange(1, count) + rng.uniform(-0.4, 0.4)) * len(days) / count
    day_owners = np.full(plant.items.demand.shape[1], -1)
    day_owners[days] = np.searchsorted(cuts, np.arange(len(days)))
    return [Tile(owners == each, day_owners == each) for each in range(count)]
