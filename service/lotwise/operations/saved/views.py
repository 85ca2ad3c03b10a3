"""What a caller is shown of a saved plant."""

from datetime import UTC, date, datetime
from itertools import accumulate, islice, zip_longest
from typing import Any

from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.doubts import doubts_about
from lotwise.operations.saved.rows import SavedRows, row_of
from lotwise.plant.plant import with_id_faults
from lotwise.schemas.saved_plant import FieldUnit, SavedTable, SourceDates
from lotwise.schemas.tables import TABLES

_FAULTS_SHOWN = 10


def table_summaries(contents: Contents, notes: Notes) -> list[SavedTable]:
    summaries = []
    for name, table in contents.tables.items():
        sent_at = notes.confirmed[name].at if name in notes.confirmed else table.updated_at
        first, last = table.dates or (None, None)
        summary = SavedTable(
            table=name,
            rows=table.rows,
            first_date=first,
            last_date=last,
            updated_at=datetime.fromtimestamp(table.updated_at, UTC),
            age_days=(date.today() - date.fromtimestamp(sent_at)).days,
            as_of=min(contents.mornings(name, notes).values()) if TABLES[name].holds_for else None,
            units=[FieldUnit(field=key, unit=unit) for key, unit in table.units.items()],
            source=table.source,
            failed=sum(each.rows for each in table.faults),
            faults=[each.fault for each in table.faults[:_FAULTS_SHOWN]],
            sources=[
                SourceDates(source=source or None, first_date=days.first, last_date=days.last)
                for source, days in (
                    table.days_by_source if TABLES[name].is_history else table.sources
                ).items()
            ],
            warnings=list(doubts_about(name, contents)),
        )
        summaries.append(summary)
    return summaries


def rows_of(
    name: str, table: StoredTable, read: ReadBlocks, offset: int, limit: int
) -> list[dict[str, Any]]:
    """Return a page of a saved table's rows, reading only the blocks that hold them.

    A row that could not be read has the cause in `unread`. A series has those rows last.
    """
    rows, blocks = SavedRows(read), table.blocks
    starts = zip(blocks, accumulate((it.rows for it in blocks), initial=0), strict=False)
    wanted = [(it, start) for it, start in starts if offset - it.rows < start < offset + limit]
    entries, first = [it for it, _ in wanted], offset - (wanted[0][1] if wanted else 0)
    if TABLES[name].is_series:
        page = list(rows.dated(table, entries).selected(slice(first, first + limit)).as_rows())
        unread = (
            ({"item_id": each.item_id} if each.item_id else {}) | {"unread": each.fault.detail}
            for each in table.faults
            for _ in range(each.rows)
        )
        skipped = max(offset - table.rows, 0)
        return page + list(islice(unread, skipped, skipped + limit - len(page)))
    if name == "items" and table.faults:
        # A repeated id shows only beside the other rows.
        entries, first = blocks, offset
    stored = rows.listed(table, entries)
    checked = [row_of(name, each) for each in stored] if table.faults else []
    faults = (row.fault for row in (with_id_faults(checked) if name == "items" else checked))
    pairs = zip_longest(stored, faults)
    listed = [row.fields | ({"unread": fault.detail} if fault else {}) for row, fault in pairs]
    return listed[first : first + limit]
