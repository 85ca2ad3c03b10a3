"""Matches the names in a plant's other tables to its items."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from lotwise.messages import abridged, counted, say, shown
from lotwise.schemas.messages import PlanWarning

_CODE_AND_NAME = re.compile(r"\[([^][]{1,200})\] ?(.*)", re.DOTALL)
_MIXED = (
    "{item:shown} is counted in {unit} in {one}, and in {its_unit} in {other}; other items may be "
    "alike. Quantities are not converted: export both in the item's own unit."
)
_IDS_NAMED = 20
_MOST_COMPARED = 5000


def code_and_name(text: str) -> tuple[str, str | None]:
    """Split `[Y100] Plain yoghurt`, as Odoo and Tryton show a product, into code and name."""
    both = _CODE_AND_NAME.fullmatch(text)
    return (both[1].strip(), both[2] or None) if both and both[1].strip() else (text, None)


def code_of(text: str) -> str:
    return code_and_name(text)[0]


def plainly_spaced(text: str) -> str:
    return text.replace("\N{NO-BREAK SPACE}", " ")


def matcher(ids: Iterable[str | None]) -> Callable[[str | None], str | None]:
    """Return a function from a name to the id that it stands for, or else to the name itself."""
    known = {each for each in ids if each}
    by_code = {plainly_spaced(code_of(each)): each for each in sorted(known)}

    def match(name: str | None) -> str | None:
        is_settled = not name or name in known
        return name if is_settled else by_code.get(plainly_spaced(code_of(name or "")), name)

    return match


def unknown_items(
    table: str,
    names: Sequence[str | None],
    count: int,
    known: Mapping[str, str | None],
    fate: str = "left out",
) -> PlanWarning:
    """Word the warning that `count` rows of a table name items that the plant does not have.

    `known` has each item's name by its id, from which a likely match is suggested.
    """
    by_key = {_key(name): each for each, name in known.items() if name}
    by_key |= {_key(each): each for each in known}

    def described(name: str | None) -> str:
        if name is None:
            return "a blank"
        near = [_key(name)] if _key(name) in by_key else []
        if not near and len(by_key) <= _MOST_COMPARED:
            near = difflib.get_close_matches(_key(name), by_key, 1, 0.85)
        return shown(name) + "".join(f" (perhaps {shown(by_key[key])})" for key in near)

    entries = [*map(described, names[:_IDS_NAMED]), *[""] * len(names[_IDS_NAMED:])]
    words = f"{{table}} has {{rows}} of no known item, {fate}: {{names}}."
    said = {"rows": counted(count, "row"), "names": abridged(entries, _IDS_NAMED)}
    return PlanWarning.of(say("unknown_items", words, table=table, **said), f"/{table}")


def mixed_units(tables: Mapping[str, Mapping[str | None, str]]) -> Iterator[PlanWarning]:
    """Warn where two tables count one item in different units of goods."""
    firsts: dict[str | None, tuple[str, str]] = {}
    for table, units in tables.items():
        for item, unit in units.items():
            one, first = firsts.setdefault(item, (table, unit))
            if first != unit:
                said = {"one": one, "other": table, "unit": first, "its_unit": unit}
                yield PlanWarning.of(say("mixed_units", _MIXED, item=item, **said), f"/{table}")
                break


def _key(name: str) -> str:
    """Return a name without what a spreadsheet or typist changes: case, spaces, zeros, a `.0`."""
    return re.sub(r"[\W_]+", "", re.sub(r"\.0+$", "", name.casefold())).lstrip("0")
