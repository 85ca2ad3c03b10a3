"""The steady lots that a sync would write, and how far any sync got."""

from collections import Counter
from collections.abc import Iterator, Sequence

from lotwise.cli.presenters.text import safe
from lotwise.erp.outcomes import Change
from lotwise.erp.steady_lots import LotChange


def steady_lines(changes: Sequence[LotChange]) -> Iterator[str]:
    width = max((len(change.item.product.id) for change in changes), default=0) + 4
    yield f"{'item':<{width}}{'old lot':>12}{'new lot':>12}  unit {'saving a year':>14}  outcome"
    for change in changes:
        product, saving = change.item.product, change.saving_per_year
        old, new = change.item.fields.get("current_lot"), change.new_lot and float(change.new_lot)
        yield safe(
            f"{product.id:<{width}}{amount(old) or '-':>12}{amount(new) or '-':>12}  "
            f"{product.unit:<5}{'-' if saving is None else format(saving, 'z,.0f'):>14}  "
            f"{change.outcome}{': ' if change.note else ''}{change.note}"
        )
    yield counts([each.outcome for each in changes]) or "There are no items."
    if any("certain_demand" in change.note for change in changes):
        yield (
            "certain_demand: the lot lasts for most of its shelf life, so its waste and its saving "
            "hold only if demand is certain. For demand that varies, use `lotwise policy`."
        )
    yield from next_step(changes, "", "these lots")


def next_step(changes: Sequence[Change], where: str, what: str) -> Iterator[str]:
    outcomes = {each.outcome for each in changes}
    if "would write" in outcomes:
        yield f"Nothing was changed{where}. Add --apply to write {what}."
    if outcomes & {"unknown", "not written"}:
        yield "Writing stopped partway. Run it again: what is written stays as it is."


def counts(outcomes: Sequence[str]) -> str:
    return ", ".join(f"{count:,} {outcome}" for outcome, count in Counter(outcomes).items())


def amount(quantity: object) -> str | None:
    return f"{quantity:,.12g}" if isinstance(quantity, int | float) else None
