"""The rows of a saved plant's receipts that outlast a new table: released ones, and past ones."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from lotwise.operations.saved.blocks import ListedRow
from lotwise.operations.saved.contents import StoredTable
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.lot_ids import PURCHASE
from lotwise.plant.supplies import LONGEST_OVERDUE


def is_released(row: ListedRow) -> bool:
    return "standing" in row.fields and row.fields.get("reference", "").startswith(PURCHASE)


def is_spent(row: ListedRow, counted_on: date, morning: date) -> bool:
    """Tell whether a released purchase is in the count, and too old to be reported late."""
    oldest = min(counted_on, morning - timedelta(LONGEST_OVERDUE))
    return is_released(row) and row.fields["date"] < oldest.isoformat()


def with_receipts(table: StoredTable, listed: Sequence[ListedRow], rows: SavedRows) -> StoredTable:
    """Return the table with these rows. Those that lotwise has written are numbered anew."""
    numbered = [
        row._replace(row=number) if "standing" in row.fields else row
        for number, row in enumerate(listed, 1)
    ]
    return rows.with_listed("receipts", table, numbered)


class OutlastingReceipts:
    """The saved receipts, beside a table that is to replace them."""

    def __init__(
        self,
        old: StoredTable,
        new: StoredTable,
        rows: SavedRows,
        match: Callable[[str | None], str | None],
        *,
        is_file: bool,
    ) -> None:
        self._old, self._new, self._rows, self._match = old, new, rows, match
        self._saved, self._is_file = rows.listed(old), is_file

    def to_replace(self) -> StoredTable:
        """Return the saved table without the released purchases. JSON may send those back."""
        sent = {row.fields.get("reference") for row in self._rows.listed(self._new)}
        sent = set() if self._is_file else sent
        own = [it for it in self._saved if not is_released(it) or it.fields["reference"] in sent]
        if len(own) == len(self._saved):
            return self._old
        return self._rows.with_listed("receipts", self._old, own)

    def added_to(
        self, merged: StoredTable, mornings: dict[str, date], since: date, until: date
    ) -> StoredTable:
        """Add what no row of the merged table stands for.

        That is the released purchases, and what has come between the stock's count on `since` and
        the morning `until`. `mornings` are those of the saved rows, by source.
        """
        listed = self._rows.listed(merged)
        references = {row.fields.get("reference") for row in listed}
        # Two purchases of ours for one day are two deliveries.
        known = {key for row in listed if not is_released(row) for key in self._keys(row)}
        kept = []
        for row in (it for it in self._saved if not it.fault and known.isdisjoint(self._keys(it))):
            day = date.fromisoformat(row.fields["date"])
            if is_released(row):
                stays = row.fields["reference"] not in references and not is_spent(
                    row, since, until
                )
            else:
                sent_on = mornings.get(row.fields.get("source", ""), until)
                was_due = day >= sent_on or "standing" in row.fields
                stays = self._is_file and was_due and since <= day < until
            if stays:
                kept.append(row._replace(fields={"standing": "passed"} | row.fields))
        return with_receipts(merged, [*listed, *kept], self._rows) if kept else merged

    def _keys(self, row: ListedRow) -> set[object]:
        """Return what two rows may share that stand for one delivery."""
        name, fields = self._match(row.fields.get("item_id")), row.fields
        # Without a reference, a row of the same quantity is the same delivery, come late.
        return {(name, fields.get("date")), (name, fields.get("reference", fields.get("quantity")))}
