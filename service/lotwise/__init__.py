"""How much of a perishable item to make, and how often.

`Client` calls a service. The functions here take the same arguments as its methods, and compute
in this process. Only the names in `__all__` are public; the package's modules are internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from lotwise.errors import (
    Fault,
    ForbiddenError,
    InvalidRequestError,
    LotwiseError,
    NotFoundError,
    ReleaseConflictError,
    RunCancelledError,
    RunEndedError,
    RunFailedError,
    StaleVersionError,
    TimeLimitError,
    TooLargeError,
    TooManyRunsError,
    UnauthorizedError,
    UnavailableError,
    UnreadableRequestError,
    UnsupportedTypeError,
    UploadConflictError,
)

if TYPE_CHECKING:
    from lotwise.client import Client
    from lotwise.local import LOCAL
    from lotwise.schemas.analysis import Sensitivity, Simulation
    from lotwise.schemas.backtest import Backtests
    from lotwise.schemas.catalog import Catalog
    from lotwise.schemas.estimate import Estimates
    from lotwise.schemas.forecast import Forecasts
    from lotwise.schemas.item import Item
    from lotwise.schemas.line import Line
    from lotwise.schemas.plan import Plan
    from lotwise.schemas.policy import Policies
    from lotwise.schemas.production import ProductionPlan
    from lotwise.schemas.run import Run
    from lotwise.schemas.saved_plant import PlantChange, SavedPlant
    from lotwise.schemas.schedule import Schedule

    plan, evaluate, schedule = LOCAL.plan, LOCAL.evaluate, LOCAL.schedule
    sensitivity, simulate = LOCAL.sensitivity, LOCAL.simulate
    catalog, catalog_file = LOCAL.catalog, LOCAL.catalog_file
    line, line_file = LOCAL.line, LOCAL.line_file
    estimate, estimate_file = LOCAL.estimate, LOCAL.estimate_file
    forecast, forecast_file = LOCAL.forecast, LOCAL.forecast_file
    policy, policy_file = LOCAL.policy, LOCAL.policy_file
    backtest, backtest_file = LOCAL.backtest, LOCAL.backtest_file
    production_plan, production_plan_file = LOCAL.production_plan, LOCAL.production_plan_file

__version__ = version("lotwise")
__all__ = [
    "Backtests",
    "Catalog",
    "Client",
    "Estimates",
    "Fault",
    "ForbiddenError",
    "Forecasts",
    "InvalidRequestError",
    "Item",
    "Line",
    "LotwiseError",
    "NotFoundError",
    "Plan",
    "PlantChange",
    "Policies",
    "ProductionPlan",
    "ReleaseConflictError",
    "Run",
    "RunCancelledError",
    "RunEndedError",
    "RunFailedError",
    "SavedPlant",
    "Schedule",
    "Sensitivity",
    "Simulation",
    "StaleVersionError",
    "TimeLimitError",
    "TooLargeError",
    "TooManyRunsError",
    "UnauthorizedError",
    "UnavailableError",
    "UnreadableRequestError",
    "UnsupportedTypeError",
    "UploadConflictError",
    "backtest",
    "backtest_file",
    "catalog",
    "catalog_file",
    "estimate",
    "estimate_file",
    "evaluate",
    "forecast",
    "forecast_file",
    "line",
    "line_file",
    "plan",
    "policy",
    "policy_file",
    "production_plan",
    "production_plan_file",
    "schedule",
    "sensitivity",
    "simulate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Names load on first use, so that the command and each worker start quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'lotwise' has no attribute {name!r}")
        if name.islower():
            return getattr(import_module("lotwise.local").LOCAL, name)
        # Every result is in the signature of its call.
        homes = {"Item": "schemas.item", "Client": "client", "Run": "client"}
        homes |= dict.fromkeys(("PlantChange", "SavedPlant"), "schemas.saved_plant")
        return getattr(import_module(f"lotwise.{homes.get(name, 'interface')}"), name)

    def __dir__() -> list[str]:
        return __all__
