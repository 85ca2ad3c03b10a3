"""What was assumed when a saved table's files were read. Every plan that uses it says so again."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from lotwise.messages import Message, say
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.coverage import gaps_of, in_words
from lotwise.operations.saved.incoming import Upload, without_dates
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.saved_plant import TableDoubt
from lotwise.schemas.tables import TABLES

_SETTLED = {"rows_left_out", "returns", "earlier_counts", "switched_off", "unused_status"}
_SETTLED |= {"remembered", "rows_kept", "rows_replaced", "fields_removed", "gap"}
"""Warnings that report a fact, and leave no doubt."""
_RECENT = timedelta(56)
"""Older sales weigh too little in a forecast for a doubt about them to matter."""
_MOST_DOUBTS = 20


def doubts_after(
    name: str,
    old: StoredTable,
    new: StoredTable,
    upload: Upload,
    warnings: Iterable[PlanWarning],
    sent: StoredTable,
) -> list[TableDoubt]:
    """Return a table's doubts after a file whose rows are `sent`: the file's, and any older."""
    spec = TABLES[name]
    first, last = sent.dates if sent.dates and spec.is_series else (None, None)
    own = [
        TableDoubt(
            code=it.code, message=it.message, file=upload.file, first_date=first, last_date=last
        )
        for it in warnings
        if it.code not in _SETTLED and (it.code != "unread_rows" or spec.is_history)
    ]

    def is_left(doubt: TableDoubt) -> bool:
        if any(each.message == doubt.message for each in own):
            return False
        if spec.holds_for and len(new.sources) < 2:
            return False
        if spec.holds_for or not (
            first and last and doubt.first_date and doubt.last_date and new.dates
        ):
            return without_dates(doubt.file) != without_dates(upload.file)
        is_replaced = first <= doubt.first_date and doubt.last_date <= last and upload.mode != "add"
        return not is_replaced and (
            not spec.is_history or doubt.last_date >= new.dates[1] - _RECENT
        )

    return [*own, *filter(is_left, old.doubts)][:_MOST_DOUBTS]


def doubts_about(name: str, plant: Contents) -> Iterator[PlanWarning]:
    """Yield a saved table's doubts and gaps as warnings."""
    table = plant.tables[name]
    for doubt in table.doubts:
        words, it = "In the saved {table}, from {file:shown}: {it}", Message.of("", [doubt.message])
        yield PlanWarning.of(say(doubt.code, words, table=name, file=doubt.file, it=it), f"/{name}")
    for gap in gaps_of(table, plant.settings.sales_period or "day") if name == "sales" else ():
        if table.dates and gap.last_date >= table.dates[1] - _RECENT:
            yield PlanWarning.of(in_words(gap), "/sales")
