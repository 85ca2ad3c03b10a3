"""The routes of saved plants."""

import asyncio
import re
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from lotwise.api import bodies, downloads, problems, uploads
from lotwise.api.bodies import while_connected
from lotwise.api.waiting import NoOptions
from lotwise.kinds import FileTwin
from lotwise.operations.examples import EXAMPLES
from lotwise.runs.lanes import SHORT
from lotwise.runs.plants import PlantService, Precondition
from lotwise.schemas.files import MOST_BYTES
from lotwise.schemas.plant import PLANT_NAME, TableName
from lotwise.schemas.reading import load_json, validate
from lotwise.schemas.saved_plant import (
    PlantChange,
    PlantExport,
    PlantList,
    PublicHolidays,
    RestoreRequest,
    SavedPlant,
    SavePlantRequest,
    TableRows,
    UploadOptions,
)
from lotwise.schemas.working_plan import Confirmations, ReleaseRequest, WorkingPlan

router = APIRouter(prefix="/v1/plants", tags=["Saved plants"])
BODIES = (
    SavePlantRequest,
    PlantExport,
    TableRows,
    UploadOptions,
    RestoreRequest,
    ReleaseRequest,
    Confirmations,
)

_FILE = FileTwin(UploadOptions, MOST_BYTES, "")
_NO_SUCH = problems.documented(404, 422)
_OF_CHANGES = problems.documented(400, 404, 412, 413, 415, 422)
_TAG = re.compile(r'(?:W/)?"?([0-9]{1,9})"?')
_DAIRY = EXAMPLES["production_plan"]["dairy"]["value"]
_EXAMPLE = {name: each for name, each in _DAIRY.items() if name in SavePlantRequest.model_fields}


class VersionOptions(NoOptions):
    version: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """Left out, the newest."""


class UpdateOptions(NoOptions):
    correction: bool = False
    """Stock, orders, receipts and fixed lots stay of the morning that they were of. So a row whose
    date has passed since stays done, and is not overdue.
    """


class RowOptions(VersionOptions):
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0
    """How many rows to pass over."""
    limit: Annotated[int, Field(ge=1, le=100_000)] = 1000
    """How many rows to give."""
    own_ids: bool = False
    """Spell each `item_id` as the plant's items and materials do, and not as it was read."""


async def _plant_service(request: Request) -> PlantService:
    return PlantService(request.app.state.context, request.state.owner)


async def _precondition(
    tags: Annotated[
        str | None,
        Header(alias="If-Match", description="The `ETag` of the version that you mean to change."),
    ] = None,
) -> Precondition:
    if tags is None:
        return Precondition()
    if tags.strip() == "*":
        return Precondition(range(1, 10**10))
    found = (_TAG.fullmatch(each.strip()) for each in tags.split(","))
    return Precondition({int(each[1]) for each in found if each} - {0})


Plants = Annotated[PlantService, Depends(_plant_service)]
Condition = Annotated[Precondition, Depends(_precondition)]
Name = Annotated[str, Path(description="Your own name for the plant.", **PLANT_NAME)]
Nothing = Annotated[NoOptions, Query()]


def _route(
    method: str, path: str, operation_id: str, summary: str, **more: Any
) -> Callable[..., Any]:
    """Declare a route of saved plants. By default it answers with a `PlantChange`."""
    given: dict[str, Any] = {"responses": _OF_CHANGES, "response_model": PlantChange} | more
    return router.api_route(
        path, methods=[method], operation_id=operation_id, summary=summary, **given
    )


def _etag(version: int) -> dict[str, str]:
    return {"ETag": f'"{version}"'}


def _tagged(content: object, version: int, status: int = 200) -> Response:
    return JSONResponse(content, status, _etag(version))


def _answer(change: PlantChange, status: int = 200) -> Response:
    return _tagged(change.model_dump(mode="json"), change.version, status)


@router.get(
    "", operation_id="list_plants", summary="List saved plants", responses=problems.documented(422)
)
def list_plants(plants: Plants, _: Nothing) -> PlantList:
    return PlantList(plants=plants.entries())


