"""One caller's saved plants: it shows them, changes them, and gives them to runs."""

import time
from collections.abc import Callable, Container
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from lotwise.errors import NotFoundError, StaleVersionError
from lotwise.operations.saved.changes import Outcome, changed
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.incoming import Incoming
from lotwise.operations.saved.snapshot import snapshot_of, with_saved_settings
from lotwise.operations.saved.views import rows_of, table_summaries
from lotwise.runs import tasks
from lotwise.runs.context import Context
from lotwise.runs.uploads import PLANT, Uploads
from lotwise.schemas.plant import PlantSettings
from lotwise.schemas.saved_plant import (
    PlantChange,
    PlantEntry,
    PlantVersion,
    SavedPlant,
    UploadOptions,
)
from lotwise.store.plants import NewVersion, PlantRecord, no_such_plant

_VERSIONS_SHOWN = 1000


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


class TablePage(NamedTuple):
    version: int
    table: StoredTable
    rows: list[dict[str, Any]]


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
            **dict(contents.settings),
            tables=table_summaries(contents, notes),
            versions=versions,
        )

    def page(
        self, name: str, table: str, version: int | None, offset: int, limit: int
    ) -> TablePage:
        opened = self._open(name, version)
        stored = opened.contents.tables.get(table, StoredTable())
        return TablePage(opened.number, stored, rows_of(table, stored, opened.read, offset, limit))

    def save(
        self, name: str, body: Uploads, condition: Precondition, *, whole: bool
    ) -> PlantChange:
        """Only a request of the `whole` plant makes a new one."""
        condition.check(self._open(name, may_be_new=whole).plant)
        incoming = self._context.read_uploads(tasks.read_plant_body, body)
        return self._receive(name, incoming, condition, whole=whole)

    def save_table(
        self, name: str, table: str, body: Uploads, condition: Precondition
    ) -> PlantChange:
        condition.check(self._open(name).plant)
        incoming = self._context.read_uploads(partial(tasks.read_table_body, table), body)
        return self._receive(name, incoming, condition)

    def upload(
        self, name: str, file: Uploads, options: UploadOptions, condition: Precondition
    ) -> PlantChange:
        plant, _, contents, notes, _ = self._open(name)
        condition.check(plant)
        task = partial(tasks.read_plant_file, options, contents, notes.corrections)
        incoming = self._context.read_uploads(task, file)
        return self._receive(name, incoming, condition, dry_run=options.dry_run)

    def restore(self, name: str, version: int, condition: Precondition) -> PlantChange:
        def outcome(newest: _Version) -> Outcome:
            contents = self._open(name, version).contents
            notes = newest.notes.model_copy(deep=True)
            for table in [*notes.confirmed]:
                if contents.tables.get(table) != newest.contents.tables[table]:
                    del notes.confirmed[table]
            # A table that goes may have been a file's by mistake.
            notes.corrections = [it for it in notes.corrections if it.table in contents.tables]
            return Outcome(contents, notes)

        return self._change(name, outcome, Incoming({}, f"Restored version {version}"), condition)

    def delete(self, name: str, condition: Precondition) -> None:
        while True:
            condition.check(plant := self._open(name).plant)
            if self._store.delete(plant):
                return

    def given_to_run(
        self, request: PlantSettings, uploads: Uploads
    ) -> tuple[PlantSettings, Uploads]:
        """A run keeps that version as it is now, whatever becomes of the plant."""
        assert request.plant
        _, number, contents, notes, read = self._open(request.plant, request.plant_version)
        pieces = snapshot_of(contents, notes, read)
        uploads = uploads._replace(pieces={**uploads.pieces, PLANT: lambda: pieces})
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

    def _receive(
        self,
        name: str,
        incoming: Incoming,
        condition: Precondition,
        *,
        whole: bool = False,
        dry_run: bool = False,
    ) -> PlantChange:
        def outcome(old: _Version) -> Outcome:
            return changed(old.contents, old.notes, incoming, old.read, time.time(), whole=whole)

        return self._change(name, outcome, incoming, condition, may_be_new=whole, dry_run=dry_run)

    def _change(
        self,
        name: str,
        outcome_of: Callable[[_Version], Outcome],
        incoming: Incoming,
        condition: Precondition,
        *,
        may_be_new: bool = False,
        dry_run: bool = False,
    ) -> PlantChange:
        """Of two changes at once, the one that loses is worked out again on top of the other."""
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
