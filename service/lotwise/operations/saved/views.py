"""What a caller is shown of a saved plant."""

from datetime import UTC, date, datetime
from itertools import accumulate
from typing import Any

from lotwise.operations.saved.blocks import dated_rows, listed_rows
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.schemas.saved_plant import FieldUnit, SavedTable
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
            units=[FieldUnit(field=key, unit=unit) for key, unit in table.units.items()],
            source=table.source,
            failed=sum(each.rows for each in table.faults),
            faults=[each.fault for each in table.faults[:_FAULTS_SHOWN]],
        )
        summaries.append(summary)
    return summaries


def rows_of(
    name: str, table: StoredTable, read: ReadBlocks, offset: int, limit: int
) -> list[dict[str, Any]]:
    """Return a page of a saved table's rows, reading only the blocks that hold them."""
    starts = zip(
        table.blocks, accumulate((it.rows for it in table.blocks), initial=0), strict=False
    )
    wanted = [(it, start) for it, start in starts if offset - it.rows < start < offset + limit]
    if not wanted:
        return []
    blocks, page = read(it.digest for it, _ in wanted), slice(offset - wanted[0][1], None)
    if TABLES[name].is_series:
        return list(dated_rows(blocks).selected(slice(page.start, page.start + limit)).as_rows())
    return [row.fields for row in listed_rows(blocks)][page][:limit]
