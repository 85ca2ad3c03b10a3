"""A finished catalogue: its summary, and its rows a page at a time."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from lotwise.catalogs.chunks import Planned
from lotwise.catalogs.splitting import Manifest
from lotwise.schemas.catalog import Catalog, CatalogRow, CatalogSummary, LimitCount, WarningCount
from lotwise.schemas.item import LIMITS
from lotwise.schemas.plan import Plan


class Overview(BaseModel):
    """All of a catalogue but its rows. It is stored as the run's result."""

    catalog: Catalog
    chunk_rows: list[int]


def overview_of(
    manifest: Manifest,
    summaries: Sequence[CatalogSummary],
    run_id: str | None,
    reference: str | None,
) -> Overview:
    limits: Counter[str] = Counter()
    codes: Counter[str] = Counter()
    for summary in summaries:
        limits.update({each.limit: each.count for each in summary.limits})
        codes.update({each.code: each.count for each in summary.warnings})
    total = CatalogSummary(
        rows=sum(each.rows for each in summaries),
        planned=sum(each.planned for each in summaries),
        failed=sum(each.failed for each in summaries),
        compared=sum(each.compared for each in summaries),
        saving_per_year=math.fsum(each.saving_per_year for each in summaries),
        improved=sum(each.improved for each in summaries),
        improvement_per_year=math.fsum(each.improvement_per_year for each in summaries),
        breaking=sum(each.breaking for each in summaries),
        limits=[LimitCount(limit=name, count=limits[name]) for name in LIMITS if limits[name]],
        warnings=[WarningCount(code=code, count=count) for code, count in sorted(codes.items())],
    )
    catalog = Catalog(
        run_id=run_id,
        reference=reference,
        summary=total,
        warnings=manifest.warnings,
        file=manifest.file,
        matching=total.rows,
        rows=[],
        next=None,
    )
    return Overview(catalog=catalog, chunk_rows=manifest.chunk_rows)


class Finished(NamedTuple):
    overview: Overview
    read_chunk: Callable[[int], bytes]

    @classmethod
    def in_folder(cls, overview: Overview, folder: Path) -> "Finished":
        """Each planned chunk is in a file named by its position."""
        return cls(overview, lambda position: (folder / str(position)).read_bytes())

    def chunks(self, *, only_numbers: bool = False) -> Iterator[Planned]:
        for position in range(len(self.overview.chunk_rows)):
            yield Planned.from_bytes(self.read_chunk(position), () if only_numbers else None)

    def page(self, offset: int, limit: int) -> Catalog:
        count = sum(self.overview.chunk_rows)
        return self.page_of(range(min(offset, count), min(offset + limit, count)))

    def page_of(self, places: Sequence[int]) -> Catalog:
        """The rows at these places of the whole catalogue, in this order."""
        starts, rows = [0, *accumulate(self.overview.chunk_rows)], {}
        for position, group in groupby(sorted(places), lambda at: bisect_right(starts, at) - 1):
            own = {place: place - starts[position] for place in group}
            chunk = Planned.from_bytes(self.read_chunk(position), own.values())
            rows.update({place: chunk.row(within) for place, within in own.items()})
        return self.overview.catalog.model_copy(update={"rows": [rows[at] for at in places]})


def finished_of(plan: Plan) -> Finished:
    """A single plan as a catalogue of one row, to be exported like any other."""
    row = CatalogRow(
        row=1, item_id=plan.item_id, plan=plan, error=None, error_field=None, error_column=None
    )
    planned = Planned.of([row])
    overview = overview_of(
        Manifest(chunk_rows=[1]), [planned.summary()], plan.run_id, plan.reference
    )
    return Finished(overview, lambda _: planned.to_bytes())


def finished_of_pages(pages: Iterable[Catalog], folder: Path) -> Finished:
    """A service's catalogue, kept in the folder."""
    sizes: list[int] = []
    for page in pages:
        (folder / str(len(sizes))).write_bytes(Planned.of(page.rows).to_bytes())
        sizes.append(len(page.rows))
    return Finished.in_folder(
        Overview(catalog=page.model_copy(update={"rows": []}), chunk_rows=sizes), folder
    )
