"""A toy kind of run, added as any kind is.

It gives each item's days of cover: its open orders over what it sells a day.
"""

import json
from collections import Counter
from typing import Annotated

from pydantic import BaseModel, Field

from lotwise.cli.presenters import PRESENTERS, Presenter
from lotwise.cli.presenters.text import table
from lotwise.errors import invalid
from lotwise.kinds import KINDS, FileTwin, Kind
from lotwise.operations import OPERATIONS
from lotwise.operations.operation import Manifest, Operation, Split
from lotwise.schemas.base import Answer, Measure, Page
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.item import ItemFields
from lotwise.schemas.requests import RunBody
from lotwise.schemas.units import units_for
from lotwise.tables.readers.history import SALES
from lotwise.tables.readers.record_columns import DATE, ITEM_ID, QUANTITY
from lotwise.tables.readers.records import RecordTable
from lotwise.tables.reading import read_tables

ORDERS = RecordTable("orders", (ITEM_ID, DATE, QUANTITY), lambda fields: "quantity" in fields)
ROWS_A_CHUNK = 700


class OrderedItem(ItemFields):
    on_order: Annotated[float, Measure("What is still to deliver.", "quantity")] = 0
    on_hold: Annotated[float, Measure("How long delivery waits.", "time")] = 0


BacklogUnits = units_for(OrderedItem, "BacklogUnits", __name__)


class BacklogRequest(RunBody):
    units: BacklogUnits = Field(default_factory=BacklogUnits)
    items: list[OrderedItem]


class BacklogOptions(RecordTableOptions, RunBody):
    pass


class BacklogRow(Answer):
    item_id: str
    days: float


class Backlog(Page):
    longest: float
    items: list[BacklogRow]


class Longest(BaseModel):
    days: float


def check(request):
    for place, item in enumerate(request.items):
        if not item.demand_rate:
            raise invalid(f"/items/{place}/demand_rate", "required", "Give a {demand_rate}.")


def items_in(files, options):
    tables, totals = read_tables(files, (SALES, ORDERS), options), {}
    for name, records in tables.items():
        totals[name] = Counter()
        for item_id, quantity in zip(
            records.columns["item_id"], records.columns["quantity"], strict=True
        ):
            totals[name][item_id] += quantity
    days = len(set(tables["sales"].columns["date"]))
    return [(name, sold / days, totals["orders"][name]) for name, sold in totals["sales"].items()]


class BacklogSplit(Split):
    summary = Longest

    def split(self, request, inputs, emit, report):
        if inputs.files:
            items = items_in(inputs.files, request)
        else:
            days = request.units.factor("on_hold")
            items = [
                (each.id, each.demand_rate, each.on_order + each.on_hold * days * each.demand_rate)
                for each in request.items
            ]
        chunks = [items[at : at + ROWS_A_CHUNK] for at in range(0, len(items), ROWS_A_CHUNK)]
        for chunk in chunks:
            emit(json.dumps(chunk).encode())
        return Manifest(chunk_rows=list(map(len, chunks)))

    def compute(self, request, manifest, chunk):
        rows = [BacklogRow(item_id=name, days=due / rate) for name, rate, due in json.loads(chunk)]
        return rows, Longest(days=max(row.days for row in rows))

    def merge(self, manifest, summaries):
        return Backlog(longest=max((each.days for each in summaries), default=0), items=[])


BACKLOG = Kind(
    "backlog",
    "/v1/backlogs",
    BacklogRequest,
    Backlog,
    command="backlog",
    tag="Toys",
    summary="Count the days of orders",
    description="Open orders over daily sales.",
    tables=("items",),
    item_fields=("id", "demand_rate", "on_order", "on_hold"),
    paged="items",
    file=FileTwin(BacklogOptions, 10**6, "Sales and orders.", most_files=2),
)
ENTRIES = (
    (KINDS, "backlog", BACKLOG),
    (OPERATIONS, "backlog", Operation(check=check, split=BacklogSplit())),
    (PRESENTERS, Backlog, Presenter(lambda finished: table(finished.whole().items))),
)
