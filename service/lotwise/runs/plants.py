"""One caller's saved plants: it shows them, changes them, and gives them to runs."""

import json
import time
from collections.abc import Callable, Container
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lotwise.errors import NotFoundError, StaleVersionError
from lotwise.kinds import PRODUCTION_PLAN
from lotwise.operations.saved.changes import Change
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.release import refusal
from lotwise.operations.saved.snapshot import snapshot_of, with_saved_settings
from lotwise.operations.saved.views import table_summaries
from lotwise.plant.public_holidays import public_holidays
from lotwise.runs import plant_tasks
from lotwise.runs.acceptance import options_in
from lotwise.runs.context import Context
from lotwise.runs.lanes import Perform
from lotwise.runs.uploads import PLANT, Uploads
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.saved_plant import (
    PlantChange,
    PlantEntry,
    PlantVersion,
    PublicHoliday,
    PublicHolidays,
    SavedPlant,
    UploadOptions,
)
from lotwise.schemas.tables import GOODS_TABLES
from lotwise.schemas.working_plan import ReleaseRequest
from lotwise.store.plants import NewVersion, PlantRecord, no_such_plant

_VERSIONS_SHOWN = 1000
_BYTES_A_ROW, _BYTES_A_PLAN = 100, 500_000


class Precondition(NamedTuple):
    versions: Container[int] | None = None
    """Of which the newest must be one."""
    is_new: bool = False

    def check(self, plant: PlantRecord) -> None:
        if self.is_new and plant.version:
            raise StaleVersionError(f"There is already a saved plant {plant.name!r}.")
        if self.versions is not None and plant.version not in self.versions:
            now = f"is now at version {plant.version}" if plant.version else "does not exist"
            raise StaleVersionError(f"The plant {now}. Get it again, and repeat the change.")


class _Version(NamedTuple):
    plant: PlantRecord
    number: int
    contents: Contents
    notes: Notes
    read: ReadBlocks

    def blocks(self, digests: list[str]) -> list[bytes]:
        return list(self.read(digests))


