"""Makes a plant's tables agree on what each item is called, and says where their units differ."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from lotwise.messages import say
from lotwise.plant.item_ids import matcher
from lotwise.plant.records import PlantRecords
from lotwise.schemas.messages import PlanWarning

_MIXED = (
    "{item:shown} is counted in {unit} in {one}, and in {its_unit} in {other}; other items may be "
    "alike. Quantities are not converted: export both in the item's own unit."
)


def match_ids(records: PlantRecords) -> None:
    match = matcher(records.names)
    records.dated = {name: rows.renamed(match) for name, rows in records.dated.items()}
    for rows in records.listed.values():
        for place, row in enumerate(rows):
            given = {"item_id": row.owner, "material_id": getattr(row.content, "material_id", None)}
            if changed := {key: match(name) for key, name in given.items() if match(name) != name}:
                row = row.with_fields(changed) if row.is_sound else row
                rows[place] = replace(row, owner=match(row.owner))


def mixed_units(tables: Mapping[str, Mapping[str | None, str]]) -> Iterator[PlanWarning]:
    firsts: dict[str | None, tuple[str, str]] = {}
    for table, units in tables.items():
        for item, unit in units.items():
            one, first = firsts.setdefault(item, (table, unit))
            if first != unit:
                said = {"one": one, "other": table, "unit": first, "its_unit": unit}
                yield PlanWarning.of(say("mixed_units", _MIXED, item=item, **said), f"/{table}")
                break
