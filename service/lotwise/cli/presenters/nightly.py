"""What a night read, what it would change in the ERP, and how far it got."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from lotwise.cli.presenters import plant
from lotwise.cli.presenters.production import change_lines, exception_lines, headline
from lotwise.cli.presenters.saved_plants import table_line
from lotwise.cli.presenters.sync import amount, counts, next_step
from lotwise.cli.presenters.text import safe, table, warning_lines
from lotwise.erp.connector import Connector
from lotwise.erp.nightly.differences import Differences, DraftChange
from lotwise.erp.nightly.drafts import without_supplier
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.nightly.rules import RuleChange
from lotwise.erp.nightly.saved_tables import NAMED
from lotwise.erp.records import ProductionDraft, PurchaseDraft, Rule
from lotwise.kinds import PRODUCTION_PLAN
from lotwise.messages import abridged, counted, rounded
from lotwise.results import Finished
from lotwise.schemas.production import ProductionPlan
from lotwise.schemas.saved_plant import PlantChange

_LEFT = ("draft", "purchase", "item_id", "rule of", "line", "unit", "supplier", "order", "note")
_SAID_OF_DONE = {"create": "created", "update": "updated", "move": "moved", "withdraw": "withdrawn"}


def reading_lines(erp: Connector, reading: Reading, change: PlantChange) -> Iterator[str]:
    yield safe(f"Read {erp.name}: {erp.place}. Sales were read from {reading.sales_from}.")
    yield from map(table_line, change.tables)
    state = "is now at" if change.changed else "stays at"
    yield safe(f"The plant {change.name!r} {state} version {change.version}.")
    yield from (safe(f"Note: {each}") for each in reading.remarks)
    yield from warning_lines(change.warnings)
    yield from _short_lot_lines(reading)


def plan_lines(erp: Connector, reading: Reading, plan: ProductionPlan, last: date) -> Iterator[str]:
    """Yield a plan's remarks and exceptions, and why its lots up to the day `last` have changed."""
    yield from ("", headline(plan), f"Its run is {plan.run_id}.")
    made, items = reading.roles.made, reading.roles.items
    count = sum(
        (it.is_waiting or it.state == "started") and it.subject in made
        for it in reading.held.orders
    )
    yield f"It counts {counted(count, 'order')} that others made, changed or confirmed."
    rules = (it for it in reading.rules.values() if it.is_automatic and not it.obstacle)
    if automatic := [items[each.product].id for each in rules if each.product in items]:
        yield safe(
            f"Note: {erp.name} also orders {abridged(automatic, NAMED)} by itself, and the plan "
            "must keep those orders. To leave it to the plan, set the rule's trigger to Manual."
        )
    # Today's rule is read only for the rules, so it is not "unused".
    unused = [each for each in plan.unused_fields if not each.startswith("current_")]
    shown = plan.model_copy(update={"unused_fields": unused, "plant": None})
    yield from plant.remarks(Finished.of(PRODUCTION_PLAN, shown))
    yield from exception_lines(plan)
    moved = (it for it in plan.changes if it.kind != "resized" and it.reason != "new_day")
    yield from change_lines(
        [it for it in moved if min(it.date, it.previous_date or date.max) <= last]
    )


def unwritten_purchase_lines(
    erp: Connector, reading: Reading, plan: ProductionPlan, last: date
) -> Iterator[str]:
    if obstacle := erp.purchases.obstacle:
        due, why = [each for each in plan.purchases if each.order_date <= last], obstacle
    else:
        due, why = without_supplier(reading, plan, last), f"{erp.name} has no supplier of it"
    if due:
        words = [
            f"{rounded(it.quantity)} {it.unit or ''} of {it.material_id} on {it.order_date}"
            for it in due
        ]
        yield safe(f"Note: Order by hand, since {why}: {abridged(words, NAMED)}.")


