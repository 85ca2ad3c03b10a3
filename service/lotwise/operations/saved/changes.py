"""A saved plant as it is after a request."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from lotwise.errors import invalid
from lotwise.messages import Message, listed, say
from lotwise.operations.saved.blocks import text_block
from lotwise.operations.saved.confirmations import confirm_production
from lotwise.operations.saved.contents import (
    Confirmation,
    Contents,
    Days,
    Notes,
    ReadBlocks,
    StoredTable,
)
from lotwise.operations.saved.daily_tables import on_decisions_lost
from lotwise.operations.saved.doubts import doubts_after
from lotwise.operations.saved.goods_checks import GoodsChecks
from lotwise.operations.saved.incoming import Incoming, IncomingTable, ask_for_mode, without_dates
from lotwise.operations.saved.merging import Merger, Outcome
from lotwise.operations.saved.receipts import OutlastingReceipts
from lotwise.operations.saved.remarks import fields_in, on_ids_that_went, on_units, on_unknown_ids
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.working import store_working_plan
from lotwise.plant.item_ids import Matcher
from lotwise.plant.timeline import STRAY_DAYS
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.saved_plant import SavedSettings, TableChange
from lotwise.schemas.tables import GOODS_TABLES, TABLES
from lotwise.tables.column_units import AS_IN_ITEMS

_MOST_CORRECTIONS, _MOST_FILE_NAMES = 50, 200
_WHOLE_PLANT = (
    "The workbook is a whole plant, and would replace saved rows of {tables}. To do that, set "
    "{mode:option} to replace."
)


@dataclass
class Change:
    """A saved plant after a request, with what the request did to it."""

    contents: Contents
    notes: Notes
    blocks: dict[str, bytes] = field(default_factory=dict)
    """Those that may be new, by their digests."""
    tables: list[TableChange] = field(default_factory=list)
    warnings: list[PlanWarning] = field(default_factory=list)

    def remark(self, table: str, messages: Iterable[Message]) -> None:
        self.warnings += [PlanWarning.of(each, f"/{table}") for each in messages]


def changed(
    old: Contents, notes: Notes, incoming: Incoming, read: ReadBlocks, now: float, *, whole: bool
) -> Change:
    """Lay a request over a saved plant. If it is of the `whole` plant, what it leaves out goes."""
    whole, rows, upload = whole or incoming.is_whole_plant, SavedRows(read), incoming.upload
    rows.added |= incoming.blocks
    settings = SavedSettings(**({} if whole else dict(old.settings)) | incoming.settings)
    plant = Contents(settings=settings, tables={} if whole else dict(old.tables))
    plant.working_plan = old.working_plan
    for each in incoming.working_plans:
        store_working_plan(plant, each, rows)
    if incoming.erp_record:
        [plant.erp_record] = rows.add([text_block(incoming.erp_record)])
    elif incoming.erp_record is None and not whole:
        plant.erp_record = old.erp_record
    outcome = Change(plant, notes.model_copy(deep=True))
    merger = Merger(plant, rows, upload, date.fromtimestamp(now))
    for name in sorted(incoming.tables, key=lambda it: it not in (*GOODS_TABLES, "sales")):
        before, sent = old.tables.get(name, StoredTable()), incoming.tables[name]
        is_corrected = incoming.keeps_days and TABLES[name].holds_for and before.rows
        if is_corrected:
            _date_as_before(sent.stored, before, old.mornings(name, notes), merger.morning)
        if name == "receipts" and before.rows and not (incoming.working_plans or is_corrected):
            stored, change, remarks = _with_receipts(merger, old, outcome, sent, rows, now)
        else:
            stored, change, remarks = merger.merged(name, before, sent)
        if upload:
            remarks = [*remarks, *on_decisions_lost(name, before, stored, rows, merger.morning)]
        outcome.tables.append(change)
        outcome.remark(name, remarks)
        if upload:
            warnings = [*sent.warnings, *map(PlanWarning.of, remarks)]
            stored.doubts = doubts_after(name, before, stored, upload, warnings, sent.stored)
        elif stored.blocks == before.blocks:
            stored.doubts = stored.doubts or before.doubts
        has_new_days = TABLES[name].holds_for and _has_new_days(
            stored, before, old.mornings(name, notes), is_file=bool(upload)
        )
        is_same = name in old.tables and _is_same(stored, before) and not has_new_days
        plant.tables[name] = before if is_same else stored
    for name in old.tables.keys() - plant.tables.keys():
        if name == "receipts" and not incoming.working_plans:
            nothing = IncomingTable(StoredTable())
            if (kept := _with_receipts(merger, old, outcome, nothing, rows, now)).stored.rows:
                plant.tables[name] = old.tables[name].model_copy(
                    update={"blocks": kept.stored.blocks, "faults": []}
                )
                outcome.tables.append(kept.change)
                continue
        outcome.tables.append(TableChange(table=name, removed=old.tables[name].rows))
    hit = listed(each.table for each in outcome.tables if each.replaced or each.removed)
    if incoming.asks_first and hit:
        raise ask_for_mode("replace_or_add", _WHOLE_PLANT, tables=hit)

    plant.put_in_order()
    _check_count_date(incoming.counted_on, plant.morning(date.fromtimestamp(now)))
    fresh = {name for name in incoming.tables if plant.tables[name] is not old.tables.get(name)}
    for name in (it for it in plant.tables if it in old.tables and not TABLES[it].is_series):
        if plant.tables[name].blocks == old.tables[name].blocks:
            outcome.remark(name, on_units(old, plant, name, rows))
    _stamp(outcome, old, incoming, fresh, now)
    if "items" in fresh:
        _follow_units_of_items(outcome, plant.tables.keys() - incoming.tables.keys(), rows)
    outcome.remark("items", GoodsChecks(old, plant, incoming, rows).settle(outcome.tables))
    outcome.warnings += on_unknown_ids(plant, merger.goods, incoming, rows)
    outcome.warnings += on_ids_that_went(old, plant, rows)
    if "production" in fresh and not incoming.working_plans:
        confirm_production(old, plant, Matcher(merger.goods), rows)
    _remember(outcome, incoming)
    used = set(plant.digests)
    outcome.blocks = {digest: data for digest, data in rows.added.items() if digest in used}
    return outcome


def _date_as_before(
    new: StoredTable, old: StoredTable, mornings: dict[str, date], today: date
) -> None:
    """Give a corrected table the saved one's mornings, so that what has passed stays done."""
    new.as_of, new.source, new.doubts = max(mornings.values()), old.source, old.doubts
    # Rows that are typed in beside those of sources have a morning of their own.
    new.sources = old.sources and {"": Days(today, today)} | old.sources


