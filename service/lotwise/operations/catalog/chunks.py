"""Plans one chunk of a catalogue."""

import json
from functools import cache, partial
from typing import Any

import numpy as np

from lotwise.arrays import Floats
from lotwise.errors import InvalidRequestError
from lotwise.messages import Message, joined, say
from lotwise.operations.catalog.planned import Planned, RowError
from lotwise.operations.catalog.splitting import CatalogManifest
from lotwise.schemas.catalog import CatalogSettings
from lotwise.schemas.item import ItemFields
from lotwise.schemas.reading import validate
from lotwise.steady.inputs.batch import COLUMNS, Batch, numbers_of
from lotwise.steady.inputs.row_faults import RowFault, RowFaults
from lotwise.steady.plans import plan_batch
from lotwise.tables.readers.item_cells import headed_units, read_cells


def plan_chunk(
    chunk: dict[str, Any], manifest: CatalogManifest, settings: CatalogSettings
) -> Planned:
    """Plan a chunk's rows. Each gets the seed in `settings`, as it would on its own."""
    count, units, row_faults = len(chunk["rows"]), settings.units, RowFaults()
    for place, fields, text, *wording in chunk.get("faults", ()):
        row_faults[place] = RowFault(fields, Message.from_json(text, dict(*wording)))
    if "items" in chunk:
        values = Batch.as_given(_given(chunk["items"], row_faults), units).values
    else:
        values = read_cells(manifest.columns, count, chunk["cells"], units, row_faults)
    batch = Batch(values, units.model_copy(update=headed_units(manifest.columns)))
    batch = batch.with_defaults(Batch.of([settings.defaults], units, settings.fuzzy))

    table = plan_batch(batch, settings.solver, refused=row_faults)
    for place in table.row_faults:
        table["warnings"][place] = []
    for place, first in chunk["repeats"]:
        warning = say("repeated_id", "Row {row} has the same id.", row=first)
        table["warnings"][place].append(warning.as_warning("/item/id"))

    headers = {column.field: column.header for column in reversed(manifest.columns)}
    # Very many rows can only be very short ones, and those have the same few faults.
    error_of = cache(partial(_row_error, headers))
    errors = {
        at: error_of(tuple(it.fields), it.message) for at, it in sorted(table.row_faults.items())
    }
    ids = [settings.defaults.id if name is None else name for name in chunk["ids"]]
    return Planned(chunk["rows"], ids, table, errors, batch.values, kept=chunk.get("kept", {}))


def _row_error(headers: dict[str, str], fields: tuple[str, ...], message: Message) -> RowError:
    named = [name for name in fields if not name.startswith("/")]
    name = next((each for each in named if each in headers), named[0] if named else None)
    return RowError(message, name, headers.get(name or ""), message.as_json())


def _given(lines: list[str], row_faults: RowFaults) -> Floats:
    """Validate items given as lines of JSON, and return their numbers. Equal ones are read once."""
    places = {line: place for place, line in enumerate(dict.fromkeys(lines))}
    given, faults = np.full((len(places), len(COLUMNS)), np.nan), {}
    for line, place in places.items():
        try:
            given[place] = numbers_of(validate(ItemFields, json.loads(line), whole="The item"))
        except InvalidRequestError as error:
            fields = [fault.pointer[1:] for fault in error.faults if fault.pointer]
            message = joined([fault.message for fault in error.faults], " ")
            faults[line] = RowFault(fields, Message.of(error.faults[0].code, message.parts))
    row_faults.update({at: faults[line] for at, line in enumerate(lines) if line in faults})
    return given[[places[line] for line in lines]].T
