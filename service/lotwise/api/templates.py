"""The empty workbook of a plant."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from lotwise.api import downloads, problems
from lotwise.api.waiting import NoOptions
from lotwise.kinds import PRODUCTION_PLAN
from lotwise.tables.export.template import plant_template

router = APIRouter(prefix=PRODUCTION_PLAN.path, tags=[PRODUCTION_PLAN.tag])


@router.get(
    "/template.xlsx",
    operation_id="get_plant_template",
    summary="An empty plant, as a workbook with a sheet for each table",
    response_class=Response,
    responses=downloads.documented(downloads.XLSX) | problems.documented(422),
)
def get_plant_template(_: Annotated[NoOptions, Query()]) -> Response:
    return Response(plant_template(), 200, downloads.attachment("plant.xlsx"), downloads.XLSX)
