"""Wires the database, the queue and this process's node together."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from dbos import DBOS

from lotwise.runs import jobs
from lotwise.runs.context import Context
from lotwise.runs.node import Node
from lotwise.runs.pool import Pool
from lotwise.settings import Settings
from lotwise.store.database import open_database
from lotwise.store.nodes import NodeStore
from lotwise.store.plants import PlantStore
from lotwise.store.runs import RunStore


@contextmanager
def running(
    settings: Settings, workers: int, heartbeat_file: Path | None = None
) -> Iterator[Context]:
    """With no workers, runs are accepted here and left for other nodes."""
    # Python looks for a temporary folder on first use, and finds none once the disk is full.
    tempfile.gettempdir()
    with ExitStack() as stack:
        engine = open_database(settings.database_url.get_secret_value(), settings.node_timeout)
        stack.callback(engine.dispose)
        url = engine.url.render_as_string(hide_password=False)
        DBOS.migrate(url)
        queue = jobs.Jobs(engine)
        context = Context(
            settings,
            url,
            RunStore(
                engine,
                announce=lambda connection, run_id: queue.add(connection, jobs.WEBHOOK, run_id, 0),
            ),
            PlantStore(engine),
            NodeStore(engine, settings.node_timeout),
            queue,
            side_pool=stack.enter_context(closing(Pool(2, niceness=19))),
        )
        if workers:
            node = Node(context, workers, heartbeat_file)
            node.start()
            stack.callback(node.stop)
        yield context
