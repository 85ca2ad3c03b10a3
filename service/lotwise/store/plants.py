"""Saved plants, their versions and blocks. A change applies only to what it started from."""

import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import sqlalchemy as sa

from lotwise.errors import NotFoundError
from lotwise.store.tables import plant_blocks, plant_versions, plants

_BLOCKS_AT_ONCE = 200


class PlantRecord(NamedTuple):
    id: str
    owner: str
    name: str
    version: int
    """The newest; 0 while it is not stored."""
    revision: int
    updated_at: float
    notes: bytes

    @classmethod
    def new(cls, owner: str, name: str, notes: bytes) -> "PlantRecord":
        return cls(str(uuid.uuid4()), owner, name, 0, 0, 0.0, notes)


class NewVersion(NamedTuple):
    change: str
    contents: bytes
    blocks: Mapping[str, bytes]


def no_such_plant(name: str) -> NotFoundError:
    return NotFoundError(f"There is no saved plant {name[:100]!r}.")


class PlantStore:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def find(self, owner: str, name: str) -> PlantRecord | None:
        with self._engine.connect() as connection:
            row = connection.execute(plants.select().filter_by(owner=owner, name=name)).first()
        return PlantRecord(*row) if row else None

    def names(self, owner: str) -> list[tuple[str, int, float]]:
        """Return the name, newest version and time of change of each of an owner's plants."""
        query = sa.select(plants.c.name, plants.c.version, plants.c.updated_at)
        with self._engine.connect() as connection:
            return sorted(connection.execute(query.filter_by(owner=owner)).tuples())

    def versions(self, plant: PlantRecord, limit: int) -> list[tuple[int, float, str]]:
        own = plant_versions.c
        query = sa.select(own.version, own.created_at, own.change).filter_by(plant_id=plant.id)
        query = query.where(own.version <= plant.version).order_by(own.version.desc()).limit(limit)
        with self._engine.connect() as connection:
            return list(connection.execute(query))

    def contents(self, plant: PlantRecord, version: int) -> bytes:
        query = sa.select(plant_versions.c.contents).filter_by(plant_id=plant.id, version=version)
        with self._engine.connect() as connection:
            contents: bytes | None = connection.scalar(query)
        if contents is None:
            raise no_such_plant(plant.name)
        return contents

    def blocks(self, plant: PlantRecord, digests: Iterable[str]) -> Iterator[bytes]:
        query = sa.select(plant_blocks.c.digest, plant_blocks.c.data).filter_by(plant_id=plant.id)
        for batch in _batches(digests):
            with self._engine.connect() as connection:
                rows = connection.execute(query.where(plant_blocks.c.digest.in_(batch)))
                found = dict(rows.all())
            if found.keys() != set(batch):
                raise no_such_plant(plant.name)
            yield from map(found.__getitem__, batch)

    def save(self, plant: PlantRecord, notes: bytes, new: NewVersion | None) -> PlantRecord | None:
        """Store a change in one transaction. Return None if another request came first."""
        saved = plant._replace(revision=plant.revision + 1, notes=notes)
        if new:
            saved = saved._replace(version=plant.version + 1, updated_at=time.time())
        update = plants.update().filter_by(id=plant.id, revision=plant.revision)
        try:
            with self._engine.begin() as connection:
                write = update if plant.version else plants.insert()
                if connection.execute(write.values(saved._asdict())).rowcount == 0:
                    return None
                if new:
                    _add_version(connection, saved, new)
        except sa.exc.IntegrityError:
            if plant.version:
                raise
            return None
        return saved

    def delete(self, plant: PlantRecord) -> bool:
        """Delete a plant unless it has changed meanwhile, and tell whether it was deleted."""
        with self._engine.begin() as connection:
            own = plants.delete().filter_by(id=plant.id, revision=plant.revision)
            return connection.execute(own).rowcount == 1


def _add_version(connection: sa.Connection, plant: PlantRecord, new: NewVersion) -> None:
    version = {"version": plant.version, "created_at": plant.updated_at, "change": new.change}
    connection.execute(
        plant_versions.insert(), {"plant_id": plant.id, "contents": new.contents} | version
    )
    held = sa.select(plant_blocks.c.digest).filter_by(plant_id=plant.id)
    for batch in _batches(new.blocks):
        known = set(connection.scalars(held.where(plant_blocks.c.digest.in_(batch))))
        for digest in (each for each in batch if each not in known):
            row = {"plant_id": plant.id, "digest": digest, "data": new.blocks[digest]}
            connection.execute(plant_blocks.insert(), row)


def _batches(digests: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(digests)
    return iter(lambda: list(islice(remaining, _BLOCKS_AT_ONCE)), [])
