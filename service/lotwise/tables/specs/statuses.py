"""What the status or the type of a row means for each table. The first pattern that fits counts."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from lotwise.schemas.files import StatusChoice, Treatment

StatusRules: TypeAlias = tuple[tuple[Treatment, str], ...]

_IN_PART = r"^(not|un|non)\W?(cancel|return|deliver|ship|fulfil)|partial|partly|teil"
_NOT_FIRM = (
    r"cancel|^(canc|cncl|cnl|cxl)|void|reject|draft|quot|inquiry|\blost\b|storn|abgesagt|angebot|"
    r"annul|anulad|blanket|deleted|pro.?forma|abandon|declined|failed|simulated|^sent$|^rfq"
)
_NO_GOODS = r"g/l account|^charge|^resource$|fixed asset|^comment$|freight|^service$|note$|section$"
_RETURN = r"return|credit|refund|retour|gutschrift|rückgabe|devoluci|^ret$|^rtn$|^rma$"
_OPEN = (
    r"^open|order|confirm|released|approved|accepted|to deliver|progress|process|pending|planned|"
    r"waiting|ready|submitted|locked|^new$|^sale$|^item$|offen|overdue|active"
)
_FULFILLED = (
    r"closed|complete|^done|delivered|^dlvd$|shipped|invoiced|fulfilled|finished|received|"
    r"^to bill$|erledigt|geliefert|abgeschlossen|livr"
)

SOLD: StatusRules = (
    ("count", f"{_IN_PART}|(return|note) issued"),
    ("skip", f"{_NOT_FIRM}|^refunded$|^output$"),
    ("return", _RETURN),
    ("skip", _NO_GOODS),
    ("count", f"{_FULFILLED}|{_OPEN}|paid|posted|authori|^sales?|^sold|invoice|rechnung|^ok$"),
)
SOLD_IN_LEDGER: StatusRules = (("count", "^sale"), ("skip", "."))
TO_DELIVER: StatusRules = (
    ("count", _IN_PART),
    ("skip", f"{_NOT_FIRM}|{_NO_GOODS}|{_RETURN}|{_FULFILLED}|unconfirmed"),
    ("count", _OPEN),
)
# SAP lists several codes in one cell. PDLV is delivered in part.
TO_COME: StatusRules = (
    ("skip", r"\b(teco|dlv|clsd|dlfl|dlt|tabg|glft)\b|stopped"),
    ("count", rf"{_IN_PART}|\b(rel|crtd|prel|frei|erof)\b|to close|to receive|not started"),
    *TO_DELIVER[1:],
)
MADE: StatusRules = (("skip", _NOT_FIRM), ("count", f"{_FULFILLED}|{_OPEN}|^output$"))
PLANNED: StatusRules = (("skip", "cancel|deleted|reject"), ("count", _OPEN))
IN_STOCK: StatusRules = (
    ("count", r"unrestricted|unblocked"),
    ("skip", r"block|quarant|reject|hold|damaged|scrap|inspection|gesperrt|restricted|unavailable"),
    ("count", r"available|released|reserved|expired|active|^(ok|good|free|frei)$"),
)


def treatment_of(
    status: str, rules: StatusRules, choices: Sequence[StatusChoice]
) -> Treatment | None:
    """None for a status that is not known."""
    text = " ".join(status[:200].casefold().split())
    for choice in choices:
        if " ".join(choice.status.casefold().split()) == text:
            return choice.treatment
    words = text.replace("_", " ")
    return next((each for each, pattern in rules if re.search(pattern, words)), None)
