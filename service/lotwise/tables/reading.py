"""The one way to read: from files and specs to records."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import NamedTuple, TypeAlias

from lotwise.errors import Fault, LotwiseError, invalid
from lotwise.messages import field, joined, listed, say
from lotwise.schemas.estimate import HistoryColumn, RecordTableOptions
from lotwise.schemas.files import ColumnChoice, ItemTableOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.formats.sheet import Sheet, Source
from lotwise.tables.formats.signatures import format_of
from lotwise.tables.formats.text import text_sheets
from lotwise.tables.formats.workbook import workbook_sheets
from lotwise.tables.parsing.detection import (
    Table,
    chosen_columns,
    find_tables,
    list_headings,
)
from lotwise.tables.parsing.vocabulary import key_of
from lotwise.tables.specs.spec import Records, TableSpec

Options: TypeAlias = ItemTableOptions | RecordTableOptions

_FEWEST_HEADINGS = 2
_LEFT_OUT = "Sheet {name!r} was left out, and {names} read. To read it, set {sheet:option}."


class Found(NamedTuple):
    spec: TableSpec
    table: Table
    warnings: list[PlanWarning]


def read_tables(
    files: Sequence[Source], specs: Sequence[TableSpec], options: Options
) -> dict[str, Records]:
    """The records of each table that the files hold, by the name of its spec."""
    found, tables = locate(files, specs, options), {}
    for spec, table, warnings in found:
        with _naming(_place_of(table) if len(found) > 1 else None):
            tables[spec.name] = spec.read(table, options)
        tables[spec.name].warnings += warnings
    return tables


def locate(files: Sequence[Source], specs: Sequence[TableSpec], options: Options) -> list[Found]:
    """Where each table is. A file holds one, or one on each sheet that is named for its table."""
    found: list[Found] = []
    for source in files:
        with _naming(source.name if len(files) > 1 else None):
            found += _tables_in(source, _sheets_of(source.path, options), specs, options)
    seen: dict[str, Table] = {}
    for spec, table, _ in found:
        if (first := seen.setdefault(spec.name, table)) is not table:
            words = "{one!r} and {other!r} both hold {table}. Join them, or send only one."
            places = {"one": _place_of(first), "other": _place_of(table)}
            raise invalid("/file", "repeated", words, table=spec.name, **places)
    choices: Sequence[ColumnChoice | HistoryColumn] = options.columns
    for place, choice in enumerate(choices):
        if not any(chosen_columns(table.headers, [choice]) for table in seen.values()):
            headings = list_headings([each for table in seen.values() for each in table.headers])
            words, pointer = (
                "The file has no column {given!r}. {headings}",
                f"/columns/{place}/header",
            )
            raise invalid(pointer, "unknown_choice", words, given=choice.header, headings=headings)
    return found


def _sheets_of(path: Path, options: Options) -> list[Sheet]:
    """A workbook's sheets, or a text as each likely delimiter cuts it."""
    with path.open("rb") as file:
        form = format_of(file)
    for name in ("sheet",) if form == "text" else ("delimiter", "encoding"):
        if getattr(options, name) is not None:
            words = "This file is {form}, to which {option} does not apply."
            raise invalid(
                f"/{name}", "unused_field", words, form=form, option=field(name, "option")
            )
    return text_sheets(path, options) if form == "text" else workbook_sheets(path, form, options)


def _tables_in(
    source: Source, sheets: list[Sheet], specs: Sequence[TableSpec], options: Options
) -> Iterator[Found]:
    chosen = {choice.header.strip().casefold() for choice in options.columns}

    def recognised(headers: list[str]) -> int:
        known = max(spec.recognised(headers) for spec in specs)
        return known + len(chosen & {header.casefold() for header in headers})

    def found(table: Table, warnings: list[PlanWarning]) -> Found:
        spec = _spec_of(table := table._replace(file_name=source.name), specs, options)
        return Found(spec, table._replace(spec_name=spec.name), warnings)

    best, *_ = tables = find_tables(sheets, options, recognised)
    likely = [each for each in tables if each.sheet.name and each.recognised >= _FEWEST_HEADINGS]
    likely.sort(key=lambda table: [each.name for each in sheets].index(table.sheet.name))
    rivals = [each for each in likely if each.recognised >= best.recognised - 1]
    names = {key_of(spec.name) for spec in specs} if len(specs) > 1 else set()
    if named := [each for each in likely if key_of(each.sheet.name or "") in names]:
        read = listed(repr(each.sheet.name) for each in named)
        warnings = [
            PlanWarning.of(
                say("sheet_left_out", _LEFT_OUT, name=each.sheet.name, names=read), "/sheet"
            )
            for each in likely
            if each not in named
        ]
        yield from (found(each, [] if place else warnings) for place, each in enumerate(named))
    elif len(rivals) > 1:
        words = "Several sheets hold such a table: {names}. Choose one with {sheet:option}."
        sheet_names = ", ".join(repr(each.sheet.name) for each in rivals)
        raise invalid("/sheet", "ambiguous_table", words, names=sheet_names)
    else:
        yield found(best, [])


def _spec_of(table: Table, specs: Sequence[TableSpec], options: Options) -> TableSpec:
    """The columns decide. Where they fit several tables, the sheet's or the file's name does."""
    fitting = [spec for spec in specs if spec.fits(table, options)] or specs
    for name in (table.sheet.name or "", PurePath(table.file_name or "").stem):
        fitting = [spec for spec in fitting if key_of(spec.name) == key_of(name)] or fitting
    if len(fitting) > 1:
        words = "The table could be {tables}. Name its sheet or its file for the one that it is."
        tables = joined((spec.name for spec in fitting), ", ", " or ")
        raise invalid("/file", "ambiguous_table", words, tables=tables)
    return fitting[0]


def _place_of(table: Table) -> str:
    return ", ".join(filter(None, (table.file_name, table.sheet.name)))


@contextmanager
def _naming(place: str | None) -> Iterator[None]:
    """Among several tables, an error must say which one it is about."""
    try:
        yield
    except LotwiseError as error:
        if place is None:
            raise
        [fault] = error.faults or [Fault("/file", error.detail)]
        message = say(
            fault.code or "unreadable", "In {place!r}: {it}", place=place, it=fault.detail
        )
        raise type(error).at(fault.pointer, message) from None
