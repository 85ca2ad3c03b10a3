"""An ERP's codes and names as ids."""

from collections.abc import Container, Mapping

from lotwise.schemas.base import MAX_TEXT

_ROOM_FOR_KEY = 15


def unique_ids(labels: Mapping[int, str], archived: Container[int] = ()) -> dict[int, str]:
    """Make an id of each label. Of records with one label the oldest keeps it, so no id moves.

    An `archived` record leaves its label to any other.

    >>> unique_ids({7: "Rye ", 9: "Rye"})
    {7: 'Rye', 9: 'Rye #9'}
    """
    ids, taken = {}, set[str]()
    for key in sorted(labels, key=lambda it: (it in archived, it)):
        label = printable(labels[key])[: MAX_TEXT - _ROOM_FOR_KEY].strip()
        ids[key] = label if label and label not in taken else f"{label} #{key}".strip()
        taken.add(ids[key])
    return ids


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text).strip()[:MAX_TEXT]
