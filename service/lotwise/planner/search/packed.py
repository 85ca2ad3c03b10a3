"""The flat arrays in which compiled code reads a problem. `packing` fills them."""

from typing import NamedTuple

from lotwise.arrays import Bools, Floats, Ints, Singles
from lotwise.plant.state import Supply
from lotwise.stock.compiled import constant

NONE = constant(-1)
COST, HOURS, FORBIDDEN = map(constant, range(3))


class Lists(NamedTuple):
    """A list of entries for each owner, one list after another."""

    starts: Ints
    entries: Ints
    amounts: Floats
    """In a recipe: a row for each entry, with its amount on each day."""


class ItemArrays(NamedTuple):
    demand: Floats
    promised: Floats
    has_promises: Ints
    floor: Floats
    ceiling: Floats
    lead: Ints
    life: Ints
    survival: Floats
    smallest: Floats
    largest: Floats
    multiple: Floats
    """Or else the grain to which its lots are rounded, if it has one."""
    step: Floats
    """By which a lot is made a little larger or smaller."""
    holding: Floats
    waste: Floats
    shortage: Floats
    later_shortage: Floats
    """The same in the look-ahead."""
    below_floor: Floats
    displaced: Floats
    unavoidable: Floats
    drawn: Ints
    """Its place in `draws` and `known_days`; `NONE` if its demand is certain."""
    draws: Singles
    known_days: Floats
    first_route: Ints
    may_bridge: Ints
    kin: Ints
    """The first of the items that are linked to it by going into one another."""
    materials: Lists
    """All that it affects, a bulk before its parts. The amount is what it uses directly."""


class Routes(NamedTuple):
    item: Ints
    line: Ints
    cleaning: Ints
    unit_hours: Floats
    setup_hours: Floats
    setup_cost: Floats
    """By route and day."""
    largest: Floats
    previous: Floats
    change_costs: Floats
    """For each route, by day: a row for adding or dropping a lot, and one for resizing it."""
    picked: Ints
    picked_days: Ints
    """Each move starts from one of these routes and days. One that is repeated comes more often."""
    group: Ints
    groups: Lists
    """The routes that gain by running on the same day: they share a cleaning or a bulk."""
    neighbourhood: Ints
    neighbourhoods: Lists
    """The routes of one line."""


class Resources(NamedTuple):
    hours: Floats
    most_hours: Floats
    overtime_cost: Floats
    cleaning_hours: Floats
    cleaning_cost: Floats
    daily_limit: Floats
    batch_size: Floats
    batch_cost: Floats
    unit_cost: Floats
    lead: Ints
    """Of a purchase."""
    recipes: Lists
    item: Ints
    """The item that a material is, or `NONE`."""


class Sequences(NamedTuple):
    is_used: Ints
    """By line: whether the order of its lots makes a difference."""
    remembers: Ints
    takes: Floats
    """The `COST`, `HOURS` and `FORBIDDEN` from a route to a column. The last is for no lot."""
    column: Ints
    """By route."""
    first: Ints
    """By line, the row of `takes` for its first morning, or for each morning if it forgets."""
    is_fixed: Bools
    """By route and day."""
    hurdles: Floats
    """By line and day, what another order must gain."""
    forced_cost: float


class TankArrays(NamedTuple):
    place: Ints
    """By material, its place in the arrays below; `NONE` if it has no tanks."""
    lead: Ints
    life: Ints
    first_day: Ints
    most_a_day: Floats
    most: Floats
    firm: Floats
    contents: Lists
    """As `ItemArrays.materials`."""
    held_from: Ints
    """For each row of `Packed.supply`."""


class NeedArrays(NamedTuple):
    """The demand of the items that `stock.lives` runs: a row for each need of each."""

    starts: Ints
    """By item. One with a single need that goes into no other has no row."""
    needs: Ints
    firm: Floats
    rest: Floats
    used_row: Ints
    """By item, the row from which other items take; `NONE` if none does."""
    settled_use: Floats


class Packed(NamedTuple):
    items: ItemArrays
    routes: Routes
    resources: Resources
    sequences: Sequences
    tanks: TankArrays
    needs: NeedArrays
    supply: Supply
    supply_starts: Ints
    """Each item's rows of the supply, and then each material's."""
    shown: int
    """The days before the look-ahead."""
    committed_days: int
