"""Labels: the further fields of a series' row, such as its customer or an order's reference.

A series is kept as arrays, so a row holds only its label's key. The key is a hash of the label,
which makes it the same in every table and lets tables be joined without renumbering.
"""

import hashlib
from collections.abc import Mapping
from typing import Any, TypeAlias

from pydantic_core import to_json

Label: TypeAlias = Mapping[str, Any]
NO_LABEL = 0


def label_key(label: Label) -> int:
    if not label:
        return NO_LABEL
    digest = hashlib.blake2b(to_json(sorted(label.items())), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)
