"""What the API and the node of one process share."""

import uuid
from dataclasses import dataclass, field

from lotwise.runs.jobs import Jobs
from lotwise.runs.notifications import Notifier
from lotwise.runs.pool import Pool
from lotwise.settings import Settings
from lotwise.store.nodes import NodeStore
from lotwise.store.runs import RunStore


@dataclass
class Context:
    settings: Settings
    database_url: str = field(repr=False)
    store: RunStore
    nodes: NodeStore
    jobs: Jobs
    side_pool: Pool
    """For work that is no run: writing workbooks, and reading the files of immediate kinds."""
    notifier: Notifier = field(default_factory=Notifier)
    node_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    closing: bool = False
    """Once set, nobody is kept waiting."""
