"""The files that are derived from the code. A test fails when one is out of date."""

import json
from collections.abc import Iterable
from pathlib import Path

from lotwise.api.app import create_app
from lotwise.api.older_documents import as_2_0, as_3_0
from lotwise.schemas.item import REQUIRED, Item
from lotwise.schemas.plant_item import PLANT_MEASURES, PlantItem

ROOT = Path(__file__).parents[1]

_FIELDS_HEAD = """\
# Item fields

<!-- Made by scripts/generate from service/lotwise/schemas/item.py and plant_item.py. -->

"Time" is `units.base` (a day by default), unless `units` names another unit for the field. Money
is any one currency. A number may be sent as text, and `null` means left out. No number may be
larger than 1e15, or closer to zero than 1e-30 without being 0. The fields of answers are described
in [the planner's guide](planner.md) and on the service's `/docs` page. [Lines](lines.md) and
[schedules](schedules.md) refuse a few of these.

| Field | Symbol | Unit | Meaning |
|---|---|---|---|
"""


_PLANT_HEAD = """
## For a plant

[Forecasts, policies, backtests](policies.md) and [production plans](production.md) take the fields
above and the following. A forecast requires only `id`, and the others `unit_cost` too.
Their answers list the fields that had no effect.

| Field | Symbol | Unit | Meaning |
|---|---|---|---|
"""


def field_reference() -> str:
    further = [name for name in PlantItem.model_fields if name not in Item.model_fields]
    return _FIELDS_HEAD + _rows(Item.model_fields) + _PLANT_HEAD + _rows(further)


def _rows(names: Iterable[str]) -> str:
    rows = []
    for name in names:
        measure, field = PLANT_MEASURES.get(name), PlantItem.model_fields[name]
        cells = (
            [measure.symbol, measure.unit, measure.meaning]
            if measure
            else ["", "text", field.description]
        )
        required = " Required." if name in REQUIRED else ""
        rows.append(f"| `{name}` | {cells[0]} | {cells[1]} | {cells[2]}{required} |\n")
    return "".join(rows)


def generated_files() -> dict[str, str]:
    document = create_app(None).openapi()
    versions = {"": document, "-3.0": as_3_0(document), "-2.0": as_2_0(document)}
    return {"docs/fields.md": field_reference()} | {
        f"openapi/openapi{version}.json": json.dumps(each, indent=2, ensure_ascii=False) + "\n"
        for version, each in versions.items()
    }


if __name__ == "__main__":
    for name, text in generated_files().items():
        (ROOT / name).write_text(text, encoding="utf-8")
