"""A catalogue, a row to a line."""

from collections.abc import Iterator
from itertools import islice

from lotwise.cli.presenters.text import remarks_on, safe
from lotwise.messages import rounded
from lotwise.operations.catalog.export import column_of
from lotwise.operations.catalog.planned import Planned
from lotwise.results import Finished
from lotwise.schemas.catalog import Catalog

_WIDEST_ID = 32
_ERRORS_SHOWN = 10


def lines(finished: Finished[Catalog]) -> Iterator[str]:
    numbers = ["lot_size", "cycle_time", "profit_rate"]
    numbers += ["current.saving_per_year"] if finished.result.summary.compared else []
    width = 0
    for chunk in map(Planned.of, finished.chunks()):
        ids = [safe(name or "") for name in chunk.ids]
        if not width:
            width = min(max(len("item_id"), *map(len, ids)), _WIDEST_ID)
            headings = "".join(f"{name.rpartition('.')[2]:>17}" for name in numbers)
            yield f"{'row':>7}  {'item_id':<{width}}{headings}  notes"
        columns = zip(*(chunk.table[name].tolist() for name in numbers), strict=True)
        errors = column_of(chunk, "error")
        for place, values in enumerate(columns):
            policy, warnings = chunk.table["policy"][place], chunk.table["warnings"][place]
            notes = [policy] if policy in ("continuous", "none") else []
            notes += [*(chunk.table["binding"][place] or ()), *(each["code"] for each in warnings)]
            cells = "".join(f"{value:>17,.2f}" if value == value else " " * 17 for value in values)
            rest = (
                f"  {safe(str(errors[place]))}" if errors[place] else f"{cells}  {', '.join(notes)}"
            )
            yield f"{chunk.rows[place]:>7}  {ids[place]:<{width}}{rest}".rstrip()


def remarks(finished: Finished[Catalog]) -> Iterator[str]:
    summary, chunks = finished.result.summary, map(Planned.of, finished.chunks(()))
    errors = (
        (chunk.rows[place], error) for chunk in chunks for place, error in chunk.errors.items()
    )
    failures = list(islice(errors, min(summary.failed, _ERRORS_SHOWN)))
    yield f"Planned {summary.planned:,} of {summary.rows:,} rows."
    if summary.compared:
        saving = rounded(summary.saving_per_year)
        yield f"The {summary.compared:,} with a current_lot save {saving} a year."
    if summary.limits:
        yield "Limits that bind: " + ", ".join(
            f"{each.limit} {each.count:,}" for each in summary.limits
        )
    if summary.warnings:
        yield "Warnings: " + ", ".join(f"{each.code} {each.count:,}" for each in summary.warnings)
    yield from remarks_on(finished.result)
    for row, error in failures:
        yield safe(
            f"Row {row}{f', column {error.column!r}' if error.column else ''}: {error.message}"
        )
    if summary.failed > len(failures):
        yield f"{summary.failed - len(failures):,} more rows failed; the output has their errors."