class PlantService:
    def __init__(self, context: Context, owner: str) -> None:
        self._context, self._store, self._owner = context, context.plants, owner

    def entries(self) -> list[PlantEntry]:
        return [
            PlantEntry(name=name, version=version, updated_at=_moment(seconds))
            for name, version, seconds in self._store.names(self._owner)
        ]

    def describe(self, name: str, version: int | None = None) -> SavedPlant:
        plant, number, contents, notes, _ = self._open(name, version)
        versions = [
            PlantVersion(version=each, created_at=_moment(seconds), change=change)
            for each, seconds, change in self._store.versions(plant, _VERSIONS_SHOWN)
        ]
        return SavedPlant(
            name=name,
            version=number,
            updated_at=_moment(plant.updated_at),
            units=contents.settings.units,
            defaults=contents.settings.defaults,
            sales_period=contents.settings.sales_period or "day",
            country=contents.settings.country or None,
            currency=contents.settings.currency or None,
            has_working_plan=bool(contents.working_plan),
            released_as=notes.released_as or None,
            tables=table_summaries(contents, notes),
            versions=versions,
        )

    def holidays(self, name: str) -> PublicHolidays:
        contents = self._open(name).contents
        first, country = contents.morning(date.today()), contents.settings.country
        named = public_holidays(country, range(first.year, first.year + 2)) if country else []
        own = (
            PublicHoliday(date=day, name=it) for day, it in named if 0 <= (day - first).days < 366
        )
        return PublicHolidays(holidays=list(own))

    async def page(
        self,
        name: str,
        table: str,
        version: int | None,
        rows: range,
        url_of: Callable[[int], str],
        *,
        own_ids: bool,
    ) -> tuple[int, bytes]:
        """Return the version and a page of a table. `url_of` gives the next page's address."""

        def work(perform: Perform) -> tuple[int, bytes]:
            opened = self._open(name, version)
            tables = opened.contents.tables
            stored = tables.get(table, StoredTable())
            following = url_of(opened.number)
            goods = [it for name, it in tables.items() if own_ids and name in GOODS_TABLES]
            task = partial(plant_tasks.page_json, table, stored, rows, following, goods)
            return opened.number, perform(task, opened.blocks)

        return await self._context.lanes.briefly(self._owner, work, _BYTES_A_ROW * len(rows))

    async def export(
        self, name: str, version: int | None, *, as_workbook: bool
    ) -> tuple[int, bytes]:
        """Return the version, and the whole plant as JSON or as a workbook."""
        opened = await self._context.lanes.in_thread(
            self._owner, partial(self._open, name, version)
        )
        task = partial(plant_tasks.export, opened.contents, opened.notes, as_workbook)
        size = _BYTES_A_ROW * sum(each.rows for each in opened.contents.tables.values())

        def work(perform: Perform) -> bytes:
            return perform(task, opened.blocks)

        return opened.number, await self._context.lanes.run(self._owner, work, size)

    async def save(
        self,
        name: str,
        body: Path,
        condition: Precondition,
        *,
        whole: bool,
        keeps_days: bool = False,
    ) -> PlantChange:
        """Save the tables in a JSON body. Only a request for the `whole` plant can create one."""

        def read(perform: Perform, _: _Version) -> Incoming:
            return perform(partial(plant_tasks.read_body, body, keeps_days))

        return await self._receive(name, read, body.stat().st_size, condition, whole=whole)

    async def save_table(
        self, name: str, table: str, body: Path, condition: Precondition
    ) -> PlantChange:
        def read(perform: Perform, _: _Version) -> Incoming:
            return perform(partial(plant_tasks.read_table, table, body))

        return await self._receive(name, read, body.stat().st_size, condition)

    async def upload(
        self, name: str, file: Uploads, text: bytes, condition: Precondition
    ) -> PlantChange:
        """Read a file into the plant. `text` is the options as JSON."""
        parse = partial(options_in, UploadOptions)
        options = await self._context.lanes.parse(self._owner, parse, text)

        def read(perform: Perform, old: _Version) -> Incoming:
            task = partial(plant_tasks.read_file, options, old.contents, old.notes)
            with file.on_disk() as inputs:
                return perform(partial(task, inputs), old.blocks)

        return await self._receive(name, read, file.size, condition, dry_run=options.dry_run)

    async def working_plan(self, name: str, version: int | None) -> tuple[int, bytes]:
        """Return the version, and its working plan as JSON."""
        lanes = self._context.lanes
        opened = await lanes.in_thread(self._owner, partial(self._open, name, version))
        if not (entry := opened.contents.working_plan):
            raise NotFoundError("The plant has no working plan yet. Release a plan first.")
        task = partial(plant_tasks.working_plan_json, opened.contents)
        text = await lanes.briefly(self._owner, lambda do: do(task, opened.blocks), entry.rows)
        return opened.number, text

    async def release(
        self, name: str, request: ReleaseRequest, condition: Precondition
    ) -> PlantChange:
        def work(perform: Perform) -> PlantChange:
            def outcome(old: _Version) -> Change:
                result = self._plan_of(old.plant, request.run_id)
                given = old.contents, old.notes, old.number, request, result, time.time()
                return perform(partial(plant_tasks.release, *given), old.blocks)

            return self._change(name, outcome, Incoming({}, "Released a plan"), condition)

        return await self._context.lanes.run(self._owner, work, _BYTES_A_PLAN)

    def _plan_of(self, plant: PlantRecord, run_id: str) -> bytes | None:
        """Return the result of a finished production plan, and refuse that of another plant."""
        store = self._context.store
        run = store.find(run_id)
        if not run or (run.owner, run.kind) != (self._owner, PRODUCTION_PLAN.name):
            return None
        if run.status != "succeeded":
            words = "The run is {status}. Only a finished plan can be released."
            raise refusal("not_finished", words, status=run.status)
        # A plant that was deleted and saved again counts its versions from 1 again.
        [(_, created_at, _)] = self._store.versions(plant._replace(version=1), 1)
        is_own = json.loads(store.read(run.id, "request")).get("plant") == plant.name
        if not is_own or run.created_at < created_at:
            words = (
                "The plan was not made of this saved plant. Plan with {plant}, and release that."
            )
            raise refusal("other_plant", words)
        return store.read(run.id, "result")

    async def confirm(self, name: str, body: Path, condition: Precondition) -> PlantChange:
        def work(perform: Perform) -> PlantChange:
            def outcome(old: _Version) -> Change:
                given = old.contents, old.notes, old.number, body, time.time()
                return perform(partial(plant_tasks.confirm, *given), old.blocks)

            return self._change(
                name, outcome, Incoming({}, "Confirmed lots or receipts"), condition
            )

        return await self._context.lanes.run(self._owner, work, _BYTES_A_PLAN + body.stat().st_size)

    def restore(self, name: str, version: int, condition: Precondition) -> PlantChange:
        def outcome(newest: _Version) -> Change:
            contents = self._open(name, version).contents
            notes = newest.notes.model_copy(deep=True)
            for table in [*notes.confirmed]:
                if contents.tables.get(table) != newest.contents.tables[table]:
                    del notes.confirmed[table]
            # A table that goes may have been a file's by mistake.
            notes.corrections = [it for it in notes.corrections if it.table in contents.tables]
            return Change(contents, notes)

        return self._change(name, outcome, Incoming({}, f"Restored version {version}"), condition)

    def delete(self, name: str, condition: Precondition) -> None:
        while True:
            condition.check(plant := self._open(name).plant)
            if self._store.delete(plant):
                return

    def given_to_run(
        self, request: PlantSettings, uploads: Uploads
    ) -> tuple[PlantSettings, Uploads]:
        """Add a copy of the plant's version to a run, which keeps it whatever happens later."""
        assert request.plant
        _, number, contents, notes, read = self._open(request.plant, request.plant_version)
        pieces = snapshot_of(contents, notes, read)
        uploads = uploads.with_pieces({PLANT: lambda: pieces})
        return with_saved_settings(request, contents, number), uploads

    def _open(self, name: str, version: int | None = None, *, may_be_new: bool = False) -> _Version:
        if (plant := self._store.find(self._owner, name)) is None:
            if not may_be_new:
                raise no_such_plant(name)
            plant = PlantRecord.new(self._owner, name, Notes().packed())
        if (number := version or plant.version) > plant.version:
            raise NotFoundError(
                f"The plant has no version {number}: its newest is {plant.version}."
            )
        contents = Contents.unpacked(self._store.contents(plant, number)) if number else Contents()
        notes = Notes.unpacked(plant.notes) if number == plant.version else Notes()
        return _Version(plant, number, contents, notes, partial(self._store.blocks, plant))

    async def _receive(
        self,
        name: str,
        read: Callable[[Perform, _Version], Incoming],
        size: int,
        condition: Precondition,
        *,
        whole: bool = False,
        dry_run: bool = False,
    ) -> PlantChange:
        def work(perform: Perform) -> PlantChange:
            def outcome(old: _Version) -> Change:
                given = old.contents, old.notes, incoming, time.time(), whole
                return perform(partial(plant_tasks.merge, *given), old.blocks)

            condition.check((newest := self._open(name, may_be_new=whole)).plant)
            incoming = read(perform, newest)
            return self._change(
                name, outcome, incoming, condition, may_be_new=whole, dry_run=dry_run
            )

        return await self._context.lanes.run(self._owner, work, size)

    def _change(
        self,
        name: str,
        outcome_of: Callable[[_Version], Change],
        incoming: Incoming,
        condition: Precondition,
        *,
        may_be_new: bool = False,
        dry_run: bool = False,
    ) -> PlantChange:
        """Work out a change and store it. If another came first, work it out again on top."""
        saved = None
        while saved is None:
            old = self._open(name, may_be_new=may_be_new)
            condition.check(old.plant)
            outcome = outcome_of(old)
            contents = outcome.contents.packed()
            is_changed = not old.number or contents != old.contents.packed()
            new = NewVersion(incoming.change, contents, outcome.blocks) if is_changed else None
            saved = (
                old.plant if dry_run else self._store.save(old.plant, outcome.notes.packed(), new)
            )
        return PlantChange(
            name=name,
            version=saved.version,
            changed=is_changed,
            dry_run=dry_run,
            tables=outcome.tables,
            files=incoming.files,
            warnings=incoming.warnings + outcome.warnings,
        )


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
