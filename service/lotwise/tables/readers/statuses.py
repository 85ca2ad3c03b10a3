"""What the status or the type of a row means for each table. The first pattern that fits counts."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

from lotwise.plant.recipes import IN_USE, OUT_OF_USE
from lotwise.schemas.files import StatusChoice, Treatment
from lotwise.schemas.table_spec import Statuses
from lotwise.tables.parsing.meanings import key_of, keys_of

StatusRules: TypeAlias = tuple[tuple[Treatment, str], ...]

_NOT_YET = (
    r"^(not|un|in|non|(noch )?nicht)\W?(yet |fully )?"
    r"(cancel|return|deliver|ship|fulfil|complete|finish|invoic|receiv|de?i?spatch|geliefert|livr)|"
    r"\bto be\b(?! (returned|refunded|credited|cancel))|^[àa] livrer|credit (hold|check|block)|"
    r"^(partial(?! (refund|return|credit)\b)|partly|part[ -]|teil(?!gutschrift|retoure|storno))"
)
_NOT_FIRM = (
    r"cancel|^(canc|cncl|cnl|cxl)|void|reject|draft|quot|inquiry|\blost\b|storn|abgesagt|angebot|"
    r"annul|anulad|blanket|delet|pro.?forma|abandon|declined|failed|simulated|^sent$|^rfq|"
    r"brouillon|devis|refusé|rejeté|entwurf|absage|abgelehnt|gelöscht|borrador|bozza|^concept$|"
    r"^abgru$|^loekz$"
)
_NO_GOODS = (
    r"g/l account|^charge|^resource$|fixed asset|^comment$|freight|^service$|"
    r"^(line )?(note|section)$"
)
_RETURN = (
    r"return(?!able)|credit(?! ?(card|sale))|refund|retour|gutschrift|rückgabe|devoluci|"
    r"^(ret|rtn|rma)$"
)
REVERSAL = re.compile(r"void|storn|refund", re.IGNORECASE)
"""A status that a till also gives to a negative row, which undoes a sale."""
_OPEN = (
    r"^open|order|confirm|released|approved|accepted|to deliver|progress|process|pending|planned|"
    r"waiting|ready|submitted|locked|^new$|^sale$|^item$|offen|overdue|active|"
    r"^late$|^firm|scheduled|transit|picked|packed|allocated|assigned|en cours|en attente|ouvert|"
    r"planifi|validé|bestätigt|freigegeben|geplant|in arbeit|abiert|pendiente|apert|confermat|"
    r"bevestigd"
)
_FULFILLED = (
    r"closed|complete|^done|delivered|^dlvd$|shipped|invoiced|fulfilled|received|d[ei]spatched|"
    r"finished(?! (good|product))|^to bill$|erledigt|geliefert|abgeschlossen|livr|"
    r"^termin[éa]|^fait|clôtur|^clos$|reçu|expédié|facturé|^fertig$|beendet|versendet|entregad|"
    r"cerrad|recibid|consegnat|chius|geleverd|afgerond|gereed"
)

SOLD: StatusRules = (
    ("count", f"{_NOT_YET}|(return|note) issued"),
    ("skip", f"{_NOT_FIRM}|^(is )?refunded$|^output$|^purchase (invoice|order|receipt|ret|cred)"),
    ("return", _RETURN),
    ("skip", _NO_GOODS),
    ("count", f"{_FULFILLED}|{_OPEN}|paid|posted|authori|^sales?|^sold|invoice|rechnung|^ok$"),
)
SOLD_IN_LEDGER: StatusRules = (("count", "^sale"), ("skip", "."))
TO_DELIVER: StatusRules = (
    ("count", _NOT_YET),
    ("skip", f"{_NOT_FIRM}|{_NO_GOODS}|{_RETURN}|{_FULFILLED}|unconfirmed"),
    ("count", _OPEN),
)
# SAP lists several codes in one cell. PDLV is delivered in part.
TO_COME: StatusRules = (
    ("skip", r"\b(teco|dlv|clsd|dlfl|dlt|tabg|glft)\b|stopped"),
    ("count", rf"{_NOT_YET}|\b(rel|crtd|prel|frei|erof)\b|to close|to receive|not started"),
    *TO_DELIVER[1:],
)
MADE: StatusRules = (("skip", _NOT_FIRM), ("count", f"{_FULFILLED}|{_OPEN}|^output$"))
PLANNED: StatusRules = (("skip", "cancel|deleted|reject"), ("count", _OPEN))
ANNOUNCED: StatusRules = (
    ("skip", f"{_NOT_FIRM}|withdrawn|postponed"),
    ("count", f"{_OPEN}|{_FULFILLED}|live|running|ended|past|agreed|booked|upcoming"),
)
ON_HOLD = re.compile(
    r"blocked|quarant|\b(hold|held|q[acs])\b|inspection|gesperrt|sperrlager|restricted|bloqu|"
    r"incubat|transit|^(not|un|non|nicht)\W?(yet )?(available|released|approved|frei)",
    re.IGNORECASE,
)
"""A status of stock that counts only from a date of release."""
SPOILT = re.compile(
    r"reject|damaged|scrap|fail|defect|\bwaste\b|\breturns?\b|ausschuss|rebut|non.?conform",
    re.IGNORECASE,
)
IN_STOCK: StatusRules = (
    ("count", r"unrestricted|(un|not )blocked|not on hold|^q[ac]\W+(pass|released|approved|ok)"),
    ("skip", f"{SPOILT.pattern}|{ON_HOLD.pattern}"),
    # Odoo keeps the other side of each move in a location too.
    ("skip", r"^(virtual locations|partners?( locations)?)/|^(customers|vendors)$|adjustment$"),
    ("count", r"available|released|reserved|expired|active|approved|pass|^(ok|good|free|frei)$"),
    ("count", r"in stock|on hand|freigegeben|verfügbar|libéré|disponib|s(ale|ell)able"),
)
RULES: dict[Statuses, StatusRules] = {
    "sold": SOLD,
    "made": MADE,
    "planned": PLANNED,
    "announced": ANNOUNCED,
    "to_deliver": TO_DELIVER,
    "to_come": TO_COME,
    "in_stock": IN_STOCK,
    "in_use": (("skip", OUT_OF_USE), ("count", IN_USE)),
}
PLAIN_STATUS = re.compile(
    r"(\w+ )?(cancell?ed|void(ed)?|rejected|deleted|obsolete|storniert|annulée?|on hold|blocked|"
    r"quarantined?|fail(ed)?|damaged|gesperrt)( by \w+)?",
    re.IGNORECASE,
)
"""A cell that is a status under whichever heading it stands."""
DISCONTINUED = re.compile(
    r"discontinued|delisted|obsolete|inactive|archived|retired|phased out|end of life|ausgelistet|"
    r"ausgelaufen|inaktiv|archiviert|eingestellt|arrêtée?|inactif|descatalogado",
    re.IGNORECASE,
)
"""A cell that says that an item is no longer made, under whichever heading it stands."""
PLACES = (
    "warehouse, location, location code, storage location, SLoc, bin, bin code, store, shop, site, "
    "plant, depot, zone, lager, lagerort, lagerplatz, entrepôt, emplacement, almacén, magazijn"
)
"""The headings of where stock lies. A place for rejects is a status too."""


def is_place(header: str) -> bool:
    return "location" in key_of(header) or key_of(header) in keys_of(PLACES)


def treatment_of(
    status: str, rules: StatusRules, choices: Sequence[StatusChoice]
) -> Treatment | None:
    """Return whether a row of this status counts, is skipped or is a return; None if unknown."""
    text = " ".join(status[:200].casefold().split())
    for choice in choices:
        if " ".join(choice.status.casefold().split()) == text:
            return choice.treatment
    words = unicodedata.normalize("NFKC", text).replace("_", " ")
    return next((each for each, pattern in rules if re.search(pattern, words)), None)
