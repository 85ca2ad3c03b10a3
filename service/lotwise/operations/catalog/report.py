"""A catalogue for people: the chosen rows in the chosen order, under plain headings."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import Message, Term
from lotwise.operations.catalog.planned import Planned
from lotwise.operations.catalog.selection import RowSelection
from lotwise.results import Finished
from lotwise.schemas.catalog import Catalog, CatalogSettings
from lotwise.schemas.item import MEASURES, label_of
from lotwise.tables.export.table import Column, Export, Sections, kept_heading

REPORT_FORMATS = {"Row": "0", "Saves a year": "#,##0"}
_BLOCK = 5000
# In place of texts that speak of the API, by the name of their term.
_OWN_TEXTS = {
    "unit_cure": "Check its unit of time, and that it is a percentage.",
    "json_path": "",
    "policy_cure": "set up your plant under “Plant”",
}
_CHOICES = {
    "sort": "Sorted by",
    "descending": "Largest first",
    "min_saving": "Saves at least",
    "search": "Name contains",
    "only": "Show",
}
_CHOSEN = {
    "item_id": "Item",
    "lot_size": "Best lot",
    "cycle_time": "Time between lots",
    "saving_per_year": "Saves a year",
    "planned": "Planned",
    "failed": "Not planned",
    "warned": "With a warning",
    "breaking": "Breaking a limit today",
}


def report_of(
    finished: Finished[Catalog], settings: CatalogSettings, selection: RowSelection
) -> Export:
    chunks = [_columns_of(Planned.of(each), settings) for each in finished.chunks()]
    if not finished.result.summary.compared:
        for each in chunks:
            del each["Today’s lot"], each["Saves a year"]
    columns = {name: np.concatenate([each[name] for each in chunks]) for name in chunks[0]}
    places = np.array(selection.places(finished), dtype=int)

    def blocks() -> Iterator[Sequence[Column]]:
        for start in range(0, len(places), _BLOCK):
            own = (each[places[start : start + _BLOCK]] for each in columns.values())
            yield [each if each.dtype == float else each.tolist() for each in own]

    return Export(list(columns), blocks())


def savings_of(catalog: Catalog) -> list[tuple[str | float | None, ...]]:
    """Split the net saving into gains, and the cost of changing lots that break a limit."""
    sums = np.array([catalog.summary.improvement_per_year, catalog.summary.saving_per_year])
    gain, net = map(int, _whole(sums))
    return [
        ("Better lots save per year", gain),
        ("Forced changes cost per year", gain - net),
        ("Net saving per year", net),
    ]


def report_summary(
    catalog: Catalog, settings: CatalogSettings, selection: RowSelection
) -> Sections:
    summary, chosen = catalog.summary, selection.model_dump(exclude_defaults=True)
    return {
        ("All rows", ""): [
            ("Rows", summary.rows),
            ("Planned", summary.planned),
            *(savings_of(catalog) if summary.compared else ()),
        ],
        ("Chosen rows", ""): [_choice(name, value) for name, value in chosen.items()],
        ("Default", "Value"): [*_defaults_of(settings)],
        ("About the input", ""): [
            (_with_labels(Message.from_json(each.message, each.model_dump())),)
            for each in catalog.warnings
        ],
    }


def _choice(name: str, value: str | float) -> tuple[str, str | float]:
    if name in ("sort", "only"):
        value = _CHOSEN.get(str(value), value)
    return _CHOICES.get(name, label_of(name)), "Yes" if value is True else value


def _rounded(amounts: Floats) -> Floats:
    """Keep three digits and all of the whole ones, as on the page."""
    with np.errstate(divide="ignore"):
        scale = 10.0 ** np.clip(2 - np.floor(np.log10(np.abs(amounts))), 0, 22)
    rounded: Floats = _whole(amounts * scale) / scale
    return rounded


def _lots(amounts: Floats) -> Floats:
    """A lot of 112.5 is a multiple of something, and must not become 113."""
    hundredths = np.round(amounts, 2)
    return np.where(np.abs(amounts - hundredths) < 1e-9, hundredths, _rounded(amounts))


def _whole(amounts: Floats) -> Floats:
    """Round to whole amounts. A half goes up, as on the page."""
    return np.floor(amounts + 0.5)


def _columns_of(chunk: Planned, settings: CatalogSettings) -> dict[str, np.ndarray]:
    table, defaults = chunk.table, "; ".join(map(" ".join, _defaults_of(settings)))
    texts = {"Notes": [_notes_on(chunk, place) for place in range(len(chunk))]}
    texts |= {"Defaults used": [defaults] * len(chunk)} if defaults else {}
    texts |= {kept_heading(name): [*cells] for name, cells in chunk.kept.items()}
    return {
        "Row": np.array(chunk.rows, dtype=float),
        "Item": np.array([each or "" for each in chunk.ids], dtype=object),
        "Today’s lot": _lots(table["current.lot_size"]),
        "Best lot": _lots(table["lot_size"]),
        f"Every ({settings.units.base}s)": _rounded(table["cycle_time"]),
        "Saves a year": _whole(table["current.saving_per_year"]),
        **{name: np.array(each, dtype=object) for name, each in texts.items()},
    }


def _notes_on(chunk: Planned, place: int) -> str:
    if error := chunk.errors.get(place):
        return _with_labels(Message.from_json(error.message, error.wording))
    table = chunk.table
    notes = ["Never stop the line."] if table["policy"][place] == "continuous" else []
    for words, column in (("Held by", "binding"), ("Today’s lot breaks the", "current.breaks")):
        if limits := table[column][place]:
            notes.append(f"{words} {', '.join(label_of(each).lower() for each in limits)}.")
    warnings = (Message.from_json(each["message"], each) for each in table["warnings"][place] or ())
    return " ".join([*notes, *map(_with_labels, warnings)])


def _with_labels(message: Message) -> str:
    def written(part: str | Term) -> str:
        if isinstance(part, str):
            return part
        if part.kind == "option":
            return f"“{label_of(part.name)}” on the page"
        if part.kind == "field":
            *path, name = part.name.split(".")
            is_unit = path == ["units"] and name in MEASURES
            return "the name" if name == "id" else "the unit of " * is_unit + label_of(name).lower()
        if part.dimension == "share" and part.value is not None:
            return f"{100 * part.value:.10g}%"
        return _OWN_TEXTS.get(part.name, part.text)

    text = "".join(map(written, message.parts))
    return text[:1].upper() + text[1:]


def _defaults_of(settings: CatalogSettings) -> Iterator[tuple[str, str]]:
    for name, value in settings.defaults.model_dump(exclude_none=True).items():
        if (measure := MEASURES.get(name)) is None:
            yield label_of(name), value
            continue
        unit = settings.units.of(name)
        amount = f"{100 * value:.10g}%" if measure.dimension == "share" else f"{value:.10g}"
        yield (
            label_of(name),
            amount + {0: "", 1: f" {unit}s", -1: f" per {unit}"}[measure.time_power],
        )
