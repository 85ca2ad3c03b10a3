"""Writes what was planned, and tells the user how it went."""

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import chain

import click

from lotwise.cli.options import Target
from lotwise.cli.presenters import PRESENTERS
from lotwise.operations.results import table_of, write_workbook
from lotwise.results import Finished
from lotwise.schemas.base import Result
from lotwise.tables.export.csv_writer import csv_pieces


def write(finished: Finished[Result], target: Target) -> None:
    output, form, decimal_comma = target
    if output is None:
        pieces = _pieces(finished, form, decimal_comma)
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
                file.writelines(_pieces(finished, form, decimal_comma))
        if form == "xlsx":
            write_workbook(finished, draft)
        if not direct:
            draft.replace(output)
    except OSError as error:
        raise click.ClickException(f"Cannot write {output}: {error.strerror}.") from None
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


def report(finished: Finished[Result]) -> int:
    """Sum up on the standard error stream, and return how many rows or items failed."""
    presenter = PRESENTERS[finished.kind.result]
    for remark in presenter.remarks(finished):
        click.echo(remark, err=True)
    return presenter.failures(finished.result)


def _pieces(finished: Finished[Result], form: str, decimal_comma: bool) -> Iterable[bytes]:
    if form == "csv":
        return csv_pieces(
            table_of(finished, finished.kind.tables[0]), *";," if decimal_comma else ",."
        )
    lines = _json(finished) if form == "json" else PRESENTERS[finished.kind.result].lines(finished)
    return (f"{line}\n".encode() for line in lines)


def _json(finished: Finished[Result]) -> Iterator[str]:
    """Yield a result as JSON. A paged one has a line for each row, and is never held whole."""
    if not (name := finished.kind.paged):
        yield finished.result.model_dump_json(indent=2)
        return
    yield f'{finished.result.model_dump_json(exclude={name})[:-1]},"{name}":['
    rows, count = chain.from_iterable(finished.chunks()), sum(finished.chunk_rows)
    yield from (row.model_dump_json() + "," * (at < count) for at, row in enumerate(rows, 1))
    yield "]}"