@_route(
    "GET",
    "/{name}",
    "get_plant",
    "Get a plant's tables and versions",
    response_model=SavedPlant,
    responses=_NO_SUCH,
)
def get_plant(name: Name, plants: Plants, options: Annotated[VersionOptions, Query()]) -> Response:
    """Each table's size, dates and age. The `ETag` is the version."""
    plant = plants.describe(name, options.version)
    settings = plant.model_dump(mode="json", include={"units", "defaults"}, exclude_none=True)
    return _tagged(plant.model_dump(mode="json") | settings, plant.version)


@_route(
    "PUT",
    "/{name}",
    "save_plant",
    "Save a whole plant",
    responses=_OF_CHANGES | {201: {"model": PlantChange, "description": "The plant is new."}},
    openapi_extra=bodies.documented(
        SavePlantRequest, {"dairy": {"value": _EXAMPLE}, "empty": {"value": {}}}
    ),
)
async def save_plant(
    name: Name,
    request: Request,
    plants: Plants,
    condition: Condition,
    _: Nothing,
    unless: Annotated[
        str | None,
        Header(alias="If-None-Match", pattern=r"^\*$", description="`*`: only if it is new."),
    ] = None,
) -> Response:
    """Makes the plant, or a new version that has only the body's tables and settings."""
    condition = condition._replace(is_new=bool(unless))
    async with bodies.json_file(request, MOST_BYTES) as body:
        change = await while_connected(request, plants.save(name, body, condition, whole=True))
    return _answer(change, 201 if change.changed and change.version == 1 else 200)


@_route(
    "PATCH",
    "/{name}",
    "update_plant",
    "Change some tables or settings",
    openapi_extra=bodies.documented(
        SavePlantRequest, {"defaults": {"value": {"defaults": {"target_fill_rate": 0.98}}}}
    ),
)
async def update_plant(
    name: Name,
    request: Request,
    plants: Plants,
    condition: Condition,
    options: Annotated[UpdateOptions, Query()],
) -> Response:
    """Each table or setting in the body replaces the saved one, and the others stay."""
    async with bodies.json_file(request, MOST_BYTES) as body:
        work = plants.save(name, body, condition, whole=False, keeps_days=options.correction)
        return _answer(await while_connected(request, work))


@router.delete(
    "/{name}",
    operation_id="delete_plant",
    summary="Forget a plant",
    status_code=204,
    responses=problems.documented(404, 412, 422),
)
def delete_plant(name: Name, plants: Plants, condition: Condition, _: Nothing) -> None:
    """Deletes the plant with all its versions. Runs that were given it are not affected."""
    plants.delete(name, condition)


@_route(
    "GET",
    "/{name}/export",
    "export_plant",
    "Get a whole plant as JSON",
    response_model=None,
    responses=bodies.echoed(PlantExport) | _NO_SUCH,
)
async def export_plant(
    name: Name, request: Request, plants: Plants, options: Annotated[VersionOptions, Query()]
) -> Response:
    """All its tables and settings, with the rows that could not be read. A PUT saves it again."""
    work = plants.export(name, options.version, as_workbook=False)
    version, text = await while_connected(request, work)
    return Response(text, 200, _etag(version), "application/json")


@_route(
    "GET",
    "/{name}/export.xlsx",
    "export_plant_workbook",
    "Get a whole plant as a workbook",
    response_model=None,
    response_class=Response,
    responses=downloads.documented(downloads.XLSX) | problems.documented(404, 413, 422),
)
async def export_plant_workbook(
    name: Name, request: Request, plants: Plants, options: Annotated[VersionOptions, Query()]
) -> Response:
    """A sheet for each table, and one of settings. An upload saves it again."""
    work = plants.export(name, options.version, as_workbook=True)
    version, book = await while_connected(request, work)
    headers = downloads.attachment("plant.xlsx") | _etag(version)
    return Response(book, 200, headers, downloads.XLSX)


@_route(
    "GET",
    "/{name}/tables/{table}",
    "get_plant_table",
    "Get a page of a table",
    response_model=None,
    responses=bodies.echoed(TableRows) | _NO_SUCH,
)
async def get_plant_table(
    name: Name,
    table: TableName,
    request: Request,
    plants: Plants,
    options: Annotated[RowOptions, Query()],
) -> Response:
    """Gives the rows as they were read. Those of dated tables come week by week."""
    rows = range(options.offset, options.offset + options.limit)

    def following(version: int) -> str:
        return str(request.url.include_query_params(offset=rows.stop, version=version))

    work = plants.page(name, table, options.version, rows, following, own_ids=options.own_ids)
    version, text = await while_connected(request, work)
    return Response(text, 200, _etag(version), "application/json")


