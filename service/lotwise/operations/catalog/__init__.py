"""Catalogues: cut into chunks, each planned on its own, and added up."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from pydantic_core import from_json

from lotwise.operations.catalog.chunks import plan_chunk
from lotwise.operations.catalog.planned import Planned
from lotwise.operations.catalog.selection import RowSelection
from lotwise.operations.catalog.splitting import (
    CatalogManifest,
    item_lines,
    split_file,
    split_items,
)
from lotwise.operations.operation import Emit, Inputs, Manifest, Split
from lotwise.progress import Report
from lotwise.schemas.base import Request
from lotwise.schemas.catalog import (
    Catalog,
    CatalogRequest,
    CatalogSummary,
    FileOptions,
    LimitCount,
    WarningCount,
)
from lotwise.schemas.item import LIMITS

_COUNTS = ("rows", "planned", "failed", "compared", "improved", "breaking")


class CatalogSplit(Split):
    manifest, summary, selection = CatalogManifest, CatalogSummary, RowSelection

    def detach(self, request: CatalogRequest) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        return request.settings(), partial(item_lines, request.items)

    def split(self, request: FileOptions, inputs: Inputs, emit: Emit, _: Report) -> Manifest:
        if inputs.items:
            return split_items(inputs.items, request, emit)
        return split_file(inputs.files, request, emit)

    def compute(
        self, request: FileOptions, manifest: CatalogManifest, chunk: bytes
    ) -> tuple[Planned, CatalogSummary]:
        planned = plan_chunk(from_json(chunk), manifest, request)
        return planned, planned.summary()

    def merge(self, manifest: CatalogManifest, summaries: Sequence[CatalogSummary]) -> Catalog:
        limits, codes = Counter[str](), Counter[str]()
        for summary in summaries:
            limits.update({each.limit: each.count for each in summary.limits})
            codes.update({each.code: each.count for each in summary.warnings})
        total = CatalogSummary(
            **{name: sum(getattr(each, name) for each in summaries) for name in _COUNTS},
            saving_per_year=math.fsum(each.saving_per_year for each in summaries),
            improvement_per_year=math.fsum(each.improvement_per_year for each in summaries),
            limits=[LimitCount(limit=name, count=limits[name]) for name in LIMITS if limits[name]],
            warnings=[
                WarningCount(code=code, count=count) for code, count in sorted(codes.items())
            ],
        )
        return Catalog(summary=total, warnings=manifest.warnings, file=manifest.file, rows=[])

    def pack(self, rows: Planned) -> bytes:
        return rows.to_bytes()

    def unpack(self, row: object, stored: bytes, places: Iterable[int] | None) -> Planned:
        return Planned.from_bytes(stored, places)
