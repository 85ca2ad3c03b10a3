"""A production plan as a run."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lotwise.errors import invalid
from lotwise.messages import abridged, counted, field, say
from lotwise.messages import listed as in_words
from lotwise.operations.operation import Anytime, Inputs, Offer
from lotwise.operations.plant.answers import PlantReading, PlantSummary, item_fields, page_fields
from lotwise.operations.plant.reading import Plant, detached, read_plant
from lotwise.plant.records import Listed
from lotwise.progress import Report
from lotwise.schemas.base import Request
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantTables
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.production import (
    MOST_LINES,
    MOST_PLANNED_ITEMS,
    PreviousPlan,
    ProductionPlan,
    ProductionSettings,
)

if TYPE_CHECKING:
    from lotwise.planner.inputs.shop_floor import ShopFloor

_TABLES = set(PlantTables.model_fields) - {"production"}
_MOST_ROWS = {"items": MOST_PLANNED_ITEMS, "lines": MOST_LINES, "routings": 5000, "materials": 5000}
_SELDOM_REPEATED = {
    "recipes": ("item_id", "material_id"),
    "fixed_lots": ("item_id", "line_id", "date"),
    "receipts": ("item_id", "date", "quantity", "reference"),
}
_ITEMS_NAMED = 5


def check_size(request: PlantTables) -> None:
    _check_counts({name: len(getattr(request, name)) for name in _MOST_ROWS})


def _check_counts(counts: dict[str, int]) -> None:
    for name, most in _MOST_ROWS.items():
        if (count := counts.get(name, 0)) > most:
            words = (
                "A production plan takes at most {most:,} {table}, not {count:,}. Plan lines that "
                "share nothing apart."
            )
            raise invalid(f"/{name}", "too_long", words, most=most, table=name, count=count)


def shop_floor_of(plant: Plant, units: PlantUnits) -> "ShopFloor":
    # Numba and HiGHS are large and slow to load, and only the workers that plan need them.
    from lotwise.planner.inputs.materials import Materials
    from lotwise.planner.inputs.shop_floor import ShopFloor

    listed, lines = plant.records.listed, plant.records.lines
    _check_counts({name: len(rows) for name, rows in listed.items()} | {"items": len(plant.ids)})
    if free := [
        each.id for each in lines.lines if each.overtime_hours and each.overtime_cost is None
    ]:
        words = "Overtime on {lines} has no {overtime_cost}, so it is used like any other hours."
        message = say("free_overtime", words, lines=abridged(free, _ITEMS_NAMED))
        plant.records.warnings.append(PlanWarning.of(message, "/lines"))
    plant.records.warnings += [*_assumed_hours(plant, units), *_repeated_rows(listed)]
    rows = listed.get("materials", ()), listed.get("recipes", ())
    return ShopFloor(lines, Materials.of(*rows, set(plant.ids), units), units)


def _assumed_hours(plant: Plant, units: PlantUnits) -> Iterator[PlanWarning]:
    headed = units.model_copy(update=plant.records.headed_units)
    for name in ("production_rate", "setup_time") if plant.records.lines.lines else ():
        is_given = any(getattr(each.item, name) for each in plant.items)
        if is_given and not headed.counts_working_hours(name) and units.hours_per_day == 24:
            words = (
                "{name} is read in {unit}s, with 24 working hours to a day. If it is meant in "
                "hours, set {setting} to hour; if the day is shorter, set {units.hours_per_day}."
            )
            names = {"name": field(name), "setting": field(f"units.{name}")}
            message = say("unit_assumed", words, unit=headed.of(name), **names)
            yield PlanWarning.of(message, f"/units/{name}")


def _repeated_rows(listed: Mapping[str, Sequence[Listed[Any]]]) -> Iterator[PlanWarning]:
    for table, keys in _SELDOM_REPEATED.items():
        first_rows: dict[object, int] = {}
        for each in (row for row in listed.get(table, ()) if row.is_sound):
            key = tuple(getattr(each.value, name) for name in keys)
            if (first := first_rows.setdefault(key, each.row)) != each.row and key[-1] is not None:
                words = "Rows {first} and {row} of {table} have the same {keys}, and are added up."
                where = {"first": first, "row": each.row, "table": table}
                message = say("repeated", words, keys=in_words(map(field, keys)), **where)
                yield PlanWarning.of(message, f"/{table}")
                break


class Production(Anytime):
    def detach(self, request: PlantTables) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        return detached(request, ProductionSettings)

    def search(
        self, request: ProductionSettings, inputs: Inputs, report: Report, offer: Offer
    ) -> ProductionPlan:
        from lotwise.planner.inputs.week import Week
        from lotwise.planner.plans import Planned, plan_week

        if inputs.previous_plan:
            previous = PreviousPlan.model_validate_json(inputs.previous_plan.read_bytes())
            request = request.model_copy(update={"previous_plan": previous})
        if request.previous_run_id is not None and request.previous_plan is None:
            words = "{previous_run_id} needs a service. Here, give that answer as {previous_plan}."
            raise invalid("/previous_run_id", "unused_field", words)
        plant = read_plant(request, inputs, _TABLES)
        shop, summary = shop_floor_of(plant, request.units), PlantSummary()
        week = Week(plant.records, shop, plant.ids, plant.timeline, request)
        idle = {"consumption_days"} if "orders" not in plant.records.dated else set()
        changed = request.model_dump(include=idle, exclude_defaults=True)
        reading = PlantReading(
            timeline=plant.timeline,
            warnings=plant.records.warnings,
            files=plant.records.files,
            unused_fields=[*changed, *shop.materials.unused_fields],
            unused_tables=plant.unused_tables,
            plant=request.plant,
            plant_version=request.plant_version,
        )
        rows = [item_fields(each, week.add, reading, summary) for each in plant.entries]
        unplanned = set(plant.ids) - {each.planned.id for each in week.items}
        if failed := [r["item_id"] or f"row {r['row']}" for r in rows if r["item_id"] in unplanned]:
            words = "The plan leaves no hours or materials for {count} with an error: {names}."
            named = {"count": counted(len(failed), "item"), "names": abridged(failed, _ITEMS_NAMED)}
            reading.warnings.append(PlanWarning.of(say("items_left_out", words, **named), "/items"))
        page = page_fields(reading, [summary]) | {"matching": len(rows)}

        def answer(planned: Planned) -> ProductionPlan:
            items: list[dict[str, Any]] = [
                row if "error" in row else row | planned.items[row["item_id"]] for row in rows
            ]
            plan = ProductionPlan(**page | planned.fields | {"items": items})
            kept = {row["item_id"]: row["kept"] for row in reversed(rows)}
            for lot in plan.lots:
                lot.kept = kept[lot.item_id]
            return plan

        return answer(plan_week(week, report, lambda get: offer(lambda: answer(get()))))
