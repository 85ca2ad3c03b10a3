"""The files that are derived from the code. A test fails when one is out of date."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from lotwise.api.app import create_app
from lotwise.api.older_documents import as_2_0, as_3_0
from lotwise.messages import listed
from lotwise.schemas.item import REQUIRED, Item
from lotwise.schemas.plant_item import PLANT_MEASURES, PlantItem
from lotwise.schemas.table_spec import TableField, TableSpec
from lotwise.schemas.tables import TABLES

ROOT = Path(__file__).parents[1]
DATA_PAGE = "docs/your-data.md"
_GENERATED = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
_HOLDS = {"flag": "yes or no", "week": "seven hours", "priority": "whole number"}


def data_page() -> str:
    """Return the manual's page on data, with the parts between its markers written anew."""
    further = [name for name in PlantItem.model_fields if name not in Item.model_fields]
    parts = {
        "tables": "\n".join(map(_table_section, TABLES.values())),
        "item fields": _item_fields(Item.model_fields),
        "further item fields": _item_fields(further),
    }
    page = (ROOT / DATA_PAGE).read_text(encoding="utf-8")
    return _GENERATED.sub(lambda found: f"{found[1]}\n{parts[found[2]]}\n{found[3]}", page)


def _table_section(spec: TableSpec) -> str:
    sentences = []
    if spec.key:
        sentences.append(f"No two rows may have the same {listed(f'`{it}`' for it in spec.key)}.")
    if spec.most_planned:
        sentences.append(f"A production plan takes at most {spec.most_planned:,} rows.")
    if spec.holds_for is not None:
        sentences.append(f"A saved table is out of date after {spec.holds_for + 1} days.")
    fails = "fails only its own item" if spec.fails_alone else "refuses the request"
    about = " ".join(filter(None, [spec.about, spec.if_missing, spec.details]))
    limits = " ".join([*sentences, f"A bad row {fails}."])
    if spec.row is PlantItem:
        fields = "Its columns are [the item fields](#item-fields).\n"
    else:
        fields = _markdown(["Field", "Holds", "Meaning"], map(_table_field, spec.fields.values()))
    return f"### {spec.title}: `{spec.name}`\n\n{about}\n\n{fields}\n{limits}\n"


def _table_field(field: TableField) -> list[str]:
    holds = field.measure.unit if field.measure else _HOLDS.get(field.holds, field.holds)
    return [f"`{field.name}`", holds, _with_need(field.meaning, field.is_required)]


def _item_fields(names: Iterable[str]) -> str:
    rows = []
    for name in names:
        measure, description = PLANT_MEASURES.get(name), PlantItem.model_fields[name].description
        symbol, unit = (measure.symbol, measure.unit) if measure else ("", "text")
        meaning = measure.meaning if measure else description or ""
        rows.append([f"`{name}`", symbol, unit, _with_need(meaning, name in REQUIRED)])
    return _markdown(["Field", "Symbol", "Unit", "Meaning"], rows)


def _with_need(meaning: str, is_required: bool) -> str:
    return f"{meaning} Required.".strip() if is_required else meaning


def _markdown(headings: list[str], rows: Iterable[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def generated_files() -> dict[str, str]:
    document = create_app(None).openapi()
    versions = {"": document, "-3.0": as_3_0(document), "-2.0": as_2_0(document)}
    return {DATA_PAGE: data_page()} | {
        f"openapi/openapi{version}.json": json.dumps(each, indent=2, ensure_ascii=False) + "\n"
        for version, each in versions.items()
    }


if __name__ == "__main__":
    for name, text in generated_files().items():
        (ROOT / name).write_text(text, encoding="utf-8")
