"""Text for a terminal."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping

from pydantic import BaseModel

from lotwise.schemas.base import Result
from lotwise.schemas.files import files_of
from lotwise.schemas.messages import PlanWarning

# An id must not be able to move the cursor or recolour the terminal.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")


def safe(text: str) -> str:
    return _CONTROL.sub(" ", text)


def remarks_on(result: Result) -> Iterator[str]:
    """How its files were read, and its warnings."""
    for file in files_of(result):
        if ignored := [repr(each.header) for each in file.columns if each.field is None]:
            yield f"Ignored columns: {', '.join(ignored)}"
        if below := [each for each in file.skipped_rows if each.reason in ("total", "footer")]:
            yield "Left out: " + ", ".join(f"row {each.row} ({each.reason})" for each in below)
    yield from warning_lines(getattr(result, "warnings", ()))


def warning_lines(warnings: Iterable[PlanWarning], item_id: str | None = None) -> Iterator[str]:
    return (
        safe(f"Warning{f' for {item_id}' if item_id else ''}: {each.message}") for each in warnings
    )


def table(
    rows: Iterable[Mapping[str, object] | BaseModel], left: Container[str] = ("item_id",)
) -> Iterator[str]:
    """After a blank line, and without its empty columns. Those in `left` are aligned left."""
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
