"""What the API and the node of one process share."""

import threading
import uuid
from dataclasses import dataclass, field

from lotwise.runs.compiling import Compiler
from lotwise.runs.download_cache import DownloadCache
from lotwise.runs.jobs import Jobs
from lotwise.runs.lanes import RequestLanes
from lotwise.runs.notifications import Notifier
from lotwise.settings import Settings
from lotwise.store.nodes import NodeStore
from lotwise.store.plants import PlantStore
from lotwise.store.runs import RunStore


@dataclass
class Context:
    settings: Settings
    database_url: str = field(repr=False)
    workers: int
    store: RunStore
    plants: PlantStore
    nodes: NodeStore
    jobs: Jobs
    lanes: RequestLanes
    downloads: DownloadCache
    closing: threading.Event
    """Once set, nobody is kept waiting."""
    notifier: Notifier = field(default_factory=Notifier)
    compiler: Compiler = field(default_factory=Compiler)
    node_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    disk_full_since: dict[str, float] = field(default_factory=dict)
    """By run: when the temporary disk first had no room for it."""
