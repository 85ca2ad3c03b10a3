"""Takes a heading apart into a name and a unit: "Demand (kg per week)"."""

import re
from functools import lru_cache
from typing import NamedTuple

from lotwise.plant.goods_units import known_unit
from lotwise.schemas.units import TimeUnit
from lotwise.tables.parsing.meanings import HEADINGS_REMEMBERED, Glossary, Meaning, key_of
from lotwise.tables.parsing.vocabulary import STEADY

_TIME_WORDS: dict[TimeUnit, str] = {
    "minute": "minute minutes min mins minuten minutos",
    "hour": "hour hours h hr hrs stunde stunden heure heures hora horas",
    "day": "day days d tag tage tagen jour jours día días dias giorni dagen",
    "week": "week weeks w wk wks woche wochen semaine semaines semana semanas",
    "month": "month months mo mth monat monate monaten mois mes meses mesi",
    "year": "year years annum pa y yr yrs jahr jahre jahren ans année año años anno",
}
_ADJECTIVES: dict[TimeUnit, str] = {
    "hour": "hourly",
    "day": "daily täglich tages journalière journalier quotidienne diaria diario",
    "week": "weekly wöchentlich hebdomadaire hebdo semanal settimanale",
    "month": "monthly monatlich monats mensuel mensuelle mensual mensile",
    "year": "yearly annual annually jährlich jahres annuel annuelle anual annua annuale",
}
_PER_TIME = {word: unit for unit, words in _ADJECTIVES.items() for word in words.split()}
TIME_WORDS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
TIME_WORDS |= _PER_TIME
# German joins the period to the noun: Jahresbedarf.
_COMPOUND = re.compile(r"\b(tages|wochen|monats|jahres)(?=\w{4})")
CURRENCIES = "eur usd gbp chf jpy cny inr cad aud nzd sek nok dkk pln czk huf brl mxn zar".split()  # noqa: SIM905
_QUANTITIES = {"kg": "kg", "g": "g", "lb": "lb", "lbs": "lb", "l": "l", "ml": "ml"}
_QUANTITIES |= {"litre": "l", "litres": "l", "liter": "l", "liters": "l"}
_QUANTITIES |= {"t": "t", "tonne": "t", "tonnes": "t", "ton": "t", "tons": "t"}
_PERCENT = {"%", "percent", "pct", "prozent"}
_FILLERS = {"per", "in", "en", "a", "and", "of", "unit", "units", "pcs", "pc", "piece", "pieces"}
_FILLERS |= {"each", "ea", "qty", "run", "setup", "lot", "batch", "share", "money", *CURRENCIES}
_FILLERS |= {"stück", "stueck", "stk", "stck", "euro", "und"}
_ONE_UNIT = {"einheit", "einheiten", "pièce", "pièces", "unité", "unités", "unidad", "unidades"}
_ONE_RUN = {"los", "lauf", "charge", "auftrag", "rüstvorgang", "rüstung"}
"""These two say nothing in a known field's unit, but may be part of another heading's name."""
BRACKETS = re.compile(r"[(\[（](.*?)[)\]）]")
_LONGEST = 200
_NO_GOODS_HERE = {"no", "nos", "to", "u", "un", "st", "unit", "units", "einheit", "can", "dose"}
"""Spellings of units that in a heading more likely mean something else, or any unit."""


class Heading(NamedTuple):
    name: str
    """The heading without its unit."""
    meaning: Meaning | None
    unit: TimeUnit | None = None
    percent: bool = False
    quantity: str | None = None
    currency: str | None = None
    unclear: tuple[str, ...] = ()
    """Words in its unit that could change what the numbers mean."""

    @property
    def unit_of_time(self) -> TimeUnit | None:
        """For a column that is known to involve time, whose heading may be just "Minutes"."""
        return self.unit or (None if self.meaning else TIME_WORDS.get(self.name))


@lru_cache(maxsize=HEADINGS_REMEMBERED)
def parse_heading(text: str, glossary: Glossary = STEADY) -> Heading:
    text = text[:_LONGEST]
    if "%" not in text and (meaning := glossary.meanings.get(key_of(text))):
        return Heading(text, meaning)
    # (D) is demand's symbol, and (d) a day.
    qualifiers = words_of(
        " ".join("day" if each == "d" else each for each in BRACKETS.findall(text))
    )
    words = words_of(BRACKETS.sub(" ", text))
    qualifiers += [word for word in words if word in _PER_TIME]
    words = [word for word in words if word not in _PER_TIME]
    for end in range(len(words), 0, -1):
        meaning, rest = glossary.meanings.get(key_of("".join(words[:end]))), words[end:]
        # "Demand per quarter" is demand in a unit to ask about; "Price list" is no price.
        has_unit = rest[:1] == ["per"] or all(_is_unit(word, glossary) for word in rest)
        if meaning and words[end - 1] != "%" and (not rest or (has_unit and meaning.field != "id")):
            return _qualified(" ".join(words[:end]), meaning, qualifiers + rest, glossary)
    if "per" in words[1:]:
        words, qualifiers = (
            words[: words.index("per", 1)],
            qualifiers + words[words.index("per", 1) :],
        )
    while len(words) > 1 and _is_unit(words[-1], glossary):
        qualifiers.append(words.pop())
    return _qualified(" ".join(words), None, qualifiers, glossary)


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    spaced = _COMPOUND.sub(lambda part: f"{part[1].replace('wochen', 'weekly')} ", spaced)
    spaced = re.sub(r"\bp\.\s?a\b|(?:\bpar |/ ?)an\b", " pa ", spaced).replace("1/", "/")
    spaced = re.sub(r"/|\b(?:pro|par|por|je)\b(?= \w)", " per ", spaced)
    return re.findall(r"%|[^\W_]+['′’]?", spaced)


def goods_word(word: str) -> str | None:
    """Return the standard spelling of the unit of goods that a word of a heading is, if any."""
    return None if word in _NO_GOODS_HERE else known_unit(word)


def _goods(word: str, glossary: Glossary) -> str | None:
    return goods_word(word) if glossary.has_packs else _QUANTITIES.get(word)


def _is_unit(word: str, glossary: Glossary) -> bool:
    return (
        word in TIME_WORDS or word in _PERCENT or word in _FILLERS or bool(_goods(word, glossary))
    )


def _qualified(name: str, meaning: Meaning | None, words: list[str], glossary: Glossary) -> Heading:
    def is_own_symbol(word: str) -> bool:
        known = glossary.meanings.get(key_of(word))
        return bool(known and meaning and known.field == meaning.field)

    is_of_a_run = meaning and meaning.field in ("setup_cost", "setup_time")
    idle = _ONE_RUN if is_of_a_run else _ONE_UNIT if meaning and not glossary.has_packs else ()
    words = [word for word in words if not (is_own_symbol(word) or word in idle)]
    times = [word for word in words if word in TIME_WORDS]
    goods = [*filter(None, (_goods(word, glossary) for word in words))]
    others = [it for it in goods if it != goods[0] and glossary.has_packs]
    return Heading(
        name,
        meaning,
        unit=TIME_WORDS[times[0]] if times else None,
        percent=not _PERCENT.isdisjoint(words),
        quantity=next(iter(goods), None),
        currency=next((word.upper() for word in words if word in CURRENCIES), None),
        unclear=(*(word for word in words if not _is_unit(word, glossary)), *times[1:], *others),
    )
