"""The units in which goods are counted. They are told apart, and never converted."""

_SPELLINGS = {
    "pcs": "pc, piece, pieces, ea, each, nos, no, unit, units, st, stk, stück, pce, u, ud, uds",
    "kg": "kgs, kilo, kilos, kilogram, kilograms",
    "g": "gr, gram, grams",
    "t": "to, ton, tons, tonne, tonnes",
    "lb": "lbs",
    "oz": "",
    "l": "lt, ltr, litre, litres, liter, liters",
    "ml": "",
    "hl": "",
    "gal": "gallon, gallons",
    "cases": "case, cs",
    "crates": "crate, kiste, kisten",
    "boxes": "box",
    "cartons": "carton, ctn, karton, kartons",
    "trays": "tray",
    "packs": "pack, pk",
    "bags": "bag",
    "bottles": "bottle, btl",
    "loaves": "loaf",
    "pallets": "pallet, pal",
}
_UNITS = {
    word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split(", ")) if word
}


def quantity_unit(word: str) -> str | None:
    """Return the standard spelling of a unit of goods, or None if it is not known."""
    return _UNITS.get(word.casefold().rstrip("."))
