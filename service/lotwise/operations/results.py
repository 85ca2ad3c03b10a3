"""A stored result as a finished one, and a finished one as tables."""

from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import from_json

from lotwise.kinds import AnyResult, Kind
from lotwise.operations import OPERATIONS
from lotwise.results import Finished
from lotwise.schemas.base import Result
from lotwise.schemas.files import files_of
from lotwise.tables.export.table import Export, Sections, Sheets, export_of, kept_names, type_in
from lotwise.tables.export.xlsx_writer import write_xlsx


def finished_of(
    kind: Kind[AnyResult], stored: bytes, read: Callable[[int], bytes]
) -> Finished[AnyResult]:
    """Open a stored result. `read` gives each packed chunk, if the run was split."""
    split = OPERATIONS[kind.name].split
    if not (split and kind.paged):
        return Finished.of(kind, kind.result.model_validate_json(stored))
    overview, row = from_json(stored), _row_of(kind, kind.paged)
    return Finished(
        kind,
        kind.result.model_validate(overview[kind.name]),
        overview["chunk_rows"],
        lambda position, places: split.unpack(row, read(position), places),
    )


def table_of(finished: Finished[Result], name: str) -> Export:
    own = OPERATIONS[finished.kind.name].exports.get(name)
    if own:
        return own(finished)
    kept = kept_names(finished.blocks(name))
    return export_of(_row_of(finished.kind, name), finished.blocks(name), kept=kept)


def write_workbook(finished: Finished[Result], path: Path) -> None:
    """Write a sheet for each table, and one with the summary and how the input was read."""
    result, operation = finished.result, OPERATIONS[finished.kind.name]
    summary = (operation.summarise or _figures)(result)
    summary["About the input", ""] = [
        (each.code, each.message) for each in getattr(result, "warnings", ())
    ]
    files = files_of(result)
    summary["Column", "Read as", "Unit", "Note"] = [
        (
            f"{each.column}: {each.header}",
            each.field or "(ignored)",
            each.unit_label or each.unit,
            each.remarks or None,
        )
        for file in files
        for each in file.columns
    ]
    summary["Row that is no item", "Taken for", "Text"] = [
        (f"Row {each.row}", each.cause, each.text) for file in files for each in file.skipped_rows
    ]
    tables = ((name.capitalize(), table_of(finished, name)) for name in finished.kind.tables)
    write_xlsx(operation.sheets(finished) if operation.sheets else Sheets([*tables]), summary, path)


def _figures(result: Result) -> Sections:
    return {("Summary", ""): [each for each in result if isinstance(each[1], str | int | float)]}


def _row_of(kind: Kind[Result], name: str) -> type[BaseModel]:
    row: type[BaseModel] = type_in(kind.result.model_fields[name].annotation)
    return row
