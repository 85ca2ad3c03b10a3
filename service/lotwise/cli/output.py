"""Writes what was planned, and tells the user how it went."""

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import islice

import click

from lotwise.catalogs.results import Finished, finished_of
from lotwise.cli import screen, tabulating
from lotwise.cli.computing import Outcome
from lotwise.cli.options import Target
from lotwise.schemas.catalog import DecimalMark
from lotwise.schemas.estimate import Estimates
from lotwise.schemas.plan import Plan
from lotwise.tables.export.csv_writer import csv_pieces, plain_csv
from lotwise.tables.export.xlsx_writer import write_xlsx

_ERRORS_SHOWN = 10


def write(outcome: Outcome, target: Target) -> None:
    output, form, decimal_comma = target
    if output is None:
        pieces = _pieces(outcome, form, decimal_comma)
        # The byte order mark is for a spreadsheet that opens a file, not for a pipe.
        sys.stdout.buffer.writelines(piece.removeprefix(b"\xef\xbb\xbf") for piece in pieces)
        sys.stdout.flush()
        return
    # An earlier result stays whole until the new one is.
    direct = output.exists() and not output.is_file()
    draft = output if direct else output.with_name(f".{output.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            if form != "xlsx":
                file.writelines(_pieces(outcome, form, decimal_comma))
        if form == "xlsx":
            write_xlsx(_as_catalog(outcome), draft)
        if not direct:
            draft.replace(output)
    except OSError as error:
        raise click.ClickException(f"Cannot write {output}: {error.strerror}.") from None
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


def report(outcome: Outcome) -> int:
    """Sum up on the standard error stream, and return how many rows or items failed."""
    if isinstance(outcome, Plan):
        return 0
    if not isinstance(outcome, Finished):
        for remark in tabulating.remarks_on(outcome):
            click.echo(remark, err=True)
        return (
            sum(bool(each.error) for each in outcome.items) if isinstance(outcome, Estimates) else 0
        )
    catalog = outcome.overview.catalog
    failures = (chunk.row(place) for chunk in outcome.chunks() for place in chunk.errors)
    shown = list(islice(failures, min(catalog.summary.failed, _ERRORS_SHOWN)))
    for line in screen.summary_lines(catalog, shown):
        click.echo(line, err=True)
    return catalog.summary.failed


def _pieces(outcome: Outcome, form: str, decimal_comma: bool) -> Iterable[bytes]:
    if form == "csv":
        marks: tuple[str, DecimalMark] = (";", ",") if decimal_comma else (",", ".")
        if isinstance(outcome, Plan | Finished):
            return csv_pieces(_as_catalog(outcome).chunks(), *marks)
        return plain_csv(*tabulating.rows_of(outcome), *marks)
    if form == "json" and isinstance(outcome, Finished):
        return _catalog_json(outcome)
    if isinstance(outcome, Finished):
        lines = screen.catalog_lines(outcome)
    elif form == "json":
        lines = iter([outcome.model_dump_json(indent=2)])
    else:
        lines = (
            screen.plan_lines(outcome) if isinstance(outcome, Plan) else tabulating.text_of(outcome)
        )
    return (f"{line}\n".encode() for line in lines)


def _as_catalog(outcome: Outcome) -> Finished:
    assert isinstance(outcome, Plan | Finished)
    return outcome if isinstance(outcome, Finished) else finished_of(outcome)


def _catalog_json(finished: Finished) -> Iterator[bytes]:
    """One page with every row, a row to a line, without holding them all."""
    head = finished.overview.catalog.model_dump_json(exclude={"rows"})
    yield f'{head[:-1]},"rows":['.encode()
    separator = "\n"
    for chunk in finished.chunks():
        rows = (chunk.row(place).model_dump_json() for place in range(len(chunk.rows)))
        yield (separator + ",\n".join(rows)).encode()
        separator = ",\n"
    yield b"\n]}\n"
