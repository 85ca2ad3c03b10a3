"""Turns every error into an RFC 9457 problem document."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from lotwise import errors
from lotwise.errors import Fault, LotwiseError
from lotwise.messages import say
from lotwise.schemas.messages import ProblemError
from lotwise.schemas.plant import PLANT_NAME
from lotwise.schemas.run import Problem
from lotwise.store.database import cause_of, is_outage

MEDIA_TYPE = "application/problem+json"

# A failed run is a 4xx whatever the cause: middleware would poll a 5xx for ever.
_STATUS_AND_TITLE: dict[type[LotwiseError], tuple[int, str]] = {
    errors.UnreadableRequestError: (400, "The request cannot be read"),
    errors.UnauthorizedError: (401, "A valid key is needed"),
    errors.ForbiddenError: (403, "The request is refused"),
    errors.NotFoundError: (404, "Not found"),
    errors.RunCancelledError: (409, "The run was cancelled"),
    errors.RunEndedError: (409, "The run has ended"),
    errors.UploadConflictError: (409, "The file needs a mode"),
    errors.ReleaseConflictError: (409, "The plan cannot be released"),
    errors.StaleVersionError: (412, "The plant has changed"),
    errors.TooLargeError: (413, "The request is too large"),
    errors.UnsupportedTypeError: (415, "The format is not supported"),
    errors.InvalidRequestError: (422, "The request cannot be planned"),
    errors.TimeLimitError: (422, "The time limit was reached"),
    errors.RunFailedError: (422, "The run failed"),
    errors.TooManyRunsError: (429, "Too many runs are queued"),
    errors.UnavailableError: (503, "The service is unavailable"),
    LotwiseError: (422, "The request failed"),
}
_MEANINGS = {
    400: "The body is not well-formed.",
    401: "The key is missing or unknown.",
    403: "Without keys: the request is from another origin, or for another host.",
    404: "There is no such run or saved plant.",
    409: "The run was cancelled, or has ended and cannot be; or an upload needs a `mode`.",
    412: "The plant is no longer at the version in `If-Match`.",
    413: "The request is beyond a limit of size.",
    415: "The body is not in a format that this route reads.",
    422: "The request cannot be planned, or the run failed. `errors` names the fields.",
    429: "This key has too many runs queued. Try again after `Retry-After`.",
    503: "The database is down or full. Try again after `Retry-After`.",
}
_HEADERS = {
    401: {"WWW-Authenticate": 'Bearer, Basic realm="lotwise"'},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
_log = logging.getLogger(__name__)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def response_to(error: Exception) -> Response:
    if is_outage(error):
        _log.warning("The database or the disk has failed a request: %s", cause_of(error))
        error = errors.UnavailableError("The database is down or a disk is full. Try again soon.")
    if not isinstance(error, LotwiseError):
        _log.error("A request crashed", exc_info=error)
        return _problem(500, "Something went wrong in the service. Its log has the cause.")
    status, title = next(
        _STATUS_AND_TITLE[each] for each in type(error).mro() if each in _STATUS_AND_TITLE
    )
    return _problem(status, error.detail, error.faults, error.code, title, _HEADERS.get(status))


def install(app: FastAPI) -> None:
    """Turn FastAPI's own errors into problems. The middleware catches all others."""

    @app.exception_handler(RequestValidationError)
    async def _parameters(_: Request, error: RequestValidationError) -> Response:
        faults = tuple(map(_parameter_fault, error.errors()))
        detail = " ".join(each.detail for each in faults)
        return response_to(errors.InvalidRequestError(detail, faults))

    @app.exception_handler(HTTPException)
    async def _routing(request: Request, error: HTTPException) -> Response:
        detail = error.detail
        if error.status_code in (404, 405):
            detail = (
                f"There is no {request.method} {request.url.path[:200]}. /docs lists the routes."
            )
        return _problem(error.status_code, detail, headers=error.headers)


def _parameter_fault(error: Mapping[str, Any]) -> Fault:
    name = str(error["loc"][-1])[:80]
    if error["type"] == "extra_forbidden":
        words = "This route has no query parameter {name!r}: remove it."
        return Fault(f"?{name}", say("unknown_field", words, name=name))
    if error.get("ctx", {}).get("pattern") == PLANT_NAME["pattern"]:
        words = "A plant's name is letters, digits, spaces and . - _ ( ) + &, not {given:shown}."
        return Fault(name, say("bad_text", words, given=error["input"]))
    pointer = name if error["loc"][0] == "header" else f"?{name}"
    why = str(error.get("ctx", {}).get("error", error["msg"]))
    return Fault(pointer, say("invalid", "{name}: {why}.", name=name, why=why))


def _problem(
    status: int,
    detail: str,
    faults: Iterable[Fault] = (),
    code: str | None = None,
    title: str | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    problem = Problem(
        type=f"urn:lotwise:problem:{code}" if code else "about:blank",
        title=title or HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=[ProblemError.of(each) for each in faults],
    )
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)
