"""Items, lines, materials and recipes. The ERP's values go over the saved ones, which stay else."""

from collections.abc import Iterator, Mapping, Sequence

from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import Row, SavedTables, tidy
from lotwise.erp.records import Line, Product, Rule, held
from lotwise.messages import abridged

_ALL_DAY = [24.0] * 7
_NAMED = 5


def merge_items(saved: SavedTables, roles: Roles, rules: Mapping[int, Rule]) -> None:
    with_ratio = {each["id"] for each in saved["items"] if "price_ratio" in each}

    def row_of(product: Product) -> Row:
        row = {"id": product.id, "name": product.name, **product.fields}
        row |= product.routings[0]._asdict() if product.routings else {}
        if (rule := rules.get(product.key)) and rule.maximum > 0 and not rule.obstacle:
            row |= {"current_reorder_point": rule.minimum, "current_order_up_to": rule.maximum}
        return tidy(row | ({"price": None} if product.id in with_ratio else {}))

    saved.lay_over("items", map(row_of, roles.items.values()), ["id"])
    # The first is the item's own, unless the table has it too.
    listed = {(each["item_id"], each["line_id"]) for each in saved["routings"]}
    routings = (
        tidy({"item_id": product.id, **routing._asdict()})
        for product in roles.items.values()
        for place, routing in enumerate(product.routings)
        if place or (product.id, routing.line_id) in listed
    )
    saved.lay_over("routings", routings, ["item_id", "line_id"])


def merge_lines(saved: SavedTables, roles: Roles, lines: Sequence[Line]) -> Iterator[str]:
    known = {each["id"] for each in saved["lines"]}
    used = known | {each.line_id for item in roles.items.values() for each in item.routings}
    lines = [each for each in lines if each.id in used and (each.hours or each.id not in known)]
    saved.lay_over("lines", ({"id": it.id, "hours": it.hours or _ALL_DAY} for it in lines), ["id"])
    days = (
        tidy({"date": day, "hours": hours, "line_id": line.id})
        for line in lines
        for day, hours in line.other_hours.items()
    )
    saved.lay_over("calendar", days, ["line_id", "date", "end_date"])
    if endless := [each.id for each in lines if not each.hours]:
        yield (
            f"There are no working hours for {abridged(endless, _NAMED)}, so all 24 are used. "
            "Give them there or in the saved lines."
        )


def merge_materials(saved: SavedTables, roles: Roles, products: Sequence[Product]) -> Iterator[str]:
    def row_of(product: Product) -> Row:
        row, fields = {"id": product.id, "name": product.name}, product.fields
        if product.key in roles.bulks:
            return row | held(unit_cost=fields.get("unit_cost"))
        life = fields.get("shelf_life", 0) - fields.get("min_remaining_life", 0)
        return row | held(shelf_life=life, lead_time=product.purchase_lead_time)

    saved.lay_over("materials", map(row_of, roles.materials.values()), ["id"])
    owners = [*roles.items.values(), *(roles.materials[key] for key in sorted(roles.bulks))]
    with_recipe, known = {it.id for it in owners if it.recipe}, {each.id for each in products}
    saved["recipes"] = [
        *(
            each
            for each in saved["recipes"]
            if each["item_id"] not in with_recipe or each["material_id"] not in known
        ),
        *(
            tidy({"item_id": owner.id, "material_id": roles.materials[key].id, "quantity": amount})
            for owner in owners
            for key, amount in (owner.recipe or {}).items()
            if key in roles.materials and amount > 0
        ),
    ]
    used = {key for owner in owners for key in owner.recipe or ()}
    if parts := [each.id for key, each in roles.items.items() if key in used]:
        yield (
            f"What other products use of {abridged(parts, _NAMED)} is forecast from past use, not "
            "worked out from the plan. For a bulk that is made on the day, list it in the saved "
            "materials with a batch_size, and take it out of the items."
        )
