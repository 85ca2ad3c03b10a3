"""Text for a terminal."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping

from pydantic import BaseModel

from lotwise.messages import abridged
from lotwise.schemas.base import Result
from lotwise.schemas.files import ColumnReading, FileReading, files_of
from lotwise.schemas.messages import PlanWarning

# An id must not be able to move the cursor or recolour the terminal.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")
_COLUMNS_SHOWN, _SERIES_SHOWN, _ROWS_SHOWN = 40, 3, 8


def safe(text: str) -> str:
    return _CONTROL.sub(" ", text)


def remarks_on(result: Result) -> Iterator[str]:
    """Yield lines on how a result's files were read, and its warnings."""
    for file in files_of(result):
        yield from reading_lines(file)
    yield from warning_lines(getattr(result, "warnings", ()))


def reading_lines(file: FileReading) -> Iterator[str]:
    return map(safe, _reading_lines(file))


def _reading_lines(file: FileReading) -> Iterator[str]:
    place = ", ".join(filter(None, (file.name, file.sheet))) or "the file"
    yield (
        f"Read {place} as {file.table}" + f", an export of {file.system}" * bool(file.system) + "."
    )
    series = [each for each in file.columns if each.field == "quantity"]
    series = series if len(series) > _SERIES_SHOWN else []
    others = (each for each in file.columns if not (series and each.field == "quantity"))
    used = [_as_read(each) for each in others if each.field or _has_note(each, "kept")]
    used += [f"{len(series)} from {series[0].header!r} to {_as_read(it)}" for it in series[-1:]]
    if used:
        yield f"  Columns: {abridged(used, _COLUMNS_SHOWN)}"
    ignored = [each for each in file.columns if not (each.field or _has_note(each, "kept"))]
    if ignored:
        yield f"  Ignored columns: {', '.join(repr(each.header) for each in ignored)}"
    yield from (f"  {it.header!r}: {it.remarks}" for it in ignored if _has_note(it, "no_use"))
    for each in (it for it in file.skip_counts if it.cause not in ("title", "heading")):
        rows = [f"row {row.row}" for row in file.skipped_rows if row.cause == each.cause]
        shown = abridged([*rows, *[""] * (each.count - len(rows))], _ROWS_SHOWN)
        yield f"  Left out: {shown} ({each.cause.replace('_', ' ')})"


def _as_read(column: ColumnReading) -> str:
    unit = f" ({column.unit_label})" if column.unit_label else ""
    name = repr(column.header) if column.header else column.column
    if column.header == column.field:
        return column.header + unit
    role = f"switch of {column.field}" if _has_note(column, "switch") else column.field
    return f"{name} as {role}{unit}" if role else f"{name} kept"


def _has_note(column: ColumnReading, code: str) -> bool:
    return any(each.code == code for each in column.notes)


def warning_lines(warnings: Iterable[PlanWarning], item_id: str | None = None) -> Iterator[str]:
    return (
        safe(f"Warning{f' for {item_id}' if item_id else ''}: {each.message}") for each in warnings
    )


def table(
    rows: Iterable[Mapping[str, object] | BaseModel], left: Container[str] = ("item_id",)
) -> Iterator[str]:
    """Yield a blank line and then the rows as a text table, without its empty columns."""
    records, columns = [dict(row) for row in rows], []
    for heading in records[0] if records else ():
        cells = [heading, *(_cell(each[heading]) for each in records)]
        if any(cells[1:]):
            pad, width = str.ljust if heading in left else str.rjust, max(map(len, cells))
            columns.append([pad(each, width) for each in cells])
    yield ""
    yield from ("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _cell(value: object) -> str:
    return (
        f"{value:,.2f}" if isinstance(value, float) else "" if value is None else safe(str(value))
    )
