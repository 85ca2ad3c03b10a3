"""Which days of saved sales some file has spoken of. The others are unknown, and not 0."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from lotwise.messages import Message, say
from lotwise.operations.saved.contents import Days, StoredTable
from lotwise.plant.rows import DatedRows, Series
from lotwise.plant.timeline import period_end
from lotwise.schemas.plant import SalesPeriod
from lotwise.schemas.saved_plant import SalesGap

_DAY = timedelta(1)
_LONGEST_WEEKEND = 3
_LONGEST_LAG = timedelta(14)
"""A source that is further behind the others is taken to have closed."""
_LONGEST_GAP = 366
_GAP = (
    "No file has brought the sales{of} from {first} to {last}, so forecasts learn nothing from "
    "those days. If nothing was sold, upload rows of 0 for the first and the last."
)


def with_file(
    new: StoredTable,
    old: StoredTable,
    source: str,
    days: Days,
    period: SalesPeriod,
    recent: DatedRows,
) -> None:
    """Note in the `new` table that a file of one source has brought these days."""
    if not new.sources:
        new.sources, new.gaps = dict(old.days_by_source), list(old.gaps)
    first = days.first.replace(day=1) if period == "month" else days.first
    last, saved = period_end(days.last, period), new.sources.get(source)
    gaps = [each for each in new.gaps if (each.source or "") == source]
    if saved:
        between = [(period_end(saved.last, period) + _DAY, first - _DAY)]
        between.append(
            (last + _DAY, (saved.first.replace(day=1) if period == "month" else saved.first) - _DAY)
        )
        own = recent.selected(recent.having("source", {source or None}))
        gaps += [
            SalesGap(source=source or None, first_date=start, last_date=end)
            for start, end in between
            if start <= end and not _is_usually_closed(start, end, own)
        ]
    new.gaps = [each for each in new.gaps if (each.source or "") != source]
    for gap in gaps:
        if gap.first_date < first:
            new.gaps.append(gap.model_copy(update={"last_date": min(gap.last_date, first - _DAY)}))
        if gap.last_date > last:
            new.gaps.append(gap.model_copy(update={"first_date": max(gap.first_date, last + _DAY)}))
    saved = saved or days
    new.sources[source] = Days(min(saved.first, days.first), max(saved.last, days.last))


def _is_usually_closed(first: date, last: date, recent: DatedRows) -> bool:
    """Tell whether a few days without sales are like a weekend, which files need not list."""
    days = np.arange(first.toordinal(), last.toordinal() + 1)
    was_open = np.isin(days - 7, recent.series.days) & np.isin(days - 14, recent.series.days)
    return len(days) <= _LONGEST_WEEKEND and not was_open.any()


def covered_by(rows: DatedRows) -> dict[str, Days]:
    """Return the first and the last day of each source's rows."""
    sources, codes = rows.coded("source")
    days = (rows.series.days[codes == code] for code in range(len(sources)))
    return {
        source or "": Days(date.fromordinal(own.min()), date.fromordinal(own.max()))
        for source, own in zip(sources, days, strict=True)
        if len(own)
    }


def still_open(gaps: list[SalesGap], rows: DatedRows) -> list[SalesGap]:
    """Return the gaps in which these rows have nothing either."""

    def is_open(gap: SalesGap) -> bool:
        days = rows.series.days[rows.having("source", {gap.source})]
        is_before, is_after = days < gap.first_date.toordinal(), days > gap.last_date.toordinal()
        return bool((is_before | is_after).all() and is_before.any())

    return list(filter(is_open, gaps))


def gaps_of(table: StoredTable, period: SalesPeriod) -> Iterator[SalesGap]:
    """Yield a table's gaps, with the last days of each source that is behind another."""
    yield from table.gaps
    for source, own in table.sources.items():
        last = max(it.last for it in table.sources.values() if it.first <= own.last)
        if own.last < last <= own.last + _LONGEST_LAG and period_end(own.last, period) < last:
            first = period_end(own.last, period) + _DAY
            yield SalesGap(source=source or None, first_date=first, last_date=last)


def in_words(gap: SalesGap) -> Message:
    of = f" of {gap.source!r}" if gap.source else ""
    return say("gap", _GAP, of=of, first=gap.first_date, last=gap.last_date)


def with_unknown_days(sales: DatedRows, gap: SalesGap, period: SalesPeriod) -> DatedRows:
    """Mark a gap's days `exclude` for its source's items. After a long gap, history starts anew."""
    first, last = gap.first_date.toordinal(), gap.last_date.toordinal()
    is_own = sales.having("source", {gap.source})
    if last - first >= _LONGEST_GAP:
        return sales.selected(~is_own | (sales.series.days > last))
    days = np.arange(first, last + 1, 7 if period == "week" else 1)
    if period == "month":
        days = days[[date.fromordinal(day).day == 1 for day in days.tolist()]]
    owners = np.unique(sales.owners[is_own & (sales.series.days < first)])
    unknown = Series.of(
        np.tile(days, len(owners)), np.zeros(len(days) * len(owners)), excluded=True
    )
    marks = DatedRows(sales.ids, np.repeat(owners, len(days)), unknown, {}, {})
    return DatedRows.concatenated([sales, marks])
