"""Opens the database and brings its schema up to date."""

import errno
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from lotwise.errors import SetupError

_MIGRATION_LOCK = 0x6C6F7477697365  # "lotwise"
_OWNER_ONLY = 0o600
_POSTGRESQL = ("postgres", "postgresql", "postgresql+psycopg")
# Without these, a server that vanishes leaves its callers waiting for many minutes.
_IMPATIENCE = {"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 15_000}


def open_database(url: str, frozen_after: float = 15) -> sa.Engine:
    """Open the database and migrate it.

    `frozen_after` is the seconds for which PostgreSQL lets a silent node keep its locks.
    """
    engine = _engine(url, frozen_after)
    try:
        if engine.name == "sqlite":
            _make_private(Path(str(engine.url.database)))
        _migrate(engine)
        if engine.name == "sqlite":
            _use_write_ahead_log(engine)
    except (OSError, sa.exc.DBAPIError) as error:
        where = engine.url.set(query={})
        raise SetupError(f"The database at {where} cannot be opened: {cause_of(error)}.") from None
    return engine


def is_outage(error: BaseException) -> bool:
    """Tell whether the database is down or a disk is full, so that trying later can help."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    ours = (sa.exc.IntegrityError, sa.exc.DataError, sa.exc.ProgrammingError)
    return isinstance(error, sa.exc.DBAPIError | sa.exc.TimeoutError) and not isinstance(
        error, ours
    )


def cause_of(error: BaseException) -> str:
    """Return an error's cause as one line, without the SQL statement or its parameters."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0].rstrip(".")


def _engine(url: str, frozen_after: float) -> sa.Engine:
    try:
        address = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        address = sa.URL.create("unknown")
    if address.drivername == "sqlite" and address.database not in (None, "", ":memory:"):
        engine = sa.create_engine(address, pool_size=10, max_overflow=-1, hide_parameters=True)
        sa.event.listen(engine, "connect", _configure_sqlite)
        return engine
    if "@" in (address.host or ""):
        raise SetupError("In LOTWISE_DATABASE_URL, write an @ in the password as %40.")
    if address.drivername not in _POSTGRESQL:
        raise SetupError(
            "LOTWISE_DATABASE_URL must be sqlite:///path/to/file or "
            "postgresql://user:password@host/database."
        )
    engine = sa.create_engine(
        address.set(drivername="postgresql+psycopg"),
        pool_size=10,
        max_overflow=5,
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={
            name: value for name, value in _IMPATIENCE.items() if name not in address.query
        },
    )

    @sa.event.listens_for(engine, "connect")
    def limit_idle_transactions(
        connection: sa.engine.interfaces.DBAPIConnection, _: object
    ) -> None:
        milliseconds = int(1000 * min(max(frozen_after, 5), 3600))
        connection.cursor().execute(f"SET idle_in_transaction_session_timeout = {milliseconds}")
        connection.commit()

    return engine


def _make_private(path: Path) -> None:
    """Make SQLite's file its owner's alone. SQLite gives new journals the mode of that file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Closing a file that is there would drop the locks that this process holds on it.
    with suppress(FileExistsError):
        path.touch(_OWNER_ONLY, exist_ok=False)
    for ending in ("", "-wal", "-shm"):
        # Only the owner may change a mode, and a journal comes and goes.
        with suppress(PermissionError, FileNotFoundError):
            if (own := path.with_name(path.name + ending)).is_file():
                own.chmod(own.stat().st_mode & _OWNER_ONLY)


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    # Writers queue up for the lock at once, rather than fail when a read turns into a write.
    connection.isolation_level = "IMMEDIATE"
    for pragma in ("busy_timeout=30000", "foreign_keys=ON", "journal_size_limit=64000000"):
        connection.execute(f"PRAGMA {pragma}")


def _use_write_ahead_log(engine: sa.Engine) -> None:
    """Switch SQLite to its write-ahead log. It does not wait for the lock, so this tries again."""
    for tries_left in reversed(range(100)):
        try:
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        except sa.exc.OperationalError:
            if not tries_left:
                raise
            time.sleep(0.05)
        else:
            return


def _migrate(engine: sa.Engine) -> None:
    config = Config()
    config.set_main_option("script_location", "lotwise.store:migrations")
    with engine.begin() as connection:
        # Of nodes that start together, one migrates while the others wait.
        if engine.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError:
            raise SetupError(
                "The database was made by a newer release of lotwise. Upgrade lotwise; "
                "the database has not been changed."
            ) from None
