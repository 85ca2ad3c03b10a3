"""Rows as bytes: a line of JSON, and then each column of numbers whole. It is a stored format."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json


def packed(head: object, columns: Sequence[Any], types: Sequence[str]) -> bytes:
    numbers = (each.astype(form).tobytes() for each, form in zip(columns, types, strict=True))
    return b"".join([to_json(head), b"\n", *numbers])


def unpacked(content: bytes, types: Sequence[str]) -> tuple[Any, list[Any]]:
    """Return the head and the columns, with whole numbers in the machine's own width."""
    start, forms = content.index(b"\n") + 1, list(map(np.dtype, types))
    head, columns = from_json(content[:start]), []
    count = (len(content) - start) // sum(each.itemsize for each in forms)
    for form in forms:
        column = np.frombuffer(content, form, count, start)
        columns.append(column.astype(np.intp if form.kind == "i" else form))
        start += count * form.itemsize
    return head, columns