def _with_receipts(
    merger: Merger, old: Contents, new: Change, sent: IncomingTable, rows: SavedRows, now: float
) -> Outcome:
    """Merge new receipts, and keep the saved ones that outlast them."""
    until, match = new.contents.morning(date.fromtimestamp(now)), Matcher(merger.goods)
    saved = OutlastingReceipts(
        old.tables["receipts"], sent.stored, rows, match, is_file=merger.is_of_a_file
    )
    stored, change, remarks = merger.merged("receipts", saved.to_replace(), sent)
    since = min(old.mornings("stock", new.notes).values(), default=date.min)
    stored = saved.added_to(stored, old.mornings("receipts", new.notes), since, until)
    change.rows = stored.rows
    return Outcome(stored, change, remarks)


def _has_new_days(
    new: StoredTable, old: StoredTable, mornings: dict[str, date], *, is_file: bool
) -> bool:
    """Tell whether a daily table is said to be of another morning than the saved one."""
    if new.sources or (is_file and old.sources):
        return new.sources != old.sources
    if new.as_of == date.min:
        # Sent anew as a whole, it is of one morning.
        return bool(old.sources)
    return {*mornings.values()} != {new.as_of}


def _check_count_date(day: date | None, morning: date) -> None:
    if day and (day - morning).days > STRAY_DAYS:
        words = "{counted_on:option} is {day}, over {days} days after today and the last sales."
        raise invalid("/counted_on", "too_large", words, day=day, days=STRAY_DAYS)


def _is_same(one: StoredTable, other: StoredTable) -> bool:
    def essence(table: StoredTable) -> object:
        faults = [(each.item_id, each.fault.detail, each.rows) for each in table.faults]
        return table.blocks, table.units, faults, table.gaps, [it.message for it in table.doubts]

    return essence(one) == essence(other)


def _follow_units_of_items(outcome: Change, names: set[str], rows: SavedRows) -> None:
    """Give the new item list's units of time to saved columns that named none of their own."""
    tables, units = outcome.contents.tables, outcome.contents.settings.units
    for name in sorted(each for each in names if not TABLES[each].is_series):
        table = tables[name]
        unstated = fields_in(table, rows) - table.units.keys() if table.source else set()
        for each, unit in tables["items"].units.items():
            if each in unstated and not getattr(units, each) and unit != units.of(each):
                table = tables[name] = table.model_copy(
                    update={"units": table.units | {each: unit}}
                )
                outcome.remark(
                    name, [say("unit_assumed", AS_IN_ITEMS, table=name, name=each, unit=unit)]
                )


def _stamp(outcome: Change, old: Contents, incoming: Incoming, fresh: set[str], now: float) -> None:
    """Date each changed table today, or the day after the last sale if that is later."""
    tables, confirmed = outcome.contents.tables, outcome.notes.confirmed
    dates = tables.get("sales", StoredTable()).dates
    as_of = outcome.contents.morning(date.fromtimestamp(now))
    if "sales" not in old.tables and dates:
        for name in tables.keys() - fresh:
            tables[name] = tables[name].model_copy(update={"as_of": max(as_of, tables[name].as_of)})
    # An exported table brings its own day.
    stated = {name: sent.stored.as_of for name, sent in incoming.tables.items()}
    for name in fresh:
        tables[name].updated_at = now
        tables[name].as_of = as_of if stated[name] == date.min else stated[name]
    same = [name for name, day in stated.items() if name not in fresh and day == date.min]
    kept = {name: each for name, each in confirmed.items() if name in tables.keys() - fresh}
    outcome.notes.confirmed = kept | dict.fromkeys(same, Confirmation(now, as_of))


def _remember(outcome: Change, incoming: Incoming) -> None:
    notes, upload = outcome.notes, incoming.upload
    for change in (it for it in outcome.tables if upload and "source" in TABLES[it.table].fields):
        name, source = without_dates(upload.file if upload else ""), change.source or ""
        own = {name: source if notes.sources.pop(name, source) == source else None}
        notes.sources = dict([*(own | notes.sources).items()][:_MOST_FILE_NAMES])
    new = {(each.headings, each.table) for each in incoming.corrections}
    others = [each for each in notes.corrections if (each.headings, each.table) not in new]
    notes.corrections = [*incoming.corrections, *others][:_MOST_CORRECTIONS]
