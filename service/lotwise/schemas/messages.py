"""Faults and warnings, as answers carry them."""

from typing import Self

from pydantic import Field

from lotwise.errors import Fault
from lotwise.messages import Message, TermKind
from lotwise.schemas.base import Answer, Dimension, Open
from lotwise.schemas.units import TimeUnit


class MessageTerm(Answer):
    """A field, an option, a number or some text that a message speaks of."""

    kind: Open[TermKind]
    name: str
    """The field or the option; for a number or a text, what it is."""
    text: str
    """As the message writes it."""
    value: float | None
    """The number, not rounded; for a field that is a list, the place in it, from 0."""
    dimension: Open[Dimension] | None
    """Of a number that is a field's value."""
    unit: Open[TimeUnit] | None
    """The time in that value's unit."""


class Worded(Answer):
    code: str = ""
    """What kind of thing is said. It stays when the text is reworded."""
    template: str | None = None
    """The text with `{0}`, `{1}` … in place of its `terms`; null if it has none."""
    terms: list[MessageTerm] = Field(default_factory=list)


class PlanWarning(Worded):
    message: str
    pointer: str | None = None
    """A JSON Pointer to what it is about, if that is one thing. In a list, `/item` is the row."""

    @classmethod
    def of(cls, message: Message, pointer: str | None = None) -> Self:
        return cls(**message.as_warning(pointer))


class ProblemError(Worded):
    detail: str
    pointer: str
    """A JSON Pointer into the body, `?name` for a query parameter, or a header's name."""

    @classmethod
    def of(cls, fault: Fault) -> Self:
        return cls(pointer=fault.pointer, detail=fault.detail, **fault.message.as_json())

    def as_fault(self) -> Fault:
        return Fault(self.pointer, Message.from_json(self.detail, self.model_dump()))
