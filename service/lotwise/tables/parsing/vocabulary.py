"""The known headings of an item list: ours, the paper's symbols, and each system's."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from lotwise.schemas.files import PRICE_UNIT, SHELF_LIFE_PERIOD
from lotwise.schemas.item import MEASURES, REQUIRED, ItemFields
from lotwise.schemas.plant_item import ItemColumns, PlantItem
from lotwise.schemas.tables import LINE
from lotwise.tables.parsing.meanings import LAST_RESORT, Glossary, Meaning, Switch, key_of, keys_of
from lotwise.tables.parsing.profiles import PROFILES, Profile, profile_of

_SYNONYMS = {
    "demand_rate": "demand",
    "production_rate": "production",
    "deterioration_rate": "deterioration, spoilage, spoilage rate, theta",
    "unit_cost": "cost per unit, production cost",
    "price": "selling price, price per unit",
    "unit_cost_learning": "gamma",
    "setup_learning": "beta",
    "setup_cost": "ordering cost, order cost, changeover cost",
    "setup_time": "changeover time",
    "holding_cost": "carrying cost, storage cost",
    "discount_rate": "interest, interest rate",
    "inflation_rate": "inflation",
    "mean_horizon": "horizon",
    "min_lot": "minimum lot, min lot size",
    "max_lot": "maximum lot, max lot size",
    "max_stock": "maximum stock",
    "min_cycle": "minimum cycle",
    "max_cycle": "maximum cycle",
    "min_remaining_life": "minimum remaining life",
    "current_lot": "current lot size, today's lot",
    PRICE_UNIT: "price unit, per",
    SHELF_LIFE_PERIOD: "shelf life period, period indicator",
}
_UNSET_AT_ZERO = {
    "min_order_qty, minimum order qty": Meaning("min_lot", zero_is_blank=True),
    "lot size": Meaning("current_lot", zero_is_blank=True, rank=1),
    # Under this heading SAP has the key of a lot-sizing procedure, such as EX.
    "losgröße, losgroesse, aktuelle losgröße": Meaning(
        "current_lot", zero_is_blank=True, rank=LAST_RESORT, switch=Switch("", ""), unset=r"[A-Z]\w"
    ),
}
# These rates are quoted by the year unless the heading says otherwise.
_YEARLY = {
    "holding_rate": "lagerkostensatz, lagerhaltungskostensatz, lagerhaltungssatz",
    "discount_rate": "zinssatz, kalkulationszins, kalkulationszinssatz, kalkulatorischer zinssatz",
    "inflation_rate": "inflationsrate, teuerungsrate",
}
_LAST_RESORTS = {
    "demand_rate": "average demand, avg demand, bedarf, absatz, nachfrage, demande, demanda",
    "unit_cost": "kosten, herstellkosten, stückkosten, stueckkosten, herstellungskosten, "
    "coût unitaire, coste unitario",
    "price": "verkaufspreis, vk-preis, prix de vente, precio de venta",
    "setup_cost": "rüstkosten, ruestkosten",
    "setup_time": "rüstzeit, ruestzeit",
    "holding_cost": "lagerkosten, lagerhaltungskosten",
    "deterioration_rate": "verderb, verderbrate, verderbsrate",
    "shelf_life": "haltbarkeit, durée de vie, vida útil",
    "min_lot": "size minimum, min batch size, minimum batch size, mindestlosgröße, "
    "mindestlosgroesse, minimale losgröße",
    "max_lot": "size maximum, max batch size, maximum batch size, maximale losgröße, "
    "höchstlosgröße",
    "lot_multiple": "size multiple, batch multiple, rundungswert",
}
# The best first: an export often has several of these.
_IDS = (
    "item id, item code, item number, item no, MATNR, material, material number, default_code, "
    "internal reference, SKU, No., code, product code, article, id, item, product, item name, name"
)
RECORD_IDS = (
    "stock code, article no, article number, artikel, artikelnummer, part number, part no, "
    "material no, product id, product number, product no, artikelnr, art.-nr., art. no., produkt, "
    "produit, producto, artículo, articolo, prodotto, variant sku, product name, ingredient, "
    "product title, unique_id"
)
"""Further names of the item. In a table of records they are the best."""
_PLANT_SYNONYMS = {
    "demand_std": "std, standard deviation, demand standard deviation, sigma",
    "demand_distribution": "distribution",
    "target_fill_rate": "fill rate, target fill",
    "current_reorder_point": "reorder point, product_min_qty",
    "current_order_up_to": "order up to, product_max_qty",
    "unit": "uom, unit of measure, base unit, base unit of measure, einheit",
    "line_id": "line, linie",
    "family_id": "family",
    "start_date": "launch date, first sale date, verkaufsstart",
    "like_item_id": "like, like item, similar item, similar to, sells like, predecessor, vorgänger",
    "yield_rate": "ausbeute, good share",
}
_PLANT_LAST_RESORTS = {
    "unit": "base uom, stock uom, stock unit, default unit of measure, uom_id, default uom, u/m, "
    "BUn, MEINS, ME, mengeneinheit, basismengeneinheit, unité, unidad, unità, eenheid",
    "line_id": LINE.partition("linie, ")[2],
    "production_rate": "speed, line speed, run rate, line rate, filling rate, output, throughput, "
    "leistung, cadence",
    "unit_cost": "std cost, std. cost per unit, cost price",
    "min_lot": "min run, minimum run, min batch, minimum batch, MOQ",
    "yield_rate": "yield",
    "max_lot": "max run, maximum run, max batch, maximum batch",
}
_NAMES = (
    "item name, product name, name, description, material description, artikelbezeichnung, "
    "bezeichnung"
)
_PLANT_FIELDS = tuple(ItemColumns.model_fields)


def _keyed(meanings: Mapping[str, Meaning], fields: Iterable[str]) -> dict[str, Meaning]:
    """Return the meanings by the key of each heading, leaving out those of other fields."""
    known = {None, PRICE_UNIT, SHELF_LIFE_PERIOD, *fields}
    return {
        key: meaning
        for names, meaning in meanings.items()
        if meaning.field in known
        for key in keys_of(names)
    }


def _vocabulary(fields: tuple[str, ...]) -> dict[str, Meaning]:
    ids = [*_IDS.split(", "), *RECORD_IDS.split(", ")]
    names = {synonyms: Meaning(name, rank=LAST_RESORT) for name, synonyms in _LAST_RESORTS.items()}
    names |= {own: Meaning(name, unit="year", rank=LAST_RESORT) for name, own in _YEARLY.items()}
    names |= {name: Meaning(name) for name in fields if name != "id"}
    names |= {each.symbol: Meaning(name) for name, each in MEASURES.items() if each.symbol}
    names["λ, lambda"] = Meaning("mean_horizon", reciprocal=True)
    names |= {synonyms: Meaning(name) for name, synonyms in _SYNONYMS.items()} | _UNSET_AT_ZERO
    names |= {name: Meaning("id", rank=rank) for rank, name in enumerate(ids)}
    for profile in PROFILES:
        names |= profile.items
    return _keyed(names, fields)


def _plant_vocabulary() -> dict[str, Meaning]:
    names = {synonyms: Meaning(name) for name, synonyms in _PLANT_SYNONYMS.items()}
    names["rate per hour, rate/h"] = Meaning("production_rate", unit="hour", rank=LAST_RESORT)
    for name, synonyms in _PLANT_LAST_RESORTS.items():
        ranked = enumerate(synonyms.split(", "), LAST_RESORT + 1)
        names |= {synonym: Meaning(name, rank=rank) for rank, synonym in ranked}
    names |= {name: Meaning("name", rank=rank) for rank, name in enumerate(_NAMES.split(", "))}
    return _vocabulary(_PLANT_FIELDS) | _keyed(names, _PLANT_FIELDS)


_FIELDS = tuple(ItemFields.model_fields)
STEADY = Glossary(_FIELDS, REQUIRED, _vocabulary(_FIELDS))
PLANT = Glossary(_PLANT_FIELDS, (), _plant_vocabulary(), has_packs=True)


def glossary_of(item: ItemFields, headers: Iterable[str]) -> Glossary:
    """Return the headings known for this kind of item, with those of the file's ERP system."""
    return _with_profile(PLANT if isinstance(item, PlantItem) else STEADY, profile_of(headers))


def item_headings(name: str) -> str:
    """Return the headings of an item's field, for another table that has the field too."""
    sources = (_SYNONYMS, _PLANT_SYNONYMS, _LAST_RESORTS, _PLANT_LAST_RESORTS)
    return ", ".join([name, *(each[name] for each in sources if name in each)])


def id_rank(heading: str) -> int | None:
    meaning = STEADY.meanings.get(key_of(heading))
    return meaning.rank if meaning and meaning.field == "id" else None


@cache
def _with_profile(glossary: Glossary, profile: Profile) -> Glossary:
    own = _keyed(profile.own_items, glossary.fields)
    return replace(glossary, meanings={**glossary.meanings, **own}) if own else glossary
