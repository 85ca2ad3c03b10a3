"""What a heading says of units of goods: "Quantity (cases)", "g per 100 cups", "Cups per case"."""

import re
from functools import lru_cache
from typing import NamedTuple

from lotwise.plant.goods_units import known_unit
from lotwise.tables.parsing.headings import BRACKETS, TIME_WORDS, goods_word, words_of
from lotwise.tables.parsing.meanings import HEADINGS_REMEMBERED

_PLURAL = re.compile(r"(?!sales|returns|orders|items|goods|totals|[a-z]+[su]s$)[a-z]{3,}s")
_ANY_UNIT = ("unit", "units", "qty", "quantity", "items")
_UNIT_IN_TITLE = re.compile(r"(?:\bin|\ben|\bunit:|\beinheit:) (\w+)\W*$", re.IGNORECASE)
_BATCH_IN_TITLE = re.compile(
    r"\b(?:for|per|makes|yields?|für|pour):? (\d[\d,.]* ?\w+)", re.IGNORECASE
)
_PACK_SIZE = re.compile(r"(case|carton|crate|tray|box) (size|qty|quantity|count|pack)")


class HeadedGoods(NamedTuple):
    """The units in the heading of a column of quantities."""

    unit: str | None = None
    per_quantity: float | None = None
    per_unit: str | None = None
    """What the quantity is for, as in a recipe."""


class HeadedPack(NamedTuple):
    """A column that says how much a pack holds."""

    unit: str
    quantity_unit: str | None
    """None if the heading only says "units", which may be any item's own."""


@lru_cache(maxsize=HEADINGS_REMEMBERED)
def goods_in(header: str) -> HeadedGoods:
    text = re.sub(r"\b(for|für|pour)(?= \d)", "per", header[:200])
    words = words_of(re.sub(r"(?<=\d)[,.' ](?=\d{3}\b)", "", text))
    end = words.index("per") if "per" in words else len(words)
    brackets = [each.strip().removeprefix("in ") for each in BRACKETS.findall(header[:200])]
    named = [each for each in brackets if known_unit(each) or _is_unknown_pack(each)]
    named += filter(goods_word, [*words[:end][-1:], *words[:end][:1]])
    base = re.fullmatch(r"([0-9]{0,9}) ?(\D*)", " ".join(words[end + 1 :]))
    count, unit = (base[1], base[2].partition(" ")[0]) if base else ("", "")
    return HeadedGoods(
        next(iter(named), None), float(count or 0) or None, unit if goods_word(unit) else None
    )


def goods_in_title(title: str) -> HeadedGoods:
    """Read a line above a table, such as "All quantities in cases" or "Recipe for 100 pots"."""
    unit, batch = _UNIT_IN_TITLE.search(title), _BATCH_IN_TITLE.search(title)
    headed = goods_in(f"per {batch[1]}") if batch else HeadedGoods()
    is_batch = headed.per_unit or (batch and re.search("units?|portions?", batch[1], re.IGNORECASE))
    return (headed if is_batch else HeadedGoods())._replace(
        unit=unit[1] if unit and known_unit(unit[1]) else None
    )


def _is_unknown_pack(text: str) -> bool:
    """Tell whether a word in brackets is a plural, as in "Quantity (flats)"."""
    return bool(_PLURAL.fullmatch(text.casefold())) and text.casefold() not in TIME_WORDS


@lru_cache(maxsize=HEADINGS_REMEMBERED)
def pack_in(header: str) -> HeadedPack | None:
    text = re.sub(r"^(no|number) of ", "", " ".join(words_of(header[:200])))
    if size := _PACK_SIZE.fullmatch(text):
        return HeadedPack(size[1], None)
    inner, _, outer = text.partition(" per ")
    if goods_word(outer) and inner in _ANY_UNIT:
        return HeadedPack(outer, None)
    if goods_word(inner) and (goods_word(outer) or outer == "unit"):
        return HeadedPack(outer, inner)
    return None
