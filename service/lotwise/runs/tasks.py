"""What worker processes run. They never see the database."""

import time
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise.catalogs import chunks
from lotwise.catalogs.line_file import plan_line_file
from lotwise.catalogs.results import Finished, Overview
from lotwise.catalogs.splitting import Manifest, split_file, split_items
from lotwise.operations import OPERATIONS
from lotwise.progress import Report
from lotwise.runs.pool import Send
from lotwise.schemas.catalog import FileOptions, FileReading
from lotwise.schemas.estimate import Estimates, HistoryFileOptions
from lotwise.schemas.line import LineFileOptions
from lotwise.schemas.run import Kind
from lotwise.tables.export.xlsx_writer import write_xlsx
from lotwise.tables.parsing.detection import find_item_table, open_sheets
from lotwise.tables.specs.item_columns import first_reading
from lotwise.tables.specs.records import estimate_from_file

_REPORT_EVERY = 0.1


def wake(_: Send) -> None:
    """Nothing: to be sent this task is to import everything that the others need."""


def compute(kind: Kind, request: bytes, run_id: str, send: Send) -> bytes:
    operation = OPERATIONS[kind]
    result = operation.answer(
        operation.request.model_validate_json(request), _sparing(send), run_id
    )
    return result.model_dump_json().encode()


def compute_line_file(file: bytes, request: bytes, run_id: str, send: Send) -> bytes:
    options = LineFileOptions.model_validate_json(request)
    with TemporaryDirectory(prefix="lotwise-") as folder:
        Path(folder, "items").write_bytes(file)
        line = plan_line_file(Path(folder, "items"), options, _sparing(send))
    return line.model_copy(update={"run_id": run_id}).model_dump_json().encode()


def estimate_file(path: Path, options: HistoryFileOptions, _: Send) -> Estimates:
    return estimate_from_file(path, options)


def read_columns(path: Path, options: FileOptions, _: Send) -> FileReading:
    table = find_item_table(open_sheets(path, options), options)
    return table.reading(options.decimal_mark, first_reading(table, options), [])


def split(is_file: bool, path: Path, request: bytes, send: Send) -> Manifest:
    positions, options = count(), FileOptions.model_validate_json(request)
    splitter = split_file if is_file else split_items
    return splitter(path, options, lambda chunk: send((next(positions), chunk)))


def plan_chunk(chunk: bytes, manifest: bytes, request: bytes, _: Send) -> tuple[bytes, bytes]:
    """The planned rows, and their summary."""
    planned = chunks.plan_chunk(
        chunk, Manifest.model_validate_json(manifest), FileOptions.model_validate_json(request)
    )
    return planned.to_bytes(), planned.summary().model_dump_json().encode()


def write_workbook(overview: bytes, folder: Path, _: Send) -> Path:
    finished = Finished.in_folder(Overview.model_validate_json(overview), folder)
    write_xlsx(finished, folder / "plans.xlsx")
    return folder / "plans.xlsx"


def _sparing(send: Send) -> Report:
    """A search reports thousands of times a second; only a few of those are worth sending."""
    due = time.monotonic() + _REPORT_EVERY

    def report(progress: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _REPORT_EVERY
            send(progress)

    return report
