"""Matches the names in a plant's other tables to its items."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from lotwise.messages import abridged, counted, say, shown
from lotwise.schemas.messages import PlanWarning

_CODE_AND_NAME = re.compile(r"\[([^][]{1,200})\] ?(.*)", re.DOTALL)
_NUMBER = re.compile(r"0*([0-9]+?)(?:[.,]0+)?")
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


def plain_id(text: str) -> str:
    """Return an id without what a spreadsheet or a typist changes: case, spacing, leading zeros."""
    plain = " ".join(unicodedata.normalize("NFKC", code_of(text)).casefold().split())
    return number[1] if (number := _NUMBER.fullmatch(plain)) else plain


class Matcher:
    """A function from what a table calls an item to its id, or else to that name itself."""

    def __init__(self, goods: Mapping[str, str | None]) -> None:
        """`goods` has the names of the items and materials by their ids."""
        self._goods = goods

    def __call__(self, name: str | None) -> str | None:
        meant = self.candidates(name)
        return meant[0] if len(meant) == 1 else name

    def candidates(self, name: str | None) -> list[str]:
        """Return the ids that a name could stand for."""
        if not name or name in self._goods:
            return [name] if name else []
        meant = self._by_plain_id.get(plain_id(name), [])
        return [it for it in meant if code_of(it) == code_of(name)] or meant

    @cached_property
    def _by_plain_id(self) -> dict[str, list[str]]:
        by_id, by_name = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for each, name in self._goods.items():
            by_id[plain_id(each)].append(each)
            if name:
                by_name[plain_id(name)].append(each)
        return {**by_name, **by_id}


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


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", plain_id(name))
