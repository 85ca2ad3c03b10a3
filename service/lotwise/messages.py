"""Messages that are text to a person, and a code with fields and numbers to a program."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from string import Formatter
from typing import Any, Literal, NamedTuple

TermKind = Literal["field", "option", "number", "text"]
_FLAGS = {
    "columns": "column",
    "defaults": "default",
    "statuses": "status",
    "tables": "table",
    "units": "unit",
}


class Term(NamedTuple):
    """A part of a message that a page may write in its own way. `MessageTerm` explains each."""

    kind: TermKind
    name: str
    text: str
    value: float | None = None
    dimension: str | None = None
    unit: str | None = None


class Message(str):
    """Made by `say`. As a string, it is what the API and the command write."""

    code: str
    parts: tuple[str | Term, ...]

    @staticmethod
    def of(code: str, parts: Sequence[str | Term]) -> "Message":
        message = Message("".join([each if isinstance(each, str) else each.text for each in parts]))
        message.code, message.parts = code, tuple(parts)
        return message

    @staticmethod
    def from_json(text: str, stored: Mapping[str, Any]) -> "Message":
        """What was stored or sent before messages had terms is only text."""
        terms = [Term(*map(each.get, Term._fields)) for each in stored.get("terms", ())]
        parts: list[str | Term] = []
        for words, place, _, _ in _parsed(stored["template"]) if terms else ():
            parts += [words] if place is None else [words, terms[int(place)]]
        return Message.of(stored.get("code", ""), parts or [text])

    def as_json(self) -> dict[str, Any]:
        template, terms = "", list[dict[str, Any]]()
        for part in self.parts:
            if isinstance(part, str):
                template += part
            else:
                template += f"{{{len(terms)}}}"
                terms.append(part._asdict())
        return {"code": self.code, "template": template if terms else None, "terms": terms}

    def as_warning(self, pointer: str | None = None) -> dict[str, Any]:
        """A `PlanWarning`, as the rows of a long list keep it."""
        return self.as_json() | {"message": str(self), "pointer": pointer}


def say(code: str, template: str, /, **values: object) -> Message:
    """A placeholder with no value is a field's name. The caller's text must come as a value.

    Beside Python's own formats there are `shown` and `rounded` for a value, and `quoted` and
    `option` for a name.

    >>> message = say("loss", "At this {price} it loses {loss:rounded}.", loss=1234.5678)
    >>> message, [(each["name"], each["value"]) for each in message.as_json()["terms"]]
    ('At this price it loses 1,235.', [('price', None), ('loss', 1234.5678)])
    """
    parts: list[str | Term] = []
    for words, name, form, conversion in _parsed(template):
        parts.append(words)
        if name is None:
            continue
        value = values[name] if name in values else field(name, form)
        if isinstance(value, Message | Term):
            parts += value.parts if isinstance(value, Message) else [value]
        else:
            parts.append(_term(name, repr(value) if conversion else value, form or ""))
    return Message.of(code, parts)


def phrase(template: str, /, **values: object) -> Message:
    """A part of a message."""
    return say("", template, **values)


def field(name: str, form: str | None = None) -> Term:
    if form == "option":
        flag = _FLAGS.get(name, name).replace("_", "-")
        return Term("option", name, f"the option `{name}` (--{flag})")
    return Term("field", name, f"`{name}`" if form == "quoted" else name)


def joined(entries: Iterable[str | Term], separator: str, last: str | None = None) -> Message:
    entries, parts = list(entries), list[str | Term]()
    for place, each in enumerate(entries):
        if place:
            parts.append(last if last and place == len(entries) - 1 else separator)
        parts += phrase("{entry}", entry=each).parts
    return Message.of("", parts)


def listed(entries: Iterable[str | Term]) -> Message:
    """`a`, `a and b`, `a, b and c`."""
    return joined(entries, ", ", " and ")


def abridged(entries: Sequence[str], most: int) -> Message:
    """`a, b and 3 more`."""
    rest = len(entries) - most
    return listed([*entries[:most], f"{rest:,} more"] if rest > 0 else entries)


def shown(value: object) -> str:
    """A caller's value as a message quotes it."""
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case dict():
            return "an object"
        case list():
            return "a list"
        case None:
            return "null"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def rounded(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def counted(count: int, noun: str) -> str:
    """`1 run`, `2 runs`, `2 losses`."""
    plural = "es" if noun.endswith("s") else "s"
    return f"{count} {noun}{'' if count == 1 else plural}"


def _term(name: str, value: Any, form: str) -> Term:
    text = shown(value) if form == "shown" else rounded(value) if form == "rounded" else None
    text = format(value, form) if text is None else text
    # JSON has no number for what is not finite.
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
        return Term("number", name, text, float(value))
    return Term("text", name, text)


@lru_cache(maxsize=1024)
def _parsed(template: str) -> tuple[tuple[str, str | None, str | None, str | None], ...]:
    return tuple(Formatter().parse(template))
