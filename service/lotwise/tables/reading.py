"""The one way to read files: find each table in them, and hand it to its reader."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import PurePath
from typing import NamedTuple, TypeAlias

from lotwise.errors import Fault, LotwiseError, invalid
from lotwise.messages import field, joined, listed, say
from lotwise.schemas.estimate import HistoryColumn, RecordTableOptions
from lotwise.schemas.files import ColumnChoice, FileFormat, ItemTableOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantFileOptions
from lotwise.tables.formats.sheet import Source
from lotwise.tables.formats.signatures import format_of
from lotwise.tables.formats.text import text_sheets
from lotwise.tables.formats.workbook import workbook_sheets
from lotwise.tables.parsing.detection import Table, columns_named, find_tables, list_headings
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.readers.event_grids import with_event_grids_as_lists
from lotwise.tables.readers.matrices import with_matrices_as_lists
from lotwise.tables.readers.reader import Records, TableReader
from lotwise.tables.sheet_choice import choose_sheets

Options: TypeAlias = ItemTableOptions | RecordTableOptions | PlantFileOptions
Choose: TypeAlias = Callable[
    [list[Table], Sequence[TableReader], object], tuple[list[Table], list[Table]]
]
"""Of a file's tables, those to read and those to warn of as left out."""

_LEFT_OUT = "Sheet {name!r} was left out, and {names} read. To read it, set {sheet:option}."


class Found(NamedTuple):
    spec: TableReader
    table: Table
    warnings: list[PlanWarning]


def read_tables(
    files: Sequence[Source],
    specs: Sequence[TableReader],
    options: Options,
    choose: Choose = choose_sheets,
) -> dict[str, Records]:
    """Read the tables that the files hold, and return each one's records by its name."""
    found, tables = locate(files, specs, options, choose), {}
    for spec, table, warnings in found:
        with _naming(table.place if len(found) > 1 else None):
            tables[spec.name] = spec.read(table, options)
        tables[spec.name].warnings += warnings
        tables[spec.name].headers = table.headers
    seen = {status for each in tables.values() for status in each.statuses}
    for place, choice in enumerate(getattr(options, "statuses", ())):
        if " ".join(choice.status.casefold().split()) not in seen:
            message = say("unused_status", "No row has the status {it:shown}.", it=choice.status)
            tables[found[0].spec.name].warnings.append(
                PlanWarning.of(message, f"/statuses/{place}")
            )
    return tables


def locate(
    files: Sequence[Source],
    specs: Sequence[TableReader],
    options: Options,
    choose: Choose = choose_sheets,
) -> list[Found]:
    """Find the tables in the files: one in each file, or one on each sheet named for a table."""
    found, forms = list[Found](), []
    for source in files:
        with _naming(source.name if len(files) > 1 else None), source.path.open("rb") as file:
            forms.append(format_of(file))
    _check_options(forms, options)
    for source, form in zip(files, forms, strict=True):
        with _naming(source.name if len(files) > 1 else None):
            found += _tables_in(source, form, specs, options, choose)
    _check_choices([each.table for each in found], options.columns)
    for place, stated in enumerate(getattr(options, "tables", ())):
        if not any(each.table.is_called(stated.name) for each in found):
            words = "No file or sheet that was read is called {given!r}."
            raise invalid(f"/tables/{place}/name", "unknown_choice", words, given=stated.name)
    first_of: dict[str, Table] = {}
    for spec, table, _ in found if len(found) > 1 else ():
        with _naming(table.place):
            spec.check(table, options)
        if (first := first_of.setdefault(spec.name, table)) is not table:
            words = (
                "{one!r} and {other!r} both hold {table}. Join them, or send only one. If one "
                "holds another table, name it for that, or say so with {tables:option}."
            )
            places = {"one": first.place, "other": table.place}
            raise invalid("/file", "repeated", words, table=spec.name, **places)
    return found


