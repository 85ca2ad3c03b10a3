"""Puts the application together."""

import asyncio
from functools import cache, lru_cache, partial

from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from pydantic_core import to_json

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
    """Build the application. Without a context, it serves only to make the OpenAPI document."""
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

    @lru_cache(maxsize=8)
    def older(version: int, base_url: str) -> bytes:
        """They need no key, and take a while to make."""
        if version == 2:
            return to_json(as_2_0(app.openapi(), base_url))
        return to_json(as_3_0(app.openapi()) | {"servers": [{"url": base_url}]})

    one_at_a_time = asyncio.Lock()

    @app.get("/openapi-3.0.json", include_in_schema=False)
    @app.get("/openapi-2.0.json", include_in_schema=False)
    async def older_version(request: Request) -> Response:
        version = 2 if request.url.path.endswith("2.0.json") else 3
        async with one_at_a_time:
            text = await asyncio.to_thread(older, version, base_url_of(request))
        return Response(text, media_type="application/json")

    app.openapi = cache(partial(document_of, app))  # type: ignore[method-assign]
    return app
