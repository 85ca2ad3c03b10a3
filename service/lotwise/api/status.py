"""The routes that tell how the service is."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from lotwise import __version__
from lotwise.api import problems
from lotwise.errors import UnavailableError
from lotwise.runs.context import Context
from lotwise.schemas.run import Health, Readiness

router = APIRouter(tags=["Service"])


@router.get("/healthz", operation_id="get_health", summary="Is the process up?")
async def get_health() -> Health:
    return Health(status="ok", version=__version__)


@router.get(
    "/readyz",
    operation_id="get_readiness",
    summary="Can it accept runs?",
    responses=problems.documented(503),
)
def get_readiness(request: Request) -> Readiness:
    """Proves that the database can be written. Runs are accepted even while `workers` is 0."""
    context: Context = request.app.state.context
    if context.closing.is_set():
        raise UnavailableError("The service is stopping.")
    context.nodes.beat("readiness probe", workers=0)
    return Readiness(status="ok", workers=sum(context.nodes.alive().values()))


@router.get(
    "/metrics",
    operation_id="get_metrics",
    summary="Prometheus metrics",
    response_class=PlainTextResponse,
)
def get_metrics(request: Request) -> Response:
    text = request.app.state.metrics.text(request.app.state.context, request.state.owner)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
