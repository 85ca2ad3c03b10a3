import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.store.database import open_database
from lotwise.store.nodes import NodeStore
from lotwise.store.plants import NewVersion, PlantRecord, PlantStore
from lotwise.store.records import NewRun, Part
from lotwise.store.runs import RunStore
from lotwise.store.tables import metadata, plant_blocks
from tests.support.server import refusal_to_start


@pytest.fixture
def store(new_database):
    engine = open_database(new_database())
    yield RunStore(engine, announce=lambda *_: None)
    engine.dispose()


def create(store, enqueue=lambda *_: None):
    return store.create(NewRun("plan"), [Part("request", b"{}")], enqueue).id


def test_the_migrations_make_exactly_the_tables_that_the_code_expects(store):
    with store.engine.connect() as connection:
        context = MigrationContext.configure(
            connection, opts={"version_table": "lotwise_schema_version"}
        )
        assert compare_metadata(context, metadata) == []


@pytest.mark.parametrize("is_old", [False, True])
def test_a_sqlite_file_and_its_journals_are_their_owners_alone(tmp_path, is_old):
    if is_old:
        (tmp_path / "lotwise.sqlite").touch()
        (tmp_path / "lotwise.sqlite").chmod(0o644)

    engine = open_database(f"sqlite:///{tmp_path}/lotwise.sqlite")
    create(RunStore(engine, announce=lambda *_: None))

    assert [each.stat().st_mode & 0o777 for each in tmp_path.iterdir()] == [0o600] * 3
    engine.dispose()


def test_a_run_ends_once(store):
    run_id = create(store)

    assert store.succeed(run_id, b"first")
    assert not store.succeed(run_id, b"second")
    assert not store.end_without_result(run_id, InvalidRequestError("late"))
    assert not store.start(run_id)
    assert (store.get(run_id).status, store.read(run_id, "result")) == ("succeeded", b"first")


def test_progress_never_falls(store):
    run_id = create(store)

    for progress in (0.6, 0.2):
        store.advance(run_id, progress)

    assert store.get(run_id).progress == 0.6


def test_a_run_whose_job_cannot_be_queued_is_not_stored(store):
    with pytest.raises(ZeroDivisionError):
        create(store, enqueue=lambda *_: 1 / 0)

    assert store.newest("", 10, None) == []


def test_deleting_a_run_deletes_its_parts(store):
    run_id = create(store)

    store.delete(run_id)

    with pytest.raises(NotFoundError):
        store.read(run_id, "request")


def test_only_runs_that_ended_long_enough_ago_expire(store):
    old, recent, active = (create(store) for _ in range(3))
    for run_id in (old, recent):
        store.succeed(run_id, b"")

    store.expire(finished_before=store.get(recent).finished_at)

    assert [run.id for run in store.newest("", 10, None)] == [active, recent]


def test_a_database_from_a_newer_release_is_refused_untouched(new_database):
    url = new_database()
    engine = open_database(url)
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE lotwise_schema_version SET version_num = '999'")
    tables = sa.inspect(engine).get_table_names()

    assert "newer release" in refusal_to_start(database_url=url)

    assert sa.inspect(engine).get_table_names() == tables
    assert "dbos" not in sa.inspect(engine).get_schema_names()
    with engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT * FROM lotwise_schema_version").all() == [
            ("999",)
        ]
    engine.dispose()


def test_a_heartbeat_sets_the_nodes_workers_and_silence_removes_it(store):
    nodes = NodeStore(store.engine, timeout=60)

    for workers in (0, 4):
        nodes.beat("a", workers)

    assert nodes.alive() == {"a": 4}
    assert NodeStore(store.engine, timeout=-1).alive() == {}


def test_a_plants_version_is_stored_whole_or_not_at_all(store):
    plants, new = PlantStore(store.engine), PlantRecord.new("ann", "dairy", b"")
    first = plants.save(new, b"1", NewVersion("first", b"1", {"a": b"A"}))

    with pytest.raises(sa.exc.IntegrityError):
        plants.save(first, b"2", NewVersion("second", b"2", {"b": b"B", "c": None}))

    assert (plants.find("ann", "dairy"), len(plants.versions(first._replace(version=9), 9))) == (
        first,
        1,
    )
    with pytest.raises(NotFoundError):
        next(plants.blocks(first, ["b"]))


def test_of_two_changes_to_one_state_of_a_plant_only_the_first_applies(store):
    plants, version = PlantStore(store.engine), NewVersion("", b"", {"a": b"A"})
    first, rival = (plants.save(PlantRecord.new("", "p", b""), b"", version) for _ in range(2))

    second, stale = (plants.save(first, b"", version) for _ in range(2))

    assert (rival, second.version, stale, plants.delete(first)) == (None, 2, None, False)
    assert plants.delete(second)
    with store.engine.connect() as connection:
        assert connection.execute(plant_blocks.select()).all() == []
