"""What must hold between an item's fields before it can be planned."""

from collections.abc import Mapping, Sequence

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.model.parameters import Columns, net_discount, or_zero
from lotwise.planning.fuzzy.alpha_cut import AlphaCut
from lotwise.planning.inputs.batch import Batch
from lotwise.planning.inputs.row_faults import RowFaults
from lotwise.schemas.item import ALTERNATIVES, REQUIRED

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
    for field in required:
        _require(batch, field, row_faults)
    for pair in ALTERNATIVES:
        _refuse_both(batch, pair, row_faults)
    _check_rates(batch, row_faults)
    return row_faults


def refuse_fields(batch: Batch, reasons: Mapping[str, str], row_faults: RowFaults) -> None:
    """For fields that an operation cannot honour."""
    for field, reason in reasons.items():
        row_faults.add(batch.has(field), [field], f"{field} {reason}. Leave it out.".format)


def _require(batch: Batch, field: str, row_faults: RowFaults) -> None:
    row_faults.add(~batch.has(field), [field], lambda _: f"{field} is required.")


def _refuse_both(batch: Batch, pair: tuple[str, str], row_faults: RowFaults) -> None:
    message = f"Give {pair[0]} or {pair[1]}, not both."
    row_faults.add(batch.has(pair[0]) & batch.has(pair[1]), pair, lambda _: message)


def _falls_behind(production: Floats, demand: Floats) -> Bools:
    return production < demand * (1 - _ROUNDING)


def _check_rates(batch: Batch, row_faults: RowFaults) -> None:
    row_faults.add(
        _falls_behind(batch["production_rate"], batch["demand_rate"]),
        ["production_rate", "demand_rate"],
        lambda row: (
            f"{batch.quote('production_rate', row)} is below {batch.quote('demand_rate', row)}, "
            "so the line can never keep up. Raise the one, lower the other, or check their units."
        ),
    )
    row_faults.add(
        batch["unit_cost_floor"] > batch["unit_cost"],
        ["unit_cost_floor", "unit_cost"],
        lambda row: (
            f"{batch.quote('unit_cost_floor', row)} is above {batch.quote('unit_cost', row)}. "
            "Learning lowers the cost towards the floor, so lower the floor."
        ),
    )
    row_faults.add(
        batch["min_remaining_life"] >= batch["shelf_life"],
        ["min_remaining_life", "shelf_life"],
        lambda row: (
            f"{batch.quote('min_remaining_life', row)} leaves nothing of "
            f"{batch.quote('shelf_life', row)} in which to sell. It must be the shorter."
        ),
    )


def _check_discounting(batch: Batch, row_faults: RowFaults) -> None:
    discount = net_discount(batch.columns)

    def infinite(row: int) -> str:
        given = ", ".join(batch.quote(name, row) for name in _DISCOUNTING if batch.has(name)[row])
        return (
            f"With {given}, money grows faster than it is discounted and the present value is "
            "infinite. inflation_rate must be at most discount_rate + 1/mean_horizon."
        )

    row_faults.add(discount < 0, _DISCOUNTING, infinite)
    for field, learns in (
        ("unit_cost_learning", batch["unit_cost_learning"] > 0),
        ("setup_learning", (batch["setup_learning"] > 0) & (batch["setup_cost_extra"] > 0)),
    ):
        message = (
            f"{field} needs a mean_horizon, or a discount_rate above inflation_rate: "
            "over an endless, undiscounted future, learning would wipe the cost out."
        )
        fields = [field, "mean_horizon", "discount_rate"]
        row_faults.add((discount == 0) & learns, fields, message.format)


def _check_triangle(batch: Batch, position: int, row_faults: RowFaults) -> None:
    assert batch.triangles
    field = batch.triangles.fields[position]
    low, high = batch.triangles.low[:, position], batch.triangles.high[:, position]
    fields = [f"/fuzzy/ranges/{position}", field]
    missing = f"The fuzzy range of {field} has no peak: give {field} in the item."
    # These two default to 0; any other field left out may mean "none" rather than a number.
    if field not in ("discount_rate", "inflation_rate"):
        row_faults.add(~batch.has(field), fields, lambda _: missing)
    peak = or_zero(batch[field])
    row_faults.add(
        (peak < low) | (peak > high),
        fields,
        lambda row: (
            f"The item's {field} ({batch.amount(field, peak[row])}) is the peak of its fuzzy "
            f"range, so it must lie between low ({batch.amount(field, low[row])}) and high "
            f"({batch.amount(field, high[row])}). Widen the range."
        ),
    )


def _check_cut(batch: Batch, row_faults: RowFaults) -> None:
    lowest, highest = AlphaCut(batch).ends()
    cure = "Narrow the ranges, or change the confidence."

    def discount(interest: Columns, others: Columns) -> Floats:
        return net_discount({**others, "discount_rate": interest["discount_rate"]})

    for where, message in (
        (
            _falls_behind(lowest["production_rate"], highest["demand_rate"]),
            f"The fuzzy ranges let production_rate fall below demand_rate. {cure}",
        ),
        (
            highest["unit_cost_floor"] > lowest["unit_cost"],
            f"The fuzzy ranges let unit_cost fall below unit_cost_floor. {cure}",
        ),
        (
            ~(discount(lowest, highest) > 0),
            "A fuzzy return is a present value, so discount_rate − inflation_rate + "
            "1/mean_horizon must stay above 0 throughout the fuzzy ranges. Give a discount_rate "
            "or a mean_horizon, or narrow the ranges.",
        ),
    ):
        row_faults.add(np.asarray(where), ["/fuzzy/ranges"], message.format)