@_route(
    "PUT",
    "/{name}/tables/{table}",
    "save_plant_table",
    "Replace a table",
    openapi_extra=bodies.documented(
        TableRows, {"stock": {"value": {"rows": [{"item_id": "Y100", "quantity": 600}]}}}
    ),
)
async def save_plant_table(
    name: Name, table: TableName, request: Request, plants: Plants, condition: Condition, _: Nothing
) -> Response:
    """One bad row refuses the table."""
    async with bodies.json_file(request, MOST_BYTES) as body:
        work = plants.save_table(name, table, body, condition)
        return _answer(await while_connected(request, work))


@_route(
    "POST",
    "/{name}/files",
    "upload_plant_file",
    "Upload a file",
    responses=_OF_CHANGES | problems.documented(409),
    openapi_extra=uploads.documented(_FILE),
)
async def upload_plant_file(
    name: Name, request: Request, plants: Plants, condition: Condition, _: Nothing
) -> Response:
    """A file changes only what it speaks of. Where that is unclear, a 409 asks for `mode`.

    A workbook may hold several tables, or a whole plant that was exported.
    """
    async with uploads.received(request, _FILE, named=True) as (options, file):
        work = plants.upload(name, file, options, condition)
        return _answer(await while_connected(request, work))


@_route(
    "POST",
    "/{name}/restore",
    "restore_plant",
    "Go back to an earlier version",
    openapi_extra=bodies.documented(RestoreRequest, {"first": {"value": {"version": 1}}}),
)
async def restore_plant(
    name: Name, request: Request, plants: Plants, condition: Condition, _: Nothing
) -> Response:
    """Saves the earlier `version` as the plant's newest. No version is lost."""
    body = validate(RestoreRequest, load_json(await bodies.json_text(request, SHORT)))
    return _answer(await asyncio.to_thread(plants.restore, name, body.version, condition))


@router.get(
    "/{name}/holidays",
    operation_id="get_plant_holidays",
    summary="List the coming public holidays",
    responses=_NO_SUCH,
)
def get_plant_holidays(name: Name, plants: Plants, _: Nothing) -> PublicHolidays:
    """Those of the plant's `country`. They close no line: a row of `calendar` does that."""
    return plants.holidays(name)


@_route(
    "GET",
    "/{name}/plan",
    "get_working_plan",
    "Get the working plan",
    response_model=WorkingPlan,
    responses=_NO_SUCH,
)
async def get_working_plan(
    name: Name, request: Request, plants: Plants, options: Annotated[VersionOptions, Query()]
) -> Response:
    """The plan that was released last. It never expires. Before the first release, a 404."""
    version, text = await while_connected(request, plants.working_plan(name, options.version))
    return Response(text, 200, _etag(version), "application/json")


@_route(
    "POST",
    "/{name}/release",
    "release_plan",
    "Release a plan",
    responses=_OF_CHANGES | problems.documented(409),
    openapi_extra=bodies.documented(ReleaseRequest, {"today": {"value": {"run_id": "…"}}}),
)
async def release_plan(
    name: Name, request: Request, plants: Plants, condition: Condition, _: Nothing
) -> Response:
    """Makes a plan the working plan. Its lots and batches up to `through` become firm, and the
    purchases to be ordered by then become receipts. Repeating it changes nothing.

    It is a 409 if the plant has changed since the plan was made, or if the plan is a what-if.
    """
    body = validate(ReleaseRequest, load_json(await bodies.json_text(request, SHORT)))
    return _answer(await while_connected(request, plants.release(name, body, condition)))


@_route(
    "POST",
    "/{name}/confirmations",
    "confirm_plan",
    "Confirm lots and receipts",
    openapi_extra=bodies.documented(
        Confirmations,
        {"late": {"value": {"receipts": [{"reference": "PO-2291", "date": "2027-03-05"}]}}},
    ),
)
async def confirm_plan(
    name: Name, request: Request, plants: Plants, condition: Condition, _: Nothing
) -> Response:
    """Records what was really made, and what came or is late. Sending it twice changes nothing."""
    async with bodies.json_file(request, MOST_BYTES) as body:
        return _answer(await while_connected(request, plants.confirm(name, body, condition)))
