"""Heartbeats, on the database's clock so that the nodes' own need not agree."""

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from lotwise.store.tables import nodes

_NOW = {
    "sqlite": sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double),
    "postgresql": sa.literal_column("extract(epoch from clock_timestamp())", sa.Double),
}


class NodeStore:
    def __init__(self, engine: sa.Engine, timeout: float) -> None:
        self._engine, self._now = engine, _NOW[engine.name]
        self._is_silent = nodes.c.seen_at < self._now - timeout

    def beat(self, node_id: str, workers: int) -> None:
        insert = (sqlite if self._engine.name == "sqlite" else postgresql).insert(nodes)
        values = {"workers": workers, "seen_at": self._now}
        with self._engine.begin() as connection:
            connection.execute(
                insert.values(id=node_id, **values).on_conflict_do_update(
                    index_elements=["id"], set_=values
                )
            )

    def retire(self, node_id: str) -> None:
        """Remove a node's heartbeat, so that no other node has to wait for its timeout."""
        with self._engine.begin() as connection:
            connection.execute(nodes.delete().filter_by(id=node_id))

    def alive(self) -> dict[str, int]:
        """Return the number of workers of each node that has been heard from lately."""
        query = sa.select(nodes.c.id, nodes.c.workers).where(~self._is_silent)
        with self._engine.connect() as connection:
            return {row.id: row.workers for row in connection.execute(query)}

    def forget_silent(self) -> None:
        with self._engine.begin() as connection:
            connection.execute(nodes.delete().where(self._is_silent))
