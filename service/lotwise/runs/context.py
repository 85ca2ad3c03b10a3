"""What the API and the node of one process share."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from lotwise.errors import RunFailedError
from lotwise.operations.operation import Inputs
from lotwise.runs.jobs import Jobs
from lotwise.runs.notifications import Notifier
from lotwise.runs.pool import Pool, Send, Value, WorkerDiedError
from lotwise.runs.uploads import Uploads
from lotwise.settings import Settings
from lotwise.store.nodes import NodeStore
from lotwise.store.plants import PlantStore
from lotwise.store.runs import RunStore


@dataclass
class Context:
    settings: Settings
    database_url: str = field(repr=False)
    store: RunStore
    plants: PlantStore
    nodes: NodeStore
    jobs: Jobs
    side_pool: Pool
    """For work that is no run: writing workbooks, and reading what is uploaded."""
    notifier: Notifier = field(default_factory=Notifier)
    node_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    closing: bool = False
    """Once set, nobody is kept waiting."""

    def read_uploads(self, task: Callable[[Inputs, Send], Value], uploads: Uploads) -> Value:
        with uploads.on_disk() as inputs:
            return self.in_side_pool(partial(task, inputs), "Reading the file")

    def in_side_pool(self, task: Callable[[Send], Value], what: str) -> Value:
        """In another process, so that requests are not held up."""
        try:
            return self.side_pool.run(task)
        except WorkerDiedError as error:
            raise RunFailedError(f"{what} failed ({error}). Try CSV.") from None
