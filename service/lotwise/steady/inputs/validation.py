"""What must hold between an item's fields before it can be planned."""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.messages import Message, field, joined, phrase, say
from lotwise.schemas.item import ALTERNATIVES, REQUIRED
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.inputs.batch import COLUMNS, Batch
from lotwise.steady.inputs.row_faults import RowFaults
from lotwise.steady.model.parameters import Columns, net_discount, or_zero

_DISCOUNTING = ("discount_rate", "inflation_rate", "mean_horizon")
# Converting units can move a value by a rounding error.
_ROUNDING = 1e-15


def faults_of(batch: Batch) -> RowFaults:
    """For steady demand with no end but the horizon."""
    row_faults = contradictions_in(batch, REQUIRED)
    _check_discounting(batch, row_faults)
    if batch.triangles:
        for position in range(len(batch.triangles.fields)):
            _check_triangle(batch, position, row_faults)
        _check_cut(batch, row_faults)
    return row_faults


def contradictions_in(batch: Batch, required: Sequence[str]) -> RowFaults:
    row_faults = RowFaults()
    for name in required:
        message = say("required", "{name} is required.", name=field(name))
        row_faults.add(~batch.has(name), [name], message)
    for one, other in ALTERNATIVES:
        message = say("one_of", "Give {a} or {b}, not both.", a=field(one), b=field(other))
        row_faults.add(batch.has(one) & batch.has(other), (one, other), message)
    _check_rates(batch, row_faults)
    return row_faults


def unused_fields(batch: Batch, used: Container[str], hints: Mapping[str, str]) -> RowFaults:
    """Refuses each field that a kind does not use. `hints` say why, where there is more to say."""
    row_faults = RowFaults()
    for name in (each for each in COLUMNS if each not in used):
        hint = hints.get(name, "has no use here")
        why = hint if isinstance(hint, Message) else phrase(hint)
        message = say("unused_field", "{name} {why}. Leave it out.", name=field(name), why=why)
        row_faults.add(batch.has(name), [name], message)
    return row_faults


def _falls_behind(production: Floats, demand: Floats) -> Bools:
    return production < demand * (1 - _ROUNDING)


def _check_rates(batch: Batch, row_faults: RowFaults) -> None:
    def refuse(where: Bools, fields: list[str], code: str, words: str) -> None:
        row_faults.add(where, fields, lambda row: say(code, words, **batch.quotes(row, *fields)))

    refuse(
        _falls_behind(batch["production_rate"], batch["demand_rate"]),
        ["production_rate", "demand_rate"],
        "production_below_demand",
        "{production_rate} is below {demand_rate}, so the line can never keep up. Raise the one, "
        "lower the other, or check their units.",
    )
    refuse(
        batch["unit_cost_floor"] > batch["unit_cost"],
        ["unit_cost_floor", "unit_cost"],
        "floor_above_cost",
        "{unit_cost_floor} is above {unit_cost}. Learning lowers the cost towards the floor, so "
        "lower the floor.",
    )
    refuse(
        batch["min_remaining_life"] >= batch["shelf_life"],
        ["min_remaining_life", "shelf_life"],
        "no_life_left",
        "{min_remaining_life} leaves nothing of {shelf_life} in which to sell. It must be the "
        "shorter.",
    )


def _check_discounting(batch: Batch, row_faults: RowFaults) -> None:
    discount = net_discount(batch.columns)

    def infinite(row: int) -> Message:
        given = [batch.quote(name, row) for name in _DISCOUNTING if batch.has(name)[row]]
        return say(
            "infinite_value",
            "With {given}, money grows faster than it is discounted and the present value is "
            "infinite. {inflation_rate} must be at most {discount_rate} + 1/{mean_horizon}.",
            given=joined(given, ", "),
        )

    row_faults.add(discount < 0, _DISCOUNTING, infinite)
    for name, learns in (
        ("unit_cost_learning", batch["unit_cost_learning"] > 0),
        ("setup_learning", (batch["setup_learning"] > 0) & (batch["setup_cost_extra"] > 0)),
    ):
        message = say(
            "endless_learning",
            "{name} needs a {mean_horizon}, or {discount_rate} above {inflation_rate}: "
            "over an endless, undiscounted future, learning would wipe the cost out.",
            name=field(name),
        )
        row_faults.add((discount == 0) & learns, [name, "mean_horizon", "discount_rate"], message)


def _check_triangle(batch: Batch, position: int, row_faults: RowFaults) -> None:
    assert batch.triangles
    name = batch.triangles.fields[position]
    low, high = batch.triangles.low[:, position], batch.triangles.high[:, position]
    fields, peak = [f"/fuzzy/ranges/{position}", name], or_zero(batch[name])
    # These two default to 0; any other field left out may mean "none" rather than a number.
    if name not in ("discount_rate", "inflation_rate"):
        words = "The fuzzy range of {name} has no peak: give {name} in the item."
        row_faults.add(~batch.has(name), fields, say("required", words, name=field(name)))

    def outside(row: int) -> Message:
        values = {"peak": peak[row], "low": low[row], "high": high[row]}
        return say(
            "peak_outside_range",
            "The item's {name} ({peak}) is the peak of its range, so it must lie between "
            "low ({low}) and high ({high}). Widen the range.",
            name=field(name),
            **{end: batch.amount(name, value) for end, value in values.items()},
        )

    row_faults.add((peak < low) | (peak > high), fields, outside)


def _check_cut(batch: Batch, row_faults: RowFaults) -> None:
    lowest, highest = AlphaCut(batch).ends()
    cure = phrase("Narrow the ranges, or change the {confidence}.")

    def discount(interest: Columns, others: Columns) -> Floats:
        return net_discount({**others, "discount_rate": interest["discount_rate"]})

    for where, code, words in (
        (
            _falls_behind(lowest["production_rate"], highest["demand_rate"]),
            "production_below_demand",
            "The ranges let {production_rate} fall below {demand_rate}. {cure}",
        ),
        (
            highest["unit_cost_floor"] > lowest["unit_cost"],
            "floor_above_cost",
            "The ranges let {unit_cost} fall below {unit_cost_floor}. {cure}",
        ),
        (
            ~(discount(lowest, highest) > 0),
            "infinite_value",
            "Profit within ranges is a present value, so {discount_rate} − {inflation_rate} + "
            "1/{mean_horizon} must stay above 0 throughout them. Give {discount_rate} or a "
            "{mean_horizon}, or narrow the ranges.",
        ),
    ):
        row_faults.add(np.asarray(where), ["/fuzzy/ranges"], say(code, words, cure=cure))
