"""Gathers a plan's exceptions by their cause, and puts the most urgent first."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lotwise.messages import Message, abridged, phrase, say
from lotwise.schemas.production import ExceptionPart, PlanException

_NAMES_SHOWN = 3
_KINDS = (
    "broken_limit",
    "shortage",
    "unknown_event",
    "order_at_a_loss",
    "overtime",
    "waste",
    "below_safety_stock",
)
"""After the orders that are short, the most urgent first."""


class Finding(NamedTuple):
    part: ExceptionPart
    subject: str
    """What it is about, as its message names it."""
    rank: tuple[int, ...] = ()
    """Of the order that it hits."""
    event: str = ""
    """Each event of which nothing is known is an exception of its own."""


def grouped(findings: Iterable[Finding]) -> list[PlanException]:
    groups = defaultdict[object, list[Finding]](list)
    for each in findings:
        part = each.part
        groups[part.kind, part.cause, _culprit(part), part.hits_order, each.event].append(each)
    ordered = [
        sorted(group, key=lambda it: (it.rank, it.part.date, -it.part.cost))
        for group in groups.values()
    ]
    return [_as_one(group) for group in sorted(ordered, key=_urgency)]


def _culprit(part: ExceptionPart) -> str | None:
    """Return the line or the material that is the main cause, if one is."""
    if part.cause == "hours":
        return part.line_id
    return (
        part.material_id if part.cause in ("material", "batch_size") or not part.item_id else None
    )


def _urgency(group: Sequence[Finding]) -> tuple[object, ...]:
    """Sort what cannot be delivered or run by how soon it comes, and the rest by its cost."""
    first, cost = group[0].part, sum(each.part.cost for each in group)
    kind = _KINDS.index(first.kind)
    soon = first.date.toordinal() if kind <= _KINDS.index("shortage") else 0
    return not first.hits_order, group[0].rank, kind, soon, -cost, first.date


def _as_one(group: Sequence[Finding]) -> PlanException:
    parts = [each.part for each in group]
    first, last = dict(parts[0]), max(each.date for each in parts)
    if len(parts) == 1:
        return PlanException(**first, end_date=last)
    own = ("item_id", "name", "unit", "line_id", "material_id", "reference", "customer_id")
    shared = {
        name: first[name] if len({getattr(it, name) for it in parts}) == 1 else None for name in own
    }
    subjects, quantity = (
        list(dict.fromkeys(it.subject for it in group)),
        sum(it.quantity for it in parts),
    )
    words = "{first} This happens {count:,} times until {date}"
    if len(subjects) > 1:
        words += ", to {items}"
    if (len(subjects) == 1 or shared["unit"]) and not group[0].event:
        words += ": {total} in all"
    message = say(
        parts[0].kind,
        words + ".",
        first=Message.from_json(
            parts[0].message, parts[0].model_dump(include={"template", "terms"})
        ),
        count=len(parts),
        date=str(last),
        items=abridged(subjects, _NAMES_SHOWN),
        total=amount(quantity, shared["unit"]),
    )
    others = list(dict.fromkeys(cause for each in parts for cause in each.other_causes))
    sums = {"other_causes": others, "quantity": quantity, "cost": sum(each.cost for each in parts)}
    said = message.as_json() | {"message": str(message), "date": min(each.date for each in parts)}
    return PlanException(**first | shared | sums | said, end_date=last, parts=parts)


def amount(quantity: float, unit: str | None) -> Message:
    words = "{quantity:rounded} {unit_name}" if unit else "{quantity:rounded}"
    return phrase(words, quantity=float(quantity), unit_name=unit)
