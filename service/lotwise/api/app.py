"""Puts the application together."""

from functools import cache, partial
from typing import Any

from fastapi import FastAPI, Request
from fastapi_offline import FastAPIOffline

from lotwise import __version__
from lotwise.api import catalogs, downloads, page, plants, problems, routes, runs, status, templates
from lotwise.api.document import document_of
from lotwise.api.metrics import Metrics
from lotwise.api.middleware import RequestMiddleware
from lotwise.api.older_documents import as_2_0, as_3_0
from lotwise.api.waiting import StillRunningError, base_url_of, still_running
from lotwise.kinds import KINDS
from lotwise.runs.context import Context


def create_app(context: Context | None) -> FastAPI:
    """Without a context, the application is good only for its OpenAPI document."""
    app: FastAPI = FastAPIOffline(
        title="lotwise",
        version=__version__,
        redoc_url=None,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.state.context, app.state.metrics = context, Metrics()
    if context:
        app.add_middleware(RequestMiddleware, settings=context.settings, metrics=app.state.metrics)
    problems.install(app)
    app.add_exception_handler(StillRunningError, still_running)
    # Before the routes of a run, which would take template.csv for a run's id.
    app.include_router(catalogs.router)
    app.include_router(templates.router)
    for kind in KINDS.values():
        app.include_router(routes.router_of(kind))
        if kind.queued:
            app.include_router(downloads.router_of(kind))
    for module in (plants, runs, status, page):
        app.include_router(module.router)

    @app.get("/openapi-3.0.json", include_in_schema=False)
    def version_3_0(request: Request) -> dict[str, Any]:
        return as_3_0(app.openapi()) | {"servers": [{"url": base_url_of(request)}]}

    @app.get("/openapi-2.0.json", include_in_schema=False)
    def version_2_0(request: Request) -> dict[str, Any]:
        return as_2_0(app.openapi(), base_url_of(request))

    app.openapi = cache(partial(document_of, app))  # type: ignore[method-assign]
    return app
