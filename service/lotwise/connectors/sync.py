"""Plans an ERP's items, and writes the lots that have changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Decimal
from typing import Any, Literal, Protocol

from pydantic import Field

from lotwise.errors import InvalidRequestError
from lotwise.interface import Planner
from lotwise.messages import listed
from lotwise.schemas.catalog import CatalogRow, CatalogSettings
from lotwise.schemas.item import ALTERNATIVES, ItemFields
from lotwise.schemas.units import Units

Outcome = Literal[
    "would write", "written", "unchanged", "skipped", "failed", "not written", "unknown"
]


class SyncSettings(CatalogSettings):
    """The defaults file. Its `items` override, by `id`, both the ERP and `defaults`."""

    items: list[ItemFields] = Field(default_factory=list)


@dataclass(frozen=True)
class ErpItem:
    id: str
    unit: str
    """The unit of measure of every quantity and price here."""
    rounding: Decimal
    """The smallest step of a quantity in that unit."""
    fields: Mapping[str, float | None]
    """Item fields, with times in days, and None for what the ERP does not hold."""
    obstacle: str | None = None
    """Why no lot can be written for this item."""
    handle: Any = field(default=None, repr=False)
    """Whatever the connector needs to write the lot."""


class ItemRefusedError(Exception):
    """The ERP refused one item's lot. The others may still be written."""


class Erp(Protocol):
    def items(self) -> Iterator[ErpItem]:
        """Raises `ErpError` if the ERP cannot be read."""

    def write_lot(self, item: ErpItem, lot: Decimal) -> None:
        """Raises `ItemRefusedError`, or `ErpError` if there is no point in going on."""


@dataclass
class Change:
    item: ErpItem
    outcome: Outcome
    new_lot: Decimal | None = None
    saving_per_year: float | None = None
    note: str = ""


def propose(erp: Erp, planner: Planner, settings: SyncSettings) -> list[Change]:
    items = list(erp.items())
    overrides = {each.id: each.model_dump(exclude_none=True) for each in settings.items}
    if len(overrides) < len(settings.items):
        raise InvalidRequestError("The defaults file has two `items` with the same id.")
    if unknown := overrides.keys() - {item.id for item in items}:
        names = ", ".join(sorted(map(repr, unknown)))
        raise InvalidRequestError(f"The defaults file has `items` that the ERP does not: {names}.")
    if not items:
        return []
    requests = [_request(item, overrides.get(item.id, {}), settings) for item in items]
    body = settings.model_dump(exclude={"items"}, exclude_none=True)
    # With a new seed each time, a search would rewrite every lot on every run.
    body["solver"].setdefault("seed", 1)
    rows = planner.catalog(requests, **body).rows
    changes = [_change(*each) for each in zip(items, requests, rows, strict=True)]

    rounded = [
        (change, request | {"current_lot": float(change.new_lot)})
        for change, request, row in zip(changes, requests, rows, strict=True)
        if change.new_lot and row.plan and float(change.new_lot) != row.plan.lot_size
    ]
    if rounded:
        again = planner.catalog([request for _, request in rounded], **body).rows
        for (change, _), row in zip(rounded, again, strict=True):
            _account_for_rounding(change, row)
    return changes


def apply(erp: Erp, changes: list[Change]) -> None:
    """Each change's outcome says how far writing got, even if this raises."""
    due = [change for change in changes if change.outcome == "would write"]
    for change in due:
        change.outcome = "not written"
    for change in due:
        assert change.new_lot is not None
        # If no answer comes back, the ERP may or may not have stored it.
        change.outcome = "unknown"
        try:
            erp.write_lot(change.item, change.new_lot)
        except ItemRefusedError as refusal:
            change.outcome, change.note = "failed", str(refusal)
        else:
            change.outcome = "written"


def _request(item: ErpItem, override: dict[str, Any], settings: SyncSettings) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: value * _from_days(name, settings.units)
        for name, value in item.fields.items()
        if value is not None
    }
    for pair in ALTERNATIVES:
        if not override.keys().isdisjoint(pair):
            fields = {name: value for name, value in fields.items() if name not in pair}
    fields |= {"id": item.id} | override
    given = fields.keys() | settings.defaults.model_dump(exclude_none=True).keys()
    if given.isdisjoint(("lot_multiple", "cycle_step")):
        # The ERP can hold no finer lot, so the optimum is sought among those that it can.
        fields["lot_multiple"] = float(item.rounding)
    return fields


def _from_days(name: str, units: Units) -> float:
    return (
        Units.model_validate({"base": units.of(name)}).model_copy(update={name: "day"}).factor(name)
    )


def _change(item: ErpItem, request: dict[str, Any], row: CatalogRow) -> Change:
    plan = row.plan
    if item.obstacle:
        return Change(item, "skipped", note=item.obstacle)
    if "demand_rate" not in request:
        return Change(item, "skipped", note="None was used in the period.")
    if plan is None:
        return Change(item, "failed", note=row.error or "")
    if not plan.lot_size:
        why = "It has no demand." if plan.policy == "none" else "Never stopping the line is best."
        return Change(item, "skipped", note=why)
    steps = (Decimal(repr(plan.lot_size)) / item.rounding).to_integral_value(ROUND_DOWN)
    lot = max(steps, Decimal(1)) * item.rounding
    notes = [name for name in plan.binding if name != "lot_multiple"]
    notes += [warning.code for warning in plan.warnings]
    return Change(
        item,
        "unchanged" if item.fields.get("current_lot") == float(lot) else "would write",
        lot,
        plan.current.saving_per_year if plan.current else None,
        ", ".join(notes),
    )


def _account_for_rounding(change: Change, row: CatalogRow) -> None:
    """`row` is the item planned with the lot that the ERP can hold as today's."""
    assert row.plan
    assert row.plan.current
    held = row.plan.current
    if broken := [name for name in held.breaks if name not in ("lot_multiple", "cycle_step")]:
        change.note = (
            f"Rounded to {change.new_lot} {change.item.unit}, the lot breaks {listed(broken)}."
        )
        change.outcome, change.new_lot, change.saving_per_year = "failed", None, None
    elif change.saving_per_year is not None:
        change.saving_per_year -= held.saving_per_year
