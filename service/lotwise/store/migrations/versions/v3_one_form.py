"""Gives what earlier releases stored the one form that is read today."""

import json

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"

_RUNS = sa.table("lotwise_runs", sa.column("id"), sa.column("kind"), sa.column("fingerprint"))
_PARTS = sa.table("lotwise_parts", sa.column("run_id"), sa.column("name"), sa.column("data"))


def upgrade() -> None:
    connection = op.get_bind()
    # They hashed a request in another way, and cannot be compared with a retry's.
    connection.execute(_RUNS.update().values(fingerprint=None))
    _move_jobs(connection)
    of_files = sa.select(_RUNS.c.id).where(_RUNS.c.kind.in_(("catalog", "line")))
    for run_id in connection.scalars(of_files).all():
        for name in ("manifest", "result"):
            _complete_reading(connection, sa.and_(_PARTS.c.run_id == run_id, _PARTS.c.name == name))


def _move_jobs(connection: sa.Connection) -> None:
    """Move the jobs of release 1 to the queues that have a partition for each key."""
    schema = None if connection.dialect.name == "sqlite" else "dbos"
    if sa.inspect(connection).has_table("workflow_status", schema):
        table = f"{schema}.workflow_status" if schema else "workflow_status"
        owner = "SELECT owner FROM lotwise_runs WHERE id = substr(workflow_uuid, 1, 36)"
        connection.exec_driver_sql(
            f"UPDATE {table} SET queue_name = queue_name || '.by_key', "
            f"queue_partition_key = 'key:' || coalesce(({owner}), '') "
            "WHERE queue_name IN ('runs', 'chunks', 'webhooks')"
        )


def _complete_reading(connection: sa.Connection, part: sa.ColumnElement[bool]) -> None:
    """Give the reading of a file the `cause` and the `notes` that release 1 did not store."""
    stored = json.loads(bytes(connection.scalar(sa.select(_PARTS.c.data).where(part)) or b"{}"))
    if reading := stored.get("catalog", stored).get("file"):
        for row in reading["skipped_rows"]:
            row["cause"] = row.get("cause") or row["reason"]
        for column in reading["columns"]:
            column.setdefault("notes", [{"message": column["note"]}] if column["note"] else [])
        connection.execute(_PARTS.update().where(part).values(data=json.dumps(stored).encode()))
