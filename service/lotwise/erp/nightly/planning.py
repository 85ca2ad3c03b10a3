"""Has the service plan the week and find the rules, for a plant that was just read."""

from typing import Any

from lotwise.client import Client
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.quantities import common_multiple
from lotwise.kinds import PRODUCTION_PLAN
from lotwise.schemas.policy import Policies
from lotwise.schemas.production import ProductionPlan


def plan_week(client: Client, reading: Reading, **settings: Any) -> ProductionPlan:
    """Plan the week, staying near the plant's last plan: last night's, or a planner's since."""
    plans = client.runs(kind=PRODUCTION_PLAN.name, status="succeeded", reference=reading.saved.name)
    previous = next((each.run_id for each in plans), None)
    return client.production_plan(**_request(reading), **settings, previous_run_id=previous)


def find_rules(client: Client, reading: Reading) -> Policies:
    return client.policy(**_request(reading), rule="min_max")


def _request(reading: Reading) -> dict[str, Any]:
    """Build tonight's request. Values that hold only tonight are sent here, and never saved."""
    saved, items = reading.saved, []
    selling = {each.get("item_id") for each in saved["sales"]}
    for row in saved["items"]:
        items.append(row := dict(row))
        if (product := reading.items.get(row["id"])) is None:
            continue
        multiple = row.get("lot_multiple") or saved.settings.defaults.lot_multiple
        if multiple or product.step >= 1:
            row["lot_multiple"] = common_multiple(multiple or float(product.step), product.step)
        if product.id not in selling:
            row.setdefault("demand_rate", 0)
    return {
        "items": items,
        "units": saved.own_units("items"),
        "plant": saved.name,
        "plant_version": saved.version,
        "reference": saved.name,
        "start_date": reading.start,
        # With a new seed each night, a search would move lots and rules for nothing.
        "seed": 1,
    }
