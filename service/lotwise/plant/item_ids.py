"""Matches the names in a plant's other tables to its items."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from lotwise.messages import abridged, counted, say, shown
from lotwise.schemas.messages import PlanWarning

_CODE_AND_NAME = re.compile(r"\[([^][]{1,200})\] ?(.*)", re.DOTALL)
_IDS_NAMED = 20
_MOST_COMPARED = 5000


def code_and_name(text: str) -> tuple[str, str | None]:
    """Odoo and Tryton show a product as `[Y100] Plain yoghurt`."""
    both = _CODE_AND_NAME.fullmatch(text)
    return (both[1].strip(), both[2] or None) if both and both[1].strip() else (text, None)


def code_of(text: str) -> str:
    return code_and_name(text)[0]


def plainly_spaced(text: str) -> str:
    return text.replace("\N{NO-BREAK SPACE}", " ")


def matcher(ids: Iterable[str | None]) -> Callable[[str | None], str | None]:
    """It gives the id that a name stands for, or else the name."""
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
    """`known` has each item's name by its id."""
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


def _key(name: str) -> str:
    """Without what a spreadsheet or a typist changes: case, spaces, zeros in front, a `.0`."""
    return re.sub(r"[\W_]+", "", re.sub(r"\.0+$", "", name.casefold())).lstrip("0")