def difference_lines(
    reading: Reading, drafts: Mapping[str, Differences], rules: Sequence[RuleChange]
) -> Iterator[str]:
    for name, differences in drafts.items():
        shown = (each for each in differences.changes if each.outcome != "unchanged")
        heading = name.lower().removesuffix("s")
        if rows := [row for each in shown for row in _draft_rows(reading, heading, each)]:
            yield from table(rows, _LEFT)
    if rows := [_rule_row(each) for each in rules if each.outcome != "unchanged"]:
        yield from table(rows, _LEFT)
    yield ""


def outcome_lines(
    erp: Connector, reading: Reading, drafts: Mapping[str, Differences], rules: Sequence[RuleChange]
) -> Iterator[str]:
    changes = [change for each in drafts.values() for change in each.changes]
    for change in (each for each in changes if each.outcome == "failed"):
        goods = abridged(
            [reading.saved.record.ids["goods"][it] for it in sorted(change.goods)], NAMED
        )
        what = f"{_deed(change)} the draft of {goods} on {change.about.day}"
        yield safe(f"Could not {what}. {change.note}")
    for each in (it for it in rules if it.outcome == "failed" and it.new):
        yield safe(f"Could not write the rule of {each.product.id}. {each.note}")

    def said(change: DraftChange) -> str:
        words = {"written": _SAID_OF_DONE[_deed(change)], "would write": f"to {_deed(change)}"}
        return words.get(change.outcome, change.outcome)

    outcomes = {name: list(map(said, each.changes)) for name, each in drafts.items()}
    outcomes["Rules"] = [each.outcome.replace("would write", "to write") for each in rules]
    yield from (f"{name}: {counts(each)}." for name, each in outcomes.items() if each)
    yield from next_step([*changes, *rules], f" in {erp.name}", "this")


def _short_lot_lines(reading: Reading) -> Iterator[str]:
    """Name the lots since the last plan that did not bring what was planned."""
    plan = reading.saved.working_plan
    lots = [it for it in plan.lots if it.in_stock and it.date >= plan.start_date] if plan else []
    if other := [
        f"{each.item_id} on {each.date} ({rounded(each.output)} of {rounded(each.quantity)})"
        for each in lots
        if rounded(each.output) != rounded(each.quantity)
    ]:
        yield safe(f"Note: Made otherwise than planned: {abridged(other, NAMED)}.")


def _deed(change: DraftChange) -> str:
    return "move" if change.is_move else change.action


def _draft_rows(reading: Reading, heading: str, change: DraftChange) -> Iterator[dict[str, object]]:
    """Yield a row for each product of a draft."""
    old, new, goods = change.old, change.new, reading.roles.goods
    for key in sorted(change.goods):
        product, row = goods.get(key), dict[str, object]()
        row |= {heading: "skip" if change.outcome == "skipped" else _deed(change)}
        row |= {"day": f"{change.about.day:%a %Y-%m-%d}"}
        row |= {"item_id": reading.saved.record.ids["goods"][key]}
        if heading == "purchase":
            row["supplier"] = product and product.offer and product.offer.supplier.name
            row["order on"] = new.order_day if isinstance(new, PurchaseDraft) else None
        else:
            own = new if isinstance(new, ProductionDraft) else None
            row["line"] = own and own.line_id
            row["starts"] = own and own.starts_at and f"{own.starts_at:%H:%M}"
        was, quantity = (each and each.amounts.get(key) for each in (old, new))
        row |= {"was": amount(was), "quantity": amount(quantity), "unit": product and product.unit}
        yield row | {"order": old and old.reference, "note": change.note or _why(change)}


def _why(change: DraftChange) -> str | None:
    if change.old and change.is_move:
        return f"from {change.old.day:%a %Y-%m-%d}"
    is_as_large = change.old and change.new and change.old.amounts == change.new.amounts
    return "its time or its terms have changed" if is_as_large else None


def _rule_row(change: RuleChange) -> dict[str, object]:
    def levels(rule: Rule | None) -> str | None:
        return f"{amount(rule.minimum)} to {amount(rule.maximum)}" if rule else None

    return {
        "rule of": change.product.id,
        "was": levels(change.old),
        "min to max": levels(change.new),
        "unit": change.product.unit,
        "note": f"{change.outcome}: {change.note}" if change.note else None,
    }
