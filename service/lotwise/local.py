"""The operations in this process, with no server and no database."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from lotwise.analysis.estimates.records import estimate_from_request
from lotwise.catalogs.line_file import plan_line_file
from lotwise.catalogs.results import Finished, overview_of
from lotwise.catalogs.splitting import Manifest, item_lines, split_file, split_items
from lotwise.errors import InvalidRequestError
from lotwise.interface import AnyResult, Json, Planner
from lotwise.operations import OPERATIONS
from lotwise.planning import evaluation
from lotwise.planning.plans import check_fuzzy_fields
from lotwise.progress import Report, ignore_progress
from lotwise.runs import tasks
from lotwise.runs.pool import Pool
from lotwise.schemas.catalog import (
    Catalog,
    CatalogRequest,
    CatalogSettings,
    CatalogSummary,
    FileOptions,
)
from lotwise.schemas.estimate import EstimateRequest, HistoryFileOptions
from lotwise.schemas.line import LineFileOptions
from lotwise.schemas.plan import Plan, Result
from lotwise.schemas.reading import validate
from lotwise.schemas.requests import EvaluationRequest, RunBody
from lotwise.schemas.run import Kind
from lotwise.tables.specs.records import estimate_from_file

AnyBody = TypeVar("AnyBody", bound=RunBody)


class Local(Planner):
    def __init__(self, report: Report = ignore_progress) -> None:
        self._report = report

    def _compute(
        self, kind: Kind, body: Json, result: type[AnyResult], file: Path | None = None
    ) -> AnyResult:
        if file:
            answer: Result = plan_line_file(file, _request(LineFileOptions, body), self._report)
        else:
            operation = OPERATIONS[kind]
            answer = operation.answer(_request(operation.request, body), self._report)
        assert isinstance(answer, result)
        return answer

    def _at_once(
        self, route: str, body: Json, result: type[AnyResult], file: Path | None = None
    ) -> AnyResult:
        if result is Plan:
            answer: Result = evaluation.evaluate(validate(EvaluationRequest, body))
        elif file:
            answer = estimate_from_file(file, validate(HistoryFileOptions, body))
        else:
            answer = estimate_from_request(validate(EstimateRequest, body))
        assert isinstance(answer, result)
        return answer

    def _catalog(self, file: Path | None, body: Json) -> Catalog:
        with planned_catalog(file, body) as finished:
            return finished.page(0, finished.overview.catalog.summary.rows)


_local = Local()
plan, evaluate, sensitivity, simulate = (
    _local.plan,
    _local.evaluate,
    _local.sensitivity,
    _local.simulate,
)
catalog, catalog_file = _local.catalog, _local.catalog_file
line, line_file, schedule = _local.line, _local.line_file, _local.schedule
estimate, estimate_file = _local.estimate, _local.estimate_file


@contextmanager
def planned_catalog(
    file: Path | None, body: Json, workers: int = 1, report: Report = ignore_progress
) -> Iterator[Finished]:
    """The file's rows, or else the body's `items`. They are on disk until the block ends."""
    with TemporaryDirectory(prefix="lotwise-") as name:
        folder, positions = Path(name), count()

        def keep(chunk: bytes) -> None:
            (folder / str(next(positions))).write_bytes(chunk)

        settings: CatalogSettings
        split: Callable[[Callable[[bytes], None]], Manifest]
        if file:
            settings = options = _request(FileOptions, body)
            split = partial(split_file, file, options)
        else:
            request = _request(CatalogRequest, body)
            with (folder / "items").open("wb") as items:
                items.writelines(item_lines(request.items))
            settings = request.settings()
            split = partial(split_items, folder / "items", settings)
        check_fuzzy_fields(settings.fuzzy, settings.solver.method)
        manifest = split(keep)
        summaries = _plan_chunks(folder, manifest, settings, workers, report)
        overview = overview_of(manifest, summaries, None, settings.reference)
        yield Finished.in_folder(overview, folder)


def _request(model: type[AnyBody], body: Json) -> AnyBody:
    request = validate(model, body)
    if request.webhook_url is not None:
        raise InvalidRequestError.at("/webhook_url", "webhook_url needs a service: leave it out.")
    return request.seeded()


def _plan_chunks(
    folder: Path, manifest: Manifest, settings: CatalogSettings, workers: int, report: Report
) -> list[CatalogSummary]:
    """Each chunk's file is replaced by its planned rows."""
    shared = manifest.model_dump_json().encode(), settings.model_dump_json().encode()
    chunks = len(manifest.chunk_rows)
    # Starting processes costs more than a chunk or two.
    in_process = workers == 1 or chunks <= 2
    with ThreadPoolExecutor(workers) as threads, closing(Pool(workers)) as pool:

        def plan_chunk(position: int) -> CatalogSummary:
            path = folder / str(position)
            task = partial(tasks.plan_chunk, path.read_bytes(), *shared)
            rows, summary = task(lambda _: None) if in_process else pool.run(task)
            path.write_bytes(rows)
            return CatalogSummary.model_validate_json(summary)

        summaries = []
        for summary in (map if in_process else threads.map)(plan_chunk, range(chunks)):
            summaries.append(summary)
            report(len(summaries) / chunks)
    return summaries