def _check_options(forms: list[FileFormat], options: Options) -> None:
    """Refuse an option, such as `sheet`, that applies to none of the files' formats."""
    for name, for_text in (("sheet", False), ("delimiter", True), ("encoding", True)):
        if getattr(options, name) is not None and all(
            (form == "text") != for_text for form in forms
        ):
            words, option = (
                "This file is {form}, to which {it} does not apply.",
                field(name, "option"),
            )
            raise invalid(f"/{name}", "unused_field", words, form=forms[0], it=option)


def _check_choices(tables: list[Table], choices: Sequence[ColumnChoice | HistoryColumn]) -> None:
    headings = list_headings([header for table in tables for header in table.headers])
    for place, choice in enumerate(choices):
        forms = (form for table in tables for form in (table.headers, table.headers_with_units))
        if not any(columns_named(headers, choice.header) for headers in forms):
            pointer, words = f"/columns/{place}/header", "The file has no column {given!r}. {known}"
            raise invalid(pointer, "unknown_choice", words, given=choice.header, known=headings)


def tables_of(
    source: Source, form: FileFormat, specs: Sequence[TableReader], options: Options
) -> list[Table]:
    """Return a table for each sheet of a workbook, or for each delimiter that a text may have."""
    mapped = {choice.header.strip().casefold() for choice in options.columns}

    # Each delimiter that a text lacks gives the same rows again.
    @cache
    def recognised(*headers: str) -> int:
        known = max(spec.recognised([*headers]) for spec in specs)
        return known + len(mapped & {header.casefold() for header in headers})

    path = source.path
    sheets = text_sheets(path, options) if form == "text" else workbook_sheets(path, form, options)
    if any(spec.name == "changeovers" for spec in specs):
        name = PurePath(source.name or "").stem
        sheets = with_event_grids_as_lists(sheets, name, getattr(options, "date_order", None))
        sheets = with_matrices_as_lists(sheets, name)
    tables = find_tables(sheets, options, lambda headers: recognised(*headers))
    return [each._replace(file_name=source.name) for each in tables]


def _tables_in(
    source: Source, form: FileFormat, specs: Sequence[TableReader], options: Options, choose: Choose
) -> list[Found]:
    (read, left_out), found = choose(tables_of(source, form, specs, options), specs, options), []
    for table in read:
        spec = _spec_of(table, specs, options)
        found.append(Found(spec, table._replace(spec_name=spec.name), []))
    if doubt := read[0].sheet.encoding_doubt:
        found[0].warnings.append(PlanWarning.of(doubt, "/encoding"))
    names = listed(repr(each.sheet.name) for each in read)
    for table in left_out:
        message = say("sheet_left_out", _LEFT_OUT, name=table.sheet.name, names=names)
        found[0].warnings.append(PlanWarning.of(message, "/sheet"))
    return found


def _spec_of(table: Table, specs: Sequence[TableReader], options: Options) -> TableReader:
    """Choose a table's reader: by the options, else its columns, else its name."""
    specs = [spec for spec in specs if spec.name == table.stated(options)] or specs
    fitting = [spec for spec in specs if spec.fits(table, options)] or specs
    for name in table.names:
        fitting = [spec for spec in fitting if key_of(spec.name) == key_of(name)] or fitting
    if len(fitting) > 1:
        words = "The table could be {names}. Say which with {table:option}."
        names = joined((spec.name for spec in fitting), ", ", " or ")
        raise invalid("/file", "ambiguous_table", words, names=names)
    return fitting[0]


@contextmanager
def _naming(place: str | None) -> Iterator[None]:
    """Put the name of the file or sheet before any error that is raised within."""
    try:
        yield
    except LotwiseError as error:
        if place is None:
            raise
        [fault] = error.faults or [Fault("/file", error.detail)]
        message = say(
            fault.code or "unreadable", "In {place!r}: {it}", place=place, it=fault.message
        )
        raise type(error).at(fault.pointer, message) from None
