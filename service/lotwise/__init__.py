"""How much of a perishable item to make, and how often.

`Client` calls a service. The functions here take the same arguments as its methods, and compute
in this process. Only the names in `__all__` are public; the package's modules are internal.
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
    from lotwise.local import (
        catalog,
        catalog_file,
        estimate,
        estimate_file,
        evaluate,
        line,
        line_file,
        plan,
        schedule,
        sensitivity,
        simulate,
    )
    from lotwise.schemas.analysis import Sensitivity, Simulation
    from lotwise.schemas.catalog import Catalog
    from lotwise.schemas.estimate import Estimates
    from lotwise.schemas.item import Item
    from lotwise.schemas.line import Line
    from lotwise.schemas.plan import Plan
    from lotwise.schemas.run import Run
    from lotwise.schemas.schedule import Schedule

__version__ = version("lotwise")
__all__ = [
    "Catalog",
    "Client",
    "Estimates",
    "ForbiddenError",
    "InvalidRequestError",
    "Item",
    "Line",
    "LotwiseError",
    "NotFoundError",
    "Plan",
    "Run",
    "RunCancelledError",
    "RunEndedError",
    "RunFailedError",
    "Schedule",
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
    "estimate",
    "estimate_file",
    "evaluate",
    "line",
    "line_file",
    "plan",
    "schedule",
    "sensitivity",
    "simulate",
]

_HOMES = {
    "client": ("Client",),
    "local": tuple(name for name in __all__ if name.islower()),
    "schemas.estimate": ("Estimates",),
    "schemas.line": ("Line",),
    "schemas.schedule": ("Schedule",),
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
