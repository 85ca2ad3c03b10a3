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

    work_share: PositiveFloat = 0.46
    """The work, as a share of the time limit. One core this much slower still does all of it."""
    forecast_work: PositiveFloat = 0.005
    """For an item with sales: its forecast and its draws."""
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
    judging_sweeps: PositiveFloat = 0.25
    """The work of scoring a whole plan once, in sweeps."""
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
    sweeps_a_product: PositiveInt = 200
    """With draws of demand, a cooling has at most so many sweeps for each product."""
    sweeps_a_new_day: PositiveInt = 200
    """The most for each day by which a plan reaches further than the previous one."""
    least_batch_weight: Share = 0.01
    """What is left in a batch counts only this much while hot, so that lots can pass each other."""
    whole_batches_from: Share = 0.85
    """The share of a cooling after which it counts in full."""

    smallest_tile: tuple[PositiveInt, PositiveInt] = (15, 12)
    """The fewest items and days that are worth a core of their own."""
    twins_from: PositiveFloat = 0.25
    """A plant that is too small for tiles makes two coolings at once, if each has this work."""
    turn_work: PositiveFloat = 0.008
    """What a core does on its tile before the cuts are drawn anew."""

    exchanges_a_pair: PositiveInt = 4
    """In a sweep, the tries at reordering a line's day, for each pair of its lots."""
    exchange_share: Share = 0.7
    """The most of a sweep's work for those."""
    idle_coolings_in_order: PositiveInt = 16
    """Among changeovers, the search ends once so many coolings in a row have not gained."""
    overheat: Annotated[float, Field(ge=1)] = 1.4
    """Some of those start this far up, to get over the dearest changeovers."""
    long_day: PositiveInt = 24
    """From so many lots in a line's day, their order also gets coolings of its own."""
    order_work: PositiveFloat = 1e-5
    """The most for one of those, for the cube of that count."""
    order_heat: tuple[PositiveFloat, PositiveFloat] = (0.9, 0.15)
    """Its first and last temperature, in mean lot costs."""
    lots_a_day_in_campaigns: PositiveFloat = 2.5
    """Up to so many, a line's whole chain of lots is annealed too."""
    campaign_heat: tuple[PositiveFloat, PositiveFloat] = (0.35, 0.03)
    """The first and last temperature for that, in mean costs of a changeover."""

    round_sweeps: PositiveInt = 12
    """A repair goes in rounds of trials, each of so many sweeps."""
    patience: PositiveInt = 6
    """A trial ends once so many moves in a row have failed to size the lots around it better."""
    least_gain: Share = 0.01
    """In lot costs for each product. A repair ends after `idle_rounds` that gain less."""
    idle_rounds: PositiveInt = 2
    week_weight: PositiveInt = 3
    """A repair looks so many times as often at a day of the coming week."""

    small_model: PositiveInt = 1200
    """Up to so many rows, HiGHS is given the whole model."""
    medium_model: PositiveInt = 6000
    """Up to so many, it is given the whole model if the relaxation is tight."""
    large_model: PositiveInt = 400_000
    """Beyond so many, the whole model is not built, and so there is no bound."""
    pairs_in_a_model: PositiveInt = 130
    """Up to so many pairs of items and days, HiGHS chooses the order of the lots too."""
    window_sizes: tuple[PositiveInt, PositiveInt, PositiveInt] = (10, 50, 400)
    """The least, first and most routes and days that fix-and-optimise frees at once."""
    window_work: PositiveFloat = 0.5
    """The most work for one such window."""

    deferral: Share = 0.006
    """The share by which a set-up in the look-ahead is cheaper a day later."""
    safety_stock_margin: Annotated[float, Field(ge=1)] = 1.1
    """A missing unit of safety stock costs at least this many times what it costs to keep one."""


class ChangeSettings(_Settings):
    """What a change to the previous plan must gain, in lot costs."""

    lot: PositiveFloat = 0.15
    """For a lot that is added or dropped. One that moves counts as both."""
    quantity: PositiveFloat = 0.04
    """For a lot that only changes its size."""
    order: PositiveFloat = 0.04
    """For another order of a day's lots."""
    week: PositiveInt = 7
    """The days on which these count in full."""
    later: Share = 0.4
    """The share at which they count after those. The look-ahead changes freely."""

    new_morning: tuple[PositiveFloat, PositiveFloat, Share] = (0.035, 0.01, 0.02)
    """`lot`, `quantity` and `later` when a day has passed, for an item with draws of demand: each
    day's sales are news for it. Here `lot` is for each day between its lots, up to a week.
    """
    until_release: tuple[PositiveFloat, ...] = (0.2, 0.2, 0.5, 1, 1.5, 1.5, 0.5)
    """The factor on that `lot`, by the days until the lot is released. It is high in the middle,
    so that a lot waits for more news and moves once, and not to and fro.
    """

    few: PositiveInt = 5
    """Within one morning, a repair of more lots of the week than this is tried more narrowly."""
    shares_of_the_gain: tuple[Share, ...] = (1 / 30, 1 / 12, 1 / 4, 1)
    """Each change to an item that the news has not hit must then bring these shares, in turn."""
    hit: Share = 0.3
    """An item is hit if the repair lowers its stock's cost by this share, and by a lot cost."""
    trifle: Share = 0.01
    """If none is hit and no shortage is cured, a gain below this share changes nothing."""
    price_of_calm: Share = 0.03
    """The share by which the narrower repair may raise the expected cost."""

    far_better: Share = 0.05
    """A plan that would save this share of the expected cost is offered."""
    rival_sweeps: PositiveInt = 120
    """The most for the search for such a plan."""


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
    """A cleaning, a batch or a run of lots is moved, added, dropped or swapped as a whole."""


class TransferShares(NamedTuple):
    """Where a transfer takes its amount."""

    to_next_lot: float = 0.3
    to_last_lot: float = 0.3
    to_nearby_slot: float = 0.12
    in_or_out: float = 0.28
    """The lot just grows or shrinks."""


class NearShares(NamedTuple):
    """Which lot a trial resizes next, from one that it has changed."""

    other_item: float = 0.3
    next_lot: float = 0.3
    same_lot: float = 0.4


class GroupShares(NamedTuple):
    """What happens to the lots that share a cleaning or a batch."""

    drop: float = 0.12
    add: float = 0.12
    swap: float = 0.31
    shift: float = 0.45


SEARCH, CHANGES = SearchSettings(), ChangeSettings()
