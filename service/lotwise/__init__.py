"""How much of a perishable item to make, and how often.

`Client` calls a service. `plan`, `evaluate`, `sensitivity`, `simulate`, `catalog` and
`catalog_file` take the same arguments and compute in this process. Only the names in
`__all__` are public; the package's modules are internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from lotwise.errors import (
    ForbiddenError,
    InvalidRequestError,
    LotwiseError,
    NotFoundError,
    RunCancelledError,
    RunEndedError,
    RunFailedError,
    TimeLimitError,
    TooLargeError,
    TooManyRunsError,
    UnauthorizedError,
    UnavailableError,
    UnreadableRequestError,
    UnsupportedTypeError,
)

if TYPE_CHECKING:
    from lotwise.client import Client
    from lotwise.local import catalog, catalog_file, evaluate, plan, sensitivity, simulate
    from lotwise.schemas.analysis import Sensitivity, Simulation
    from lotwise.schemas.catalog import Catalog
    from lotwise.schemas.item import Item
    from lotwise.schemas.plan import Plan
    from lotwise.schemas.run import Run

__version__ = version("lotwise")
__all__ = [
    "Catalog",
    "Client",
    "ForbiddenError",
    "InvalidRequestError",
    "Item",
    "LotwiseError",
    "NotFoundError",
    "Plan",
    "Run",
    "RunCancelledError",
    "RunEndedError",
    "RunFailedError",
    "Sensitivity",
    "Simulation",
    "TimeLimitError",
    "TooLargeError",
    "TooManyRunsError",
    "UnauthorizedError",
    "UnavailableError",
    "UnreadableRequestError",
    "UnsupportedTypeError",
    "catalog",
    "catalog_file",
    "evaluate",
    "plan",
    "sensitivity",
    "simulate",
]

_HOMES = {
    "client": ("Client",),
    "local": ("catalog", "catalog_file", "evaluate", "plan", "sensitivity", "simulate"),
    "schemas.analysis": ("Sensitivity", "Simulation"),
    "schemas.catalog": ("Catalog",),
    "schemas.item": ("Item",),
    "schemas.plan": ("Plan",),
    "schemas.run": ("Run",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Names load on first use, so that the command and each worker start quickly."""
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"lotwise.{module}"), name)
        raise AttributeError(f"module 'lotwise' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
