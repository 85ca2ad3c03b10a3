"""What one table of a request does to the saved table."""

from datetime import date
from typing import NamedTuple

from lotwise.messages import Message, counted, say
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.coverage import in_words, still_open
from lotwise.operations.saved.daily_tables import DailyTable
from lotwise.operations.saved.history import History
from lotwise.operations.saved.incoming import IncomingTable, Upload
from lotwise.operations.saved.lists import ListMerge, counted_changes
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.weeks import Scope, merged_weeks
from lotwise.plant.item_ids import Matcher
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.tables import GOODS_TABLES, TABLES

_REMOVED = (
    "The file spans the items and days of {rows} of the saved {table}, and lacks them, so they "
    "were removed. If it holds only a part of those days' rows, restore the plant."
)


class Outcome(NamedTuple):
    stored: StoredTable
    change: TableChange
    remarks: list[Message]


class Merger:
    """Merges tables into a plant. The item list and the materials must come first."""

    def __init__(
        self, plant: Contents, rows: SavedRows, upload: Upload | None, today: date
    ) -> None:
        self._plant, self._rows, self._upload, self._today = plant, rows, upload, today

    @property
    def is_of_a_file(self) -> bool:
        return self._upload is not None

    @property
    def morning(self) -> date:
        return self._plant.morning(self._today)

    def merged(self, name: str, old: StoredTable, new: IncomingTable) -> Outcome:
        spec, rows, upload = TABLES[name], self._rows, self._upload
        if old.item_units and spec.is_series:
            old = rows.with_dated(old, rows.dated(old))
        if not upload:
            outcome = self._replacing(name, old, new.stored)
        elif spec.holds_for:
            outcome = self._daily(name, old, new, upload)
        elif spec.is_series:
            outcome = self._by_days(name, old, self._spelt_as_saved(old, new), upload)
        else:
            merge = ListMerge(name, old, new, rows, Matcher(self.goods))
            stored = merge.merged(upload, self._plant.settings.units)
            outcome = self._replacing(name, old, stored)._replace(remarks=merge.remarks)
        outcome.change.left_out += new.left_out
        outcome.change.first_date, outcome.change.last_date = new.stored.dates or (None, None)
        outcome.change.failed, outcome.change.rows = new.failed, outcome.stored.rows
        return outcome

    def ids_of(self, table: str) -> dict[str, str | None]:
        """Return the names of the plant's items or materials, by their ids."""
        rows = self._rows.listed(self._plant.tables.get(table, StoredTable()))
        return {row.fields["id"]: row.fields.get("name") for row in rows if "id" in row.fields}

    @property
    def goods(self) -> dict[str, str | None]:
        return {name: it for table in GOODS_TABLES for name, it in self.ids_of(table).items()}

    def _daily(self, name: str, old: StoredTable, new: IncomingTable, upload: Upload) -> Outcome:
        table, match = DailyTable(name, old, upload, self._rows), Matcher(self.goods)
        kinds = {each: kind for kind in GOODS_TABLES for each in self.ids_of(kind)}
        remarks = table.remarks(new.stored, lambda it: kinds.get(match(it) or ""), self._today)
        stated, usual = new.stored.as_of, self.morning
        merged = table.merged(new.stored, usual if stated == date.min else stated)
        outcome = self._replacing(name, old, merged)
        outcome.change.source = table.source
        return outcome._replace(remarks=remarks)

    def _replacing(self, name: str, old: StoredTable, stored: StoredTable) -> Outcome:
        rows = self._rows
        if TABLES[name].is_series:
            stored, change, _ = merged_weeks(name, old, stored, None, rows)
            if TABLES[name].is_history and (old.gaps or stored.gaps):
                stored.gaps = still_open(stored.gaps or old.gaps, rows.dated(stored))
            return Outcome(stored, change, [])
        before, after = rows.listed(old), rows.listed(stored)
        if [row.essence for row in before] == [row.essence for row in after]:
            same = old.model_dump(include={"item_units", "names_units"})
            stored = stored.model_copy(update=same | {"blocks": old.blocks, "faults": old.faults})
        return Outcome(stored, counted_changes(name, before, after), [])

    def _by_days(self, name: str, old: StoredTable, new: IncomingTable, upload: Upload) -> Outcome:
        """Replace only the items and days that a file of sales, production or forecast spans."""
        assert new.span
        rows, remarks = self._rows, list[Message]()
        if TABLES[name].is_history:
            period = self._plant.settings.sales_period if name == "sales" else None
            history = History(name, old, new, rows, period or "day")
            today = self._today if name == "sales" else self.morning
            merged, remarks = history.with_upload(upload, today)
            if name == "sales":
                remarks += [in_words(gap) for gap in merged.stored.gaps if gap not in old.gaps]
        elif upload.mode == "replace":
            merged = merged_weeks(name, old, new.stored, None, rows)
        else:
            own = rows.dated(new.stored)
            ends = (date.fromisoformat(it).toordinal() for it in own.coded("end_date")[0] if it)
            days, customers = sorted({*new.span.days, *ends}), own.coded("customer_id")[0]
            scope = Scope({*new.span.ids}, days, "customer_id", customers)
            merged = merged_weeks(name, old, new.stored, scope, rows)
            others = [each for each in old.faults if each.item_id not in scope.ids]
            merged.stored.faults = [*merged.stored.faults, *others]
        if merged.change.removed and not upload.mode:
            count = counted(merged.change.removed, "row")
            remarks.append(say("rows_removed", _REMOVED, rows=count, table=name))
        return Outcome(merged.stored, merged.change, remarks)

    def _spelt_as_saved(self, old: StoredTable, new: IncomingTable) -> IncomingTable:
        """Give a file's items the ids that the saved rows have, so that no day counts twice."""
        assert new.span
        saved, own = [it for it in self._rows.recent(old).ids if it], set(new.span.ids)
        if not saved or own <= {*saved}:
            return new
        match, alike = Matcher(self.goods), Matcher(dict.fromkeys(saved))
        by_id = {match(each): each for each in saved}

        def spelling(name: str | None) -> str | None:
            is_known = name in saved_ids or (match.candidates(name) and match(name) not in by_id)
            other = name if is_known else by_id.get(match(name)) or alike(name)
            return name if other in own else other

        saved_ids = set(saved)
        if all(spelling(name) == name for name in own):
            return new
        stored = self._rows.with_dated(new.stored, self._rows.dated(new.stored).renamed(spelling))
        span = new.span._replace(ids=list(map(spelling, new.span.ids)))
        return new._replace(stored=stored, span=span)
