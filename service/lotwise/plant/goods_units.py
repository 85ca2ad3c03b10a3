"""The units in which goods are counted: their spellings, and what converts one into another."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any, NamedTuple

PIECE, DOZEN = "pcs", "dozen"
_MEASURES = {
    "kg": ("kilogram", "kilo, kilogram, kilogramme, kilogramm, kgm"),
    "g": ("gram", "gr, gm, grm, gram, gramme, gramm"),
    "mg": ("milligram", "milligram"),
    "t": ("metric_ton", "to, ton, tonne, tonnen, metric ton"),
    "lb": ("pound", "pound"),
    "oz": ("ounce", "ounce"),
    "l": ("liter", "lt, ltr, litre, liter, litro"),
    "ml": ("milliliter", "millilitre, milliliter"),
    "cl": ("centiliter", "centilitre, centiliter"),
    "dl": ("deciliter", "decilitre, deciliter"),
    "hl": ("hectoliter", "hectolitre, hectoliter, hektoliter"),
    "m3": ("meter ** 3", "cubic metre, cubic meter"),
    "gal": ("US_liquid_gallon", "gallon, gal (us), us gal, us gallon"),
    "qt": ("US_liquid_quart", "quart, qt (us)"),
    "fl oz": ("US_fluid_ounce", "floz, fluid ounce, fl oz (us)"),
    "imp gal": ("imperial_gallon", "imperial gallon, uk gal, uk gallon, gal (uk)"),
}
"""By standard spelling: Pint's name for the unit, and other spellings. A cup is no volume here."""
_SINGLES = {
    "cups": "cup, becher",
    "bottles": "bottle, btl, flasche, flaschen, bouteille",
    "loaves": "loaf, laib, laibe",
    "jars": "jar, glas, gläser",
    "pots": "pot",
    "cans": "can, dose, dosen",
    "buns": "bun",
}
"""Each of these is one piece."""
_COUNTS = {
    PIECE: "pc, piece, ea, each, nos, no, unit, unit(s), st, stk, stück, stueck, pce, u, ud, un, "
    "pièce, unité, unidad, unidades, pezzo, pezzi, pz, stuk, einheit, einheiten, einheit(en)",
    DOZEN: "doz, dz, dzn, dutzend, douzaine",
    "cases": "case, cs, caisse, caja",
    "crates": "crate, kiste, kisten",
    "boxes": "box, bx",
    "cartons": "carton, ctn, karton, kar",
    "trays": "tray, steige, steigen",
    "packs": "pack, pk, packung, packungen",
    "bags": "bag, beutel",
    "sacks": "sack, säcke",
    "tubs": "tub",
    "punnets": "punnet",
    "buckets": "bucket, eimer",
    "drums": "drum",
    "kegs": "keg",
    "sleeves": "sleeve",
    "pallets": "pallet, pal, palette, paletten",
}
_SPELLINGS = {unit: words for unit, (_, words) in _MEASURES.items()} | _SINGLES | _COUNTS
_UNITS = {
    spelling: unit
    for unit, words in _SPELLINGS.items()
    for word in (unit, *words.split(", "))
    # Neither ts nor us is a plural.
    for spelling in ((word, f"{word}s") if len(word) > 1 and word != "to" else (word,))
}
_AGREEMENT = 0.01


def _plain(word: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", word).casefold().replace(".", " ").split())


@lru_cache(maxsize=4096)
def known_unit(word: str) -> str | None:
    """Return the standard spelling of a unit of goods, or None if it is not known."""
    return _UNITS.get(_plain(word))


@lru_cache(maxsize=4096)
def unit_key(word: str) -> str:
    """Return what all spellings of one unit share, whatever their letter case or number."""
    singular = re.sub(
        r"(?<=..)(\(s\)|(?<=[xz])es|(?<=[cs]h)es|(?<=ss)es|(?<!s)s)$", "", _plain(word)
    )
    return known_unit(word) or known_unit(singular) or re.sub("ie$", "y", singular)


def is_measure(unit: str) -> bool:
    """Tell whether a unit is one of mass or volume."""
    return unit_key(unit) in _MEASURES


class Pack(NamedTuple):
    """One `unit` holds so much of another. An empty `quantity_unit` is the goods' own."""

    unit: str
    quantity: float
    quantity_unit: str = ""


class Sizes:
    """How much of one item's or material's own unit each other unit holds."""

    def __init__(self, own: str | None, packs: Iterable[Pack] = ()) -> None:
        self._sizes = {"": 1.0, unit_key(own or ""): 1.0}
        self.contradicted: Pack | None = None
        """A pack whose size the other packs, or the unit itself, give otherwise."""
        waiting = list(packs)
        while ready := next((it for it in waiting if self._can_place(it)), None):
            waiting.remove(ready)
            self._place(ready)

    def of(self, unit: str) -> float | None:
        """Return the size of a unit, or None if nothing converts it."""
        key = unit_key(unit)
        if key in self._sizes:
            return self._sizes[key]
        ratios = ((_ratio(key, known), size) for known, size in self._sizes.items())
        return next((ratio * size for ratio, size in ratios if ratio), None)

    def _can_place(self, pack: Pack) -> bool:
        return bool(self.of(pack.quantity_unit) or self.of(pack.unit))

    def _place(self, pack: Pack) -> None:
        key, inner = unit_key(pack.unit), self.of(pack.quantity_unit)
        if inner is None:
            self._sizes[unit_key(pack.quantity_unit)] = (self.of(key) or 0.0) / pack.quantity
            return
        size = self._sizes.setdefault(key, inner * pack.quantity)
        if not math.isclose(size, inner * pack.quantity, rel_tol=_AGREEMENT):
            self.contradicted = pack


@lru_cache(maxsize=4096)
def _ratio(one: str, other: str) -> float | None:
    """Return how many of the `other` unit `one` holds, where that is so for any goods."""
    if one in _MEASURES and other in _MEASURES:
        amount, wanted = _registry()(_MEASURES[one][0]), _registry()(_MEASURES[other][0])
        return float((amount / wanted).m_as("")) if amount.is_compatible_with(wanted) else None
    pieces = {PIECE: 1, DOZEN: 12} | dict.fromkeys(_SINGLES, 1)
    if {one, other} <= pieces.keys() and not {one, other} <= _SINGLES.keys():
        return pieces[one] / pieces[other]
    return None


@cache
def _registry() -> Any:
    # Only a plant that mixes masses or volumes pays the half second that this takes.
    import pint

    return pint.UnitRegistry()
