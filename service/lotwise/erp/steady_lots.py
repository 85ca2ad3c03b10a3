"""Plans an ERP's items for steady demand, and writes the lots that have changed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import ROUND_DOWN, Decimal
from typing import Any

from pydantic import Field

from lotwise.erp.connector import Connector
from lotwise.erp.outcomes import Change, begin_writing, write
from lotwise.erp.quantities import common_multiple, in_steps
from lotwise.erp.records import Product, Rule, held
from lotwise.errors import InvalidRequestError
from lotwise.interface import Planner
from lotwise.messages import listed
from lotwise.schemas.catalog import CatalogRow, CatalogSettings
from lotwise.schemas.item import ALTERNATIVES, ItemFields
from lotwise.schemas.units import Units


class SyncSettings(CatalogSettings):
    """The defaults file. Its `items` override, by `id`, both the ERP and `defaults`."""

    items: list[ItemFields] = Field(default_factory=list)


@dataclass(frozen=True)
class ErpItem:
    product: Product
    rule: Rule
    """Today's, or else an empty one."""
    fields: Mapping[str, float]
    """Item fields, with times in days."""


@dataclass
class LotChange(Change):
    item: ErpItem
    new_lot: Decimal | None = None
    saving_per_year: float | None = None


def items_of(erp: Connector, products: Sequence[Product], days: int) -> list[ErpItem]:
    """Make items of the products, with the mean demand of the last `days` and today's lot."""
    used, rules = defaultdict[int, float](float), erp.rules.read()
    period = erp.today - timedelta(days), erp.today
    for shipment in erp.moves.shipments([each.key for each in products], *period):
        used[shipment.product] += shipment.quantity

    def item(product: Product) -> ErpItem:
        rule = rules.get(product.key) or Rule(product.key, 0, 0)
        lot = Decimal(str(rule.maximum)) - Decimal(str(rule.minimum))
        own = held(demand_rate=used[product.key] / days, current_lot=lot)
        return ErpItem(product, rule, {**product.fields, **own})

    return list(map(item, products))


def propose(items: list[ErpItem], planner: Planner, settings: SyncSettings) -> list[LotChange]:
    overrides = {each.id: each.model_dump(exclude_none=True) for each in settings.items}
    if len(overrides) < len(settings.items):
        raise InvalidRequestError("The defaults file has two `items` with the same id.")
    if unknown := overrides.keys() - {item.product.id for item in items}:
        names = ", ".join(sorted(map(repr, unknown)))
        raise InvalidRequestError(f"The defaults file has `items` that the ERP does not: {names}.")
    if not items:
        return []
    requests = [_request(item, overrides.get(item.product.id, {}), settings) for item in items]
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


def apply(erp: Connector, changes: list[LotChange]) -> None:
    """Write the lots one by one, so that a failure leaves only one in doubt."""

    def send(page: Sequence[LotChange]) -> None:
        [change] = page
        rule = change.item.rule
        maximum = Decimal(str(rule.minimum)) + (change.new_lot or 0)
        (erp.rules.update if rule.key else erp.rules.create)(
            [rule._replace(maximum=float(maximum))]
        )

    begin_writing(changes)
    write(changes, send, most=1)


def _request(item: ErpItem, override: dict[str, Any], settings: SyncSettings) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: value * _from_days(name, settings.units) for name, value in item.fields.items()
    }
    for pair in ALTERNATIVES:
        if not override.keys().isdisjoint(pair):
            fields = {name: value for name, value in fields.items() if name not in pair}
    fields |= {"id": item.product.id} | override
    own = not fields.keys().isdisjoint(("lot_multiple", "cycle_step"))
    limits, step = fields if own else settings.defaults.model_dump(), item.product.step
    if not limits.get("cycle_step"):
        # The optimum is sought among the lots that the ERP can hold.
        fields["lot_multiple"] = common_multiple(limits.get("lot_multiple") or float(step), step)
    return fields


def _from_days(name: str, units: Units) -> float:
    return (
        Units.model_validate({"base": units.of(name)}).model_copy(update={name: "day"}).factor(name)
    )


def _change(item: ErpItem, request: dict[str, Any], row: CatalogRow) -> LotChange:
    plan = row.plan
    if item.rule.obstacle:
        return LotChange(item, outcome="skipped", note=item.rule.obstacle)
    if "demand_rate" not in request:
        return LotChange(item, outcome="skipped", note="None was used in the period.")
    if plan is None:
        return LotChange(item, outcome="failed", note=row.error or "")
    if not plan.lot_size:
        why = "It has no demand." if plan.policy == "none" else "Never stopping the line is best."
        return LotChange(item, outcome="skipped", note=why)
    lot = max(in_steps(plan.lot_size, item.product.step, ROUND_DOWN), item.product.step)
    notes = [name for name in plan.binding if name != "lot_multiple"]
    notes += [warning.code for warning in plan.warnings]
    return LotChange(
        item,
        lot,
        plan.current.saving_per_year if plan.current else None,
        outcome="unchanged" if item.fields.get("current_lot") == float(lot) else "would write",
        note=", ".join(notes),
    )


def _account_for_rounding(change: LotChange, row: CatalogRow) -> None:
    """Correct a change's saving for the rounding of its lot, or fail it if a limit then breaks."""
    assert row.plan
    assert row.plan.current
    rounded = row.plan.current
    if broken := [name for name in rounded.breaks if name not in ("lot_multiple", "cycle_step")]:
        lot = f"{change.new_lot} {change.item.product.unit}"
        change.note = f"Rounded to {lot}, the lot breaks {listed(broken)}."
        change.outcome, change.new_lot, change.saving_per_year = "failed", None, None
    elif change.saving_per_year is not None:
        change.saving_per_year -= rounded.saving_per_year
