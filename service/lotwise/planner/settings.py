"""Every tuned number of the production plan's search, with what it does.

Work is counted in the solvers' own steps, and stated in the seconds that they take on the machine
of the benchmarks. A *lot cost* is about what one lot more or less changes the cost by. A *sweep* is
about one move for each route and day.
"""

from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt

Share = Annotated[float, Field(gt=0, le=1)]


class _Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)


class SearchSettings(_Settings):
    """How the search spends its work."""

    work_share: PositiveFloat = 0.62
    """The work, as a share of the time limit. A machine this much slower still does all of it."""
    forecast_work: PositiveFloat = 0.008
    """For an item with sales: its forecast, its draws and its safety stock."""
    answer_work: PositiveFloat = 1e-4
    """For an item and a day: reading it, and writing its part of the answer."""
    most_beside: Share = 0.7
    """Those two are taken off the time limit, up to this share of it."""
    first_share: Share = 0.2
    """The most of the work for the first plan."""
    orders_share: Share = 0.5
    """The most of the rest for the orders, if the first plan could not deliver them all."""
    shown_share: Share = 0.3
    """The most of the rest for a plan of the shown days alone, which shows what must go short."""
    quick_share: Share = 0.05
    """The share of the rest for one short cooling, so that a decent plan comes early."""
    bound_share: Share = 0.15
    """The share of the rest for the bound."""

    hottest: PositiveFloat = 0.6
    """The temperature at which a cooling starts, in mean lot costs."""
    coldest: PositiveFloat = 0.03
    """The temperature at which it ends, in lot costs of the lower quartile."""
    reheat: Share = 0.6
    """Every other cooling starts only this far up, and so keeps more of the best plan."""
    quench_share: Share = 0.04
    """The share of a cooling's work, at its end, in which only moves that gain are kept."""
    first_sweeps: PositiveInt = 30
    """For the first plan, and to repair one that breaks a limit."""
    least_sweeps: PositiveInt = 2
    """So many of those are done even if the time is up."""
    shortest_cooling: PositiveInt = 40
    """With work for fewer sweeps than this, it is better to keep only moves that gain."""
    short_cooling: PositiveInt = 300
    """The sweeps of the quick cooling."""
    long_cooling: PositiveInt = 5000
    """The most sweeps of any later cooling."""
    snapshots: tuple[Share, ...] = (0.55, 0.7, 0.85)
    """The shares of a long cooling at which a copy is quenched, to give a best plan so far."""
    snapshots_from: PositiveFloat = 5
    """The work from which a cooling counts as long."""
    repair_heat: Share = 0.25
    """How far up a cooling starts when a plan is only repaired, as for a what-if."""
    least_batch_weight: Share = 0.01
    """What is left in a batch counts only this much while hot, so that lots can pass each other."""
    whole_batches_from: Share = 0.85
    """The share of a cooling after which it counts in full."""

    small_model: PositiveInt = 1200
    """Up to so many rows, HiGHS is given the whole model."""
    medium_model: PositiveInt = 6000
    """Up to so many, it is given the whole model if the relaxation is tight."""
    large_model: PositiveInt = 400_000
    """Beyond so many, the whole model is not built, and so there is no bound."""
    window_sizes: tuple[PositiveInt, PositiveInt, PositiveInt] = (10, 50, 400)
    """The least, first and most routes and days that fix-and-optimise frees at once."""
    window_work: PositiveFloat = 0.5
    """The most work for one such window."""


class PenaltySettings(_Settings):
    """What the search adds to a plan's cost, for what that cost does not show."""

    change: Share = 0.1
    """What a change to a lot of the previous plan must gain, in lot costs."""
    deferral: Share = 0.006
    """The share by which a set-up in the look-ahead is cheaper a day later."""
    safety_stock_needed: Share = 0.5
    """About the chance that a unit of safety stock is needed, on a day when it is missing."""
    safety_stock_margin: Annotated[float, Field(ge=1)] = 1.1
    """A missing unit costs at least this many times what it costs to keep one for a day."""
    expiry_per_spread: Share = 0.35
    """The chance that a unit sold on its last day expires, for each unit of demand's spread."""
    likeliest_expiry: Share = 0.9
    """The most that this chance can be, and the most that it costs, as a share of a lost sale."""


class MoveShares(NamedTuple):
    """How often the annealer tries each move. A move that has nothing to act on adds a lot."""

    restore: float = 0.05
    """An item's lots go back to the previous plan's, for a few days."""
    add: float = 0.07
    drop: float = 0.05
    resize: float = 0.03
    """A lot is sized anew to last until the next."""
    swap: float = 0.07
    """A lot changes days with one of another item."""
    shift: float = 0.15
    """A lot goes to a nearby day, or to another line."""
    transfer: float = 0.46
    """Some of a lot goes to another lot, or is added or dropped."""
    group: float = 0.12
    """A cleaning or a batch is moved, added, dropped or swapped, with all its lots."""


class TransferShares(NamedTuple):
    """Where a transfer takes its amount."""

    to_next_lot: float = 0.3
    to_last_lot: float = 0.3
    to_nearby_slot: float = 0.12
    in_or_out: float = 0.28
    """The lot just grows or shrinks."""


class GroupShares(NamedTuple):
    """What happens to the lots that share a cleaning or a batch."""

    drop: float = 0.12
    add: float = 0.12
    swap: float = 0.31
    shift: float = 0.45


SEARCH, PENALTIES = SearchSettings(), PenaltySettings()
