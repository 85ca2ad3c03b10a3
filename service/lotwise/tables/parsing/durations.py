"""Durations in several parts: 1W+3D, 2Q, 1h 30min, and a clock's 1:30."""

import re
from typing import TypeAlias

from lotwise.schemas.units import TimeUnit
from lotwise.tables.parsing.numbers import PERIOD_WORDS

Parts: TypeAlias = list[tuple[float, TimeUnit]]

_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?", re.ASCII)
_PART = re.compile(r"([-+]?) ?([0-9]{1,6}) ?([^\W\d_]{1,9}) ?")
_LONGEST = 60


def clock_hours(text: str) -> float | None:
    if not (clock := _CLOCK.fullmatch(text.strip())):
        return None
    return int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600


def duration_parts(text: str) -> Parts | None:
    """Split a duration into parts that add up. `m` is minutes after hours, and else months."""
    if (hours := clock_hours(text)) is not None:
        return [(hours, "hour")]
    text, parts = text.strip("<> ").casefold(), Parts()
    if not text or len(text) > _LONGEST or _PART.sub("", text):
        return None
    for sign, digits, word in _PART.findall(text):
        count = float(sign + digits)
        if word == "q":
            parts.append((3 * count, "month"))
        elif word == "m" and parts and parts[-1][1] == "hour":
            parts.append((count, "minute"))
        elif word in PERIOD_WORDS:
            parts.append((count, PERIOD_WORDS[word]))
        else:
            return None
    return parts
