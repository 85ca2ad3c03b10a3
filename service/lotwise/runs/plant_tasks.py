"""What worker processes do for saved plants. They ask for the blocks that they need."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from pydantic_core import to_json

from lotwise.operations.operation import Inputs
from lotwise.operations.saved import whole_plant
from lotwise.operations.saved.changes import Change, changed
from lotwise.operations.saved.confirmations import confirm_lots, confirm_receipts
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.from_file import from_file
from lotwise.operations.saved.from_json import from_body, from_rows
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.release import released
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.views import rows_of
from lotwise.operations.saved.working import working_plan_of
from lotwise.plant.item_ids import Matcher
from lotwise.runs.pool import Question, Send
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.saved_plant import UploadOptions
from lotwise.schemas.working_plan import Confirmations, ReleaseRequest


def read_body(body: Path, keeps_days: bool, _: Send) -> Incoming:
    return replace(from_body(load_json(body.read_bytes())), keeps_days=keeps_days)


def read_table(table: str, body: Path, _: Send) -> Incoming:
    return from_rows(table, body.read_bytes())


def read_file(
    options: UploadOptions, plant: Contents, notes: Notes, inputs: Inputs, send: Send
) -> Incoming:
    return from_file(inputs.files[0], options, plant, notes, _reader(send))


def export(plant: Contents, notes: Notes, as_workbook: bool, send: Send) -> bytes:
    write = whole_plant.as_workbook if as_workbook else whole_plant.as_json
    return write(plant, notes, _reader(send))


def merge(
    old: Contents, notes: Notes, new: Incoming, now: float, whole: bool, send: Send
) -> Change:
    return changed(old, notes, new, _reader(send), now, whole=whole)


def release(
    old: Contents,
    notes: Notes,
    version: int,
    request: ReleaseRequest,
    result: bytes | None,
    now: float,
    send: Send,
) -> Change:
    return released(old, notes, version, request, result, _reader(send), now)


def confirm(
    plant: Contents, notes: Notes, version: int, body: Path, now: float, send: Send
) -> Change:
    said, rows = validate(Confirmations, load_json(body.read_bytes())), SavedRows(_reader(send))
    confirm_lots(plant, said.lots, rows)
    tables = [confirm_receipts(plant, said.receipts, rows, now)] if said.receipts else []
    if (
        said.tells_only_of_placing
        and notes.released_as == version
        and any(it.replaced for it in tables)
    ):
        notes.released_as += 1
    return Change(plant, notes, rows.added, tables)


def working_plan_json(plant: Contents, send: Send) -> bytes:
    return to_json(working_plan_of(plant, SavedRows(_reader(send))))


def page_json(
    name: str, table: StoredTable, page: range, following: str, goods: list[StoredTable], send: Send
) -> bytes:
    """Return a page of a saved table as JSON. `following` is the next page's address.

    Its items are spelt as the tables of `goods` have them.
    """
    rows = rows_of(name, table, _reader(send), page.start, len(page))
    listed = (row.fields for each in goods for row in SavedRows(_reader(send)).listed(each))
    match = Matcher({it["id"]: it.get("name") for it in listed if "id" in it})
    for row in (each for each in rows if goods and "item_id" in each):
        row["item_id"] = match(row["item_id"])
    has_more = page.stop < table.rows + table.unread_beside(name)
    return to_json({"rows": rows, "units": table.units, "next": following if has_more else None})


def _reader(send: Send) -> ReadBlocks:
    def read(digests: Iterable[str]) -> Iterator[bytes]:
        yield from send(Question(list(digests)))

    return read
