"""Has the service plan the week and find the rules, for a plant that was just read."""

from datetime import timedelta
from itertools import takewhile
from typing import Any

from lotwise.client import Client
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.quantities import common_multiple
from lotwise.kinds import PRODUCTION_PLAN
from lotwise.schemas.policy import Policies
from lotwise.schemas.production import ProductionPlan


def plan_week(client: Client, reading: Reading, **settings: Any) -> ProductionPlan:
    """Plan the week from the working plan, or from a newer one that a planner has looked at."""
    plant = reading.saved.plant
    released = next(
        (it.created_at for it in plant.versions if it.version == plant.released_as), None
    )
    plans = client.runs(kind=PRODUCTION_PLAN.name, status="succeeded", reference=plant.name)
    # Only the working plan follows new ids.
    newer = takewhile(
        lambda it: not (reading.renamed or (released and it.created_at < released)), plans
    )
    previous = next(
        (it.run_id for it in newer if _is_of_the_plant(client, it.run_id, plant.name)), None
    )
    return client.production_plan(**_request(reading), **settings, previous_run_id=previous)


def adopt(client: Client, reading: Reading, plan: ProductionPlan) -> None:
    """Make a plan the working plan. It releases no day: people do that by confirming orders."""
    working = reading.saved.working_plan
    if not (working and (working.digest, working.start_date) == (plan.digest, plan.start_date)):
        client.release(reading.saved.name, str(plan.run_id), through=reading.start - timedelta(1))


def find_rules(client: Client, reading: Reading) -> Policies:
    return client.policy(**_request(reading), rule="min_max")


def _is_of_the_plant(client: Client, run_id: str, name: str) -> bool:
    """Tell whether a run planned the saved plant as it is, and was no what-if."""
    options = client.options(run_id)
    is_what_if = options.get("what_if") or options.get("what_if_without")
    return options.get("plant") == name and not is_what_if


def _request(reading: Reading) -> dict[str, Any]:
    """Build tonight's request. Values that hold only tonight are sent here, and never saved."""
    saved, goods, items = reading.saved, reading.goods, []
    selling = {each.get("item_id") for each in saved["sales"]}
    for row in saved["items"]:
        items.append(row := dict(row))
        if (product := goods.get(row["id"])) is None:
            continue
        multiple = row.get("lot_multiple") or saved.defaults.lot_multiple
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
