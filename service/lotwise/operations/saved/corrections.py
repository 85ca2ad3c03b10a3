"""Reads a file as the last one with its headings had to be read."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any, TypeVar

from lotwise.errors import InvalidRequestError, LotwiseError, invalid
from lotwise.messages import field, joined, listed, say
from lotwise.operations.saved.contents import Correction
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.saved_plant import UploadOptions
from lotwise.tables.formats.sheet import Source
from lotwise.tables.formats.signatures import format_of
from lotwise.tables.parsing.dates import period_without_year
from lotwise.tables.parsing.detection import Table, columns_named
from lotwise.tables.parsing.shape import is_date_cell
from lotwise.tables.readers.plant import plant_tables, table_named
from lotwise.tables.readers.reader import Records
from lotwise.tables.reading import tables_of

Read = TypeVar("Read")

_OF_TEXT, _OF_WORKBOOKS = ("delimiter", "encoding", "header_row"), ("sheet", "header_row")
_LAYOUT = {*_OF_TEXT, *_OF_WORKBOOKS}
_KEYS = {"columns": "header", "statuses": "status", "tables": "name"}
_PROVEN = {"ambiguous_date": "date_order", "ambiguous_number": "decimal_mark"}


class Recalled:
    """The options for one upload: the caller's, laid over the remembered ones.

    An empty list from the caller forgets the remembered one.
    """

    def __init__(
        self, source: Source, options: UploadOptions, corrections: Sequence[Correction]
    ) -> None:
        self._source, self._given = source, options.model_dump(exclude_unset=True)
        with source.path.open("rb") as file:
            self._form = format_of(file)
        self._tables: dict[str, list[Table]] = {}
        self._proven: dict[str, Any] = {}
        self._layouts: dict[str, dict[str, Any]] = {}
        """By table. What this file's format has no use for may suit the next one's."""
        remembered: dict[str, Any] = {}
        for table, correction, layout in self._matches(corrections):
            own = {name: it for name, it in correction.options.items() if name not in _LAYOUT}
            self._layouts[correction.table] = {
                name: it for name, it in correction.options.items() if name in _LAYOUT
            }
            if own.pop("table", None) and not table.stated(options):
                name = table.sheet.name or source.name or ""
                own["tables"] = [{"name": name, "table": correction.table}]
            remembered = _overlaid(remembered, own | layout)
            self._proven |= correction.proven
        merged = _overlaid(remembered, self._given)
        self._used = [name for name in remembered if merged[name] != self._given.get(name)]
        self.options = UploadOptions(**merged)

    def attempt(self, read: Callable[[UploadOptions], Read]) -> Read:
        """Read the file.

        If its dates or numbers are ambiguous, read them as the last file proved.
        """
        options = self.options
        while True:
            try:
                return read(options)
            except InvalidRequestError as error:
                name = _PROVEN.get(next((each.code for each in error.faults), ""), "")
                if name not in self._proven or getattr(options, name):
                    raise
                options = options.model_copy(update={name: self._proven[name]})
                self._used.append(name)

    def warnings(self, of_reading: list[PlanWarning]) -> list[PlanWarning]:
        """Say which options were remembered, and warn of no remembered status as unused."""
        given = {each["status"] for each in self._given.get("statuses", ())}
        statuses = enumerate(self.options.statuses)
        idle = {f"/statuses/{place}" for place, each in statuses if each.status not in given}
        words = "As for the last file with these headings, it was read with {options}."
        message = say("remembered", words, options=listed(field(it, "quoted") for it in self._used))
        said = [PlanWarning.of(message, "/options")] if self._used else []
        return said + [each for each in of_reading if each.pointer not in idle]

    def corrections(self, tables: Mapping[str, Records]) -> list[Correction]:
        options = self.options.model_dump(
            exclude_defaults=True, exclude={"dry_run", "mode", "source", "tables"}
        )
        stated = {self.options.table, *(each.table for each in self.options.tables)}
        corrections = []
        for name, table in tables.items():
            headers = [*table.headers, *(each.header for each in table.reading.columns)]
            own = (
                self._layouts.get(name, {})
                | options
                | {
                    "table": name if name in stated else None,
                    "keep": options.get("keep") if name == "items" else None,
                    "columns": [
                        each
                        for each in options.get("columns", ())
                        if columns_named(headers, each["header"])
                    ],
                }
            )
            proven = {key: getattr(table.reading, key) for key in _PROVEN.values()}
            correction = Correction(
                headings=_digest(table.headers),
                table=name,
                file=_without_numbers(table.reading.sheet or self._source.name),
                options={key: it for key, it in own.items() if it or it == 0},
                proven=self._proven | {key: it for key, it in proven.items() if it},
            )
            corrections.append(correction)
        return corrections

    def _matches(
        self, corrections: Sequence[Correction]
    ) -> Iterator[tuple[Table, Correction, dict[str, Any]]]:
        """Yield each sheet whose headings are known, with its correction and layout options."""
        by_sheet: dict[str | None, list[tuple[Table, Correction, dict[str, Any]]]] = {}
        for correction in corrections:
            layout = self._layout_of(correction)
            without_sheet = {name: it for name, it in layout.items() if name != "sheet"}
            for each in (layout, without_sheet):
                own = [it for it in self._find(each) if _digest(it.headers) == correction.headings]
                for table in own if self._form != "text" else own[:1]:
                    by_sheet.setdefault(table.sheet.name, []).append((table, correction, each))
                if own:
                    break
        for rivals in by_sheet.values():
            table = rivals[0][0]
            wanted = self._table_of(table, [correction for _, correction, _ in rivals])
            yield from (each for each in rivals if each[1].table == wanted)

    def _table_of(self, table: Table, corrections: list[Correction]) -> str:
        """Decide which table a sheet holds, where its headings have served for more than one."""
        name = _without_numbers(table.sheet.name or self._source.name)
        alike = [each.table for each in corrections if each.file == name]
        by_name = alike[0] if len(alike) == 1 else table_named(table, exactly=bool(alike))
        if known := table.stated(UploadOptions(**self._given)) or by_name:
            return known
        if len(corrections) > 1:
            words = "Files with these headings have held {names}. Say which with {table:option}."
            names = joined(sorted(each.table for each in corrections), ", ", " and ")
            raise invalid("/table", "ambiguous_table", words, names=names)
        return corrections[0].table

    def _layout_of(self, correction: Correction) -> dict[str, Any]:
        names = _OF_TEXT if self._form == "text" else _OF_WORKBOOKS
        layout = {name: it for name, it in correction.options.items() if name in names}
        # Unicode proves itself.
        if "encoding" in layout and any(
            str(it.sheet.encoding).startswith("utf") for it in self._find({})
        ):
            del layout["encoding"]
        return layout

    def _find(self, layout: dict[str, Any]) -> list[Table]:
        if (key := repr(layout)) not in self._tables:
            self._tables[key], options = [], UploadOptions(**layout | self._given)
            with suppress(LotwiseError):
                self._tables[key] = tables_of(self._source, self._form, plant_tables(()), options)
        return self._tables[key]


def _overlaid(under: dict[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = under | dict(over)
    for name, key in _KEYS.items():
        if under.get(name) and over.get(name):
            entries = {each[key].casefold(): each for each in (*under[name], *over[name])}
            merged[name] = list(entries.values())
    if "units" in under and over.get("units"):
        merged["units"] = under["units"] | over["units"]
    return merged


def _digest(headers: Sequence[str]) -> str:
    """Return a digest of the headings, without the dates that head a wide table's columns."""
    own = (it for it in headers if not (is_date_cell(it) or period_without_year(it)))
    return hashlib.sha256("\n".join(own).casefold().encode(errors="replace")).hexdigest()[:32]


def _without_numbers(name: str | None) -> str:
    return re.sub(r"[\W\d_]+", "", PurePath(name or "").stem.casefold())
