"""Why an item cannot be planned. One refused item never stops the others in its batch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from lotwise.arrays import Bools, Ints
from lotwise.errors import Fault, InvalidRequestError
from lotwise.messages import Message

Wording: TypeAlias = Message | Callable[[int], Message]
"""The same for all rows, or made for each."""


class RowFault(NamedTuple):
    fields: Sequence[str]
    """Fields of the item, or JSON Pointers to other parts of the request."""
    message: Message

    @property
    def pointers(self) -> list[str]:
        return [name if name.startswith("/") else f"/item/{name}" for name in self.fields]

    def as_error(self) -> InvalidRequestError:
        faults = tuple(Fault(pointer, self.message) for pointer in self.pointers)
        return InvalidRequestError(self.message, faults)


class RowFaults(dict[int, RowFault]):
    """The first reason to refuse each refused row."""

    def add(self, where: Bools, fields: Sequence[str], message: Wording) -> None:
        for row in where.nonzero()[0].tolist():
            if row not in self:
                self[row] = RowFault(fields, message(row) if callable(message) else message)

    def others(self, count: int) -> Ints:
        """The rows that are not refused."""
        accepted = np.ones(count, dtype=bool)
        accepted[list(self)] = False
        return np.flatnonzero(accepted)

    def raise_first(self) -> None:
        for fault in self.values():
            raise fault.as_error()
