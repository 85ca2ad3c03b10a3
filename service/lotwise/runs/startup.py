"""Wires the database, the queue and this process's node together."""

import ctypes
import platform
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from dbos import DBOS

from lotwise.runs import jobs
from lotwise.runs.context import Context
from lotwise.runs.download_cache import DownloadCache
from lotwise.runs.lanes import RequestLanes
from lotwise.runs.node import Node
from lotwise.runs.outages import repeat, surviving_outage
from lotwise.runs.scratch import scratch_folder
from lotwise.settings import Settings
from lotwise.store.database import open_database
from lotwise.store.nodes import NodeStore
from lotwise.store.plants import PlantStore
from lotwise.store.runs import RunStore

_LOOK_EVERY, _TIDY_EVERY = 0.05, 2
_M_ARENA_MAX = -8


@contextmanager
def running(
    settings: Settings, workers: int, heartbeat_file: Path | None = None
) -> Iterator[Context]:
    """Open the database, the queue and the lanes. With no workers, other nodes do the runs."""
    _use_one_heap()
    with ExitStack() as stack:
        engine = open_database(settings.database_url.get_secret_value(), settings.node_timeout)
        stack.callback(engine.dispose)
        folder, is_closing = stack.enter_context(scratch_folder()), threading.Event()
        lanes = RequestLanes(workers, settings.request_time_limit, is_closing)
        stack.enter_context(closing(lanes))
        url = engine.url.render_as_string(hide_password=False)
        DBOS.migrate(url)
        queue = jobs.Jobs(engine)
        context = Context(
            settings,
            url,
            workers,
            RunStore(
                engine, announce=lambda connection, run: queue.add(connection, jobs.WEBHOOK, run, 0)
            ),
            PlantStore(engine),
            NodeStore(engine, settings.node_timeout),
            queue,
            lanes,
            DownloadCache(folder),
            is_closing,
        )
        stopped = threading.Event()
        stack.callback(stopped.set)
        repeat(partial(_wake_waiting_requests, context), _LOOK_EVERY, stopped)
        repeat(partial(context.downloads.tidy, context.store.states), _TIDY_EVERY, stopped)
        if workers:
            node = Node(context, heartbeat_file)
            node.start()
            stack.callback(node.stop)
        yield context


def _use_one_heap() -> None:
    """Make glibc use one heap. Its heaps for each thread fragment over thousands of runs."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _wake_waiting_requests(context: Context) -> None:
    """Wake the requests whose runs have changed, or all of them at a stop or an outage."""
    if not context.closing.is_set():
        with surviving_outage(None):
            return context.notifier.look(context.store.states)
    return context.notifier.notify()
