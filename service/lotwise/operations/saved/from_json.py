"""A JSON body, or an exported workbook, as tables to save. A worker does this."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.operations.saved.contents import (
    Days,
    StoredTable,
)
from lotwise.operations.saved.coverage import covered_by
from lotwise.operations.saved.incoming import (
    Incoming,
    IncomingTable,
    own_units,
    with_count_date,
    with_rows,
)
from lotwise.operations.saved.rows import SavedRows
from lotwise.plant.from_json import UNREAD, tables_in_json
from lotwise.plant.units import IN_DAYS
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.saved_plant import (
    SavedSettings,
    SavePlantRequest,
    TableRows,
    TableSettings,
)
from lotwise.schemas.tables import TABLES, PlantTables

_FAULTS_SAID = 20


def from_body(sent: Any) -> Incoming:
    """Read a plant's JSON."""
    body = validate(SavePlantRequest, sent)
    sent_names = [name for name in SavePlantRequest.model_fields if name in body.model_fields_set]
    tables = {name: sent[name] for name in sent_names if name in TABLES}
    incoming = _from_json(tables, {each.table: each for each in body.table_settings})
    incoming.settings = {
        it: getattr(body, it) for it in sent_names if it in SavedSettings.model_fields
    }
    incoming.working_plans = [body.working_plan] if "working_plan" in sent_names else []
    incoming.erp_record = body.erp_record
    saved = [name for name in sent_names if name != "table_settings"]
    incoming.change = f"Saved {', '.join(saved) or 'an empty plant'}"
    return incoming


def from_workbook(body: Any) -> Incoming:
    """Read the JSON that an exported workbook comes to."""
    try:
        return from_body(body)
    except InvalidRequestError as error:
        words = "In the workbook, where row 1 is the one below the headings: {it}"
        first = error.faults[0]
        raise invalid("/file", first.code, words, it=first.message) from None


def from_rows(table: str, text: bytes) -> Incoming:
    body = validate(TableRows, load_json(text))
    if body.next:
        words = "{next} shows that this is one page. Send all the rows, and leave it out."
        raise invalid("/next", "unused_field", words)
    try:
        validate(PlantTables, {table: body.rows})
        settings = {table: TableSettings(table=table, units=body.units)}
        return with_count_date(_from_json({table: body.rows}, settings), body.counted_on)
    except InvalidRequestError as error:
        pointers = (each.pointer.replace(f"/{table}", "/rows", 1) for each in error.faults)
        faults = tuple(map(Fault, pointers, (each.message for each in error.faults)))
        raise InvalidRequestError(error.detail, faults) from None


def _from_json(tables: Mapping[str, Any], settings: Mapping[str, TableSettings]) -> Incoming:
    """Read tables from JSON. A program can mend what it sends, so one bad row refuses them all."""
    given, rows = tables_in_json(tables, IN_DAYS, tables), SavedRows(lambda _: iter(()))
    incoming = Incoming({}, f"Saved {', '.join(tables)}", rows.added)
    for name in tables:
        own = settings.get(name) or TableSettings(table=name)
        stored = StoredTable(units=own_units(own.units), source=own.file, doubts=own.doubts)
        stored.as_of, stored.gaps = own.as_of or date.min, own.gaps if name == "sales" else []
        stored = with_rows(name, given, stored, rows)
        if TABLES[name].is_history:
            stored.sources = covered_by(given.series[name])
        elif TABLES[name].holds_for:
            stored.sources = {source: Days(day, day) for source, day in own.mornings.items()}
        incoming.tables[name] = IncomingTable(stored, failed=sum(it.rows for it in stored.faults))
    faults = [it.fault for each in incoming.tables.values() for it in each.stored.faults]
    if said := tuple(it.as_fault() for it in faults if it.code != UNREAD)[:_FAULTS_SAID]:
        raise InvalidRequestError(" ".join(each.detail for each in said), said)
    given.check_keys()
    return incoming
