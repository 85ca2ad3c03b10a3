"""A catalogue's jobs: one splits it and queues the chunks, and the last chunk done ends the run."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sa

from lotwise.catalogs.results import overview_of
from lotwise.catalogs.splitting import Manifest
from lotwise.runs import jobs, tasks
from lotwise.runs.jobs import Jobs
from lotwise.runs.pool import Pool
from lotwise.runs.work import Work
from lotwise.schemas.catalog import CatalogSummary
from lotwise.store.records import Part


class CatalogWork:
    def __init__(self, work: Work, queue: Jobs, pool: Pool) -> None:
        self._work, self._store, self._jobs, self._pool = work, work.store, queue, pool

    def split(self, run_id: str) -> None:
        store = self._store
        if store.count(run_id, "manifest"):
            return
        source = "file" if store.count(run_id, "file") else "items"

        def keep(chunk: tuple[int, bytes]) -> None:
            store.add(run_id, [Part("chunk", chunk[1], chunk[0])])

        with TemporaryDirectory(prefix="lotwise-") as folder:
            path = Path(folder, "source")
            with path.open("wb") as file:
                file.writelines(store.read_all(run_id, source))
            task = partial(tasks.split, source == "file", path, store.read(run_id, "request"))
            manifest = self._work.in_pool(self._pool, run_id, task, keep)

        def enqueue_chunks(connection: sa.Connection) -> None:
            for position in range(len(manifest.chunk_rows)):
                self._jobs.add(connection, jobs.CHUNK, run_id, position)

        store.add(run_id, [Part("manifest", manifest.model_dump_json().encode())], enqueue_chunks)
        self._jobs.wake(jobs.CHUNK)

    def plan_chunk(self, run_id: str, position: int) -> None:
        store = self._store
        request, stored_manifest = store.read(run_id, "request"), store.read(run_id, "manifest")
        task = partial(
            tasks.plan_chunk, store.read(run_id, "chunk", position), stored_manifest, request
        )
        planned, summary = self._work.in_pool(self._pool, run_id, task, lambda _: None)
        store.add(run_id, [Part("planned", planned, position), Part("summary", summary, position)])

        manifest, done = (
            Manifest.model_validate_json(stored_manifest),
            store.count(run_id, "summary"),
        )
        if done < len(manifest.chunk_rows):
            store.advance(run_id, done / len(manifest.chunk_rows))
            return
        summaries = [
            CatalogSummary.model_validate_json(each) for each in store.read_all(run_id, "summary")
        ]
        overview = overview_of(manifest, summaries, run_id, store.get(run_id).reference)
        self._work.succeed(run_id, overview.model_dump_json().encode())
