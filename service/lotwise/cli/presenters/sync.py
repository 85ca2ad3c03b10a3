"""What a sync read, what it would change in the ERP, and how far it got."""

from collections import Counter
from collections.abc import Iterator, Sequence

from lotwise.cli.presenters import plant
from lotwise.cli.presenters.saved_plants import table_line
from lotwise.cli.presenters.text import safe, table, warning_lines
from lotwise.erp.connector import Connector
from lotwise.erp.nightly.differences import OrderChange, RuleChange
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.outcomes import Change
from lotwise.erp.records import Rule
from lotwise.erp.steady_lots import LotChange
from lotwise.kinds import PRODUCTION_PLAN
from lotwise.messages import abridged, counted
from lotwise.results import Finished
from lotwise.schemas.production import ProductionPlan
from lotwise.schemas.saved_plant import PlantChange

_LEFT = ("change", "draft", "item_id", "rule of", "line", "unit", "order", "note", "outcome")
_SAID_OF_DONE = {"create": "created", "update": "updated", "withdraw": "withdrawn"}


def reading_lines(erp: Connector, reading: Reading, changes: list[PlantChange]) -> Iterator[str]:
    saved = reading.saved
    yield safe(f"Read {erp.name}: {erp.place}. Sales were read from {reading.sales_from}.")
    yield from (table_line(each) for change in changes for each in change.tables)
    state = (
        "is new, at"
        if saved.is_new
        else "is now at"
        if any(it.changed for it in changes)
        else "stays at"
    )
    yield safe(f"The plant {saved.name!r} {state} version {saved.version}.")
    yield from (safe(f"Note: {each}") for each in reading.remarks)
    yield from warning_lines(changes[-1].warnings)


def plan_remarks(plan: ProductionPlan) -> Iterator[str]:
    """Yield a plan's remarks. Today's rule is read only for the rules, so it is not "unused"."""
    unused = [each for each in plan.unused_fields if not each.startswith("current_")]
    shown = plan.model_copy(update={"unused_fields": unused, "plant": None})
    return plant.remarks(Finished.of(PRODUCTION_PLAN, shown))


def difference_lines(orders: Sequence[OrderChange], rules: Sequence[RuleChange]) -> Iterator[str]:
    if rows := [_order_row(each) for each in orders if each.outcome != "unchanged"]:
        yield from table(rows, _LEFT)
    if rows := [_rule_row(each) for each in rules if each.outcome != "unchanged"]:
        yield from table(rows, _LEFT)
    yield ""


def outcome_lines(
    erp: Connector, orders: Sequence[OrderChange], rules: Sequence[RuleChange], *, applied: bool
) -> Iterator[str]:
    for change in orders if applied else ():
        if change.outcome == "failed":
            what = f"{change.action} the draft of {change.product.id} on {change.day}"
            yield safe(f"Could not {what}. {change.note}")
    for each in rules if applied else ():
        if each.outcome == "failed" and each.new:
            yield safe(f"Could not write the rule of {each.product.id}. {each.note}")

    def said(change: OrderChange) -> str:
        words = {"written": _SAID_OF_DONE[change.action], "would write": f"to {change.action}"}
        return words.get(change.outcome, change.outcome)

    of_rules = [each.outcome.replace("would write", "to write") for each in rules]
    for name, outcomes in (("Drafts", list(map(said, orders))), ("Rules", of_rules)):
        if outcomes:
            yield f"{name}: {_counts(outcomes)}."
    yield from _next_step([*orders, *rules], f" in {erp.name}", "this")


def other_order_lines(erp: Connector, reading: Reading) -> Iterator[str]:
    ids = {each.key: each.id for each in reading.items.values()}
    count = sum(it.state in ("open", "started") and it.product in ids for it in reading.orders)
    yield f"It counts {counted(count, 'order')} that others made, changed or confirmed."
    rules = (it for it in reading.rules.values() if it.is_automatic and not it.obstacle)
    if automatic := [ids[each.product] for each in rules if each.product in ids]:
        yield safe(
            f"Note: {erp.name} also orders {abridged(automatic, 5)} by itself, and the plan must "
            "keep those orders. To leave it to the plan, set the rule's trigger to Manual."
        )


def steady_lines(changes: Sequence[LotChange]) -> Iterator[str]:
    width = max((len(change.item.product.id) for change in changes), default=0) + 4
    yield f"{'item':<{width}}{'old lot':>12}{'new lot':>12}  unit {'saving a year':>14}  outcome"
    for change in changes:
        product, saving = change.item.product, change.saving_per_year
        old, new = change.item.fields.get("current_lot"), change.new_lot and float(change.new_lot)
        yield safe(
            f"{product.id:<{width}}{_amount(old) or '-':>12}{_amount(new) or '-':>12}  "
            f"{product.unit:<5}{'-' if saving is None else format(saving, 'z,.0f'):>14}  "
            f"{change.outcome}{': ' if change.note else ''}{change.note}"
        )
    yield _counts([each.outcome for each in changes]) or "There are no items."
    if any("certain_demand" in change.note for change in changes):
        yield (
            "certain_demand: the lot lasts for most of its shelf life, so its waste and its saving "
            "hold only if demand is certain. For demand that varies, use `lotwise policy`."
        )
    yield from _next_step(changes, "", "these lots")


def _next_step(changes: Sequence[Change], where: str, what: str) -> Iterator[str]:
    outcomes = {each.outcome for each in changes}
    if "would write" in outcomes:
        yield f"Nothing was changed{where}. Add --apply to write {what}."
    if outcomes & {"unknown", "not written"}:
        yield "Writing stopped partway. Run it again: what is written stays as it is."


def _counts(outcomes: Sequence[str]) -> str:
    return ", ".join(f"{count:,} {outcome}" for outcome, count in Counter(outcomes).items())


def _order_row(change: OrderChange) -> dict[str, object]:
    old, new = change.old, change.new
    is_same_lot = old and new and old.quantity == new.quantity
    return {
        "draft": change.action,
        "day": f"{change.day:%a %Y-%m-%d}",
        "item_id": change.product.id,
        "line": new.line_id if new else old and old.line_id,
        "was": _amount(old and old.quantity),
        "quantity": _amount(new and new.quantity),
        "unit": change.product.unit,
        "order": old and old.reference,
        "note": "its time or its bill has changed" if is_same_lot else None,
    }


def _rule_row(change: RuleChange) -> dict[str, object]:
    def levels(rule: Rule | None) -> str | None:
        return f"{_amount(rule.minimum)} to {_amount(rule.maximum)}" if rule else None

    return {
        "rule of": change.product.id,
        "was": levels(change.old),
        "min to max": levels(change.new),
        "unit": change.product.unit,
        "note": f"{change.outcome}: {change.note}" if change.note else None,
    }


def _amount(quantity: object) -> str | None:
    return f"{quantity:,.12g}" if isinstance(quantity, int | float) else None
