"""What it takes to go from one item to the next on a line, from the table `changeovers`."""

import difflib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.messages import abridged, say, shown
from lotwise.plant.item import CheckedItem
from lotwise.plant.item_ids import Matcher, plain_id
from lotwise.plant.lines import Lines
from lotwise.plant.rows import GivenTables, Row
from lotwise.schemas.messages import PlanWarning

ANY = "*"
_ANY, _FAMILY, _EXACT = range(3)
"""How specific one side of a row is. `_EXACT` names an item, or an attribute's value."""
_NAMES_SHOWN, _NEARLY = 5, 0.85
_NO_ATTRIBUTE = (
    "no item has the attribute {name:shown}. Give the items' {attributes}, in a file as a column "
    "of that name, and send them with or after the {changeovers}."
)


class Groups(NamedTuple):
    """Items that can follow each other at no cost of one attribute, or of the rows without one."""

    of_items: Ints
    cost: Floats
    hours: Floats
    """By group, the least that it takes to enter it from another."""


class Changeovers(NamedTuple):
    """One line's changeovers. A matrix has a row for the item before, and a column for the next."""

    places: Mapping[str, int]
    """Each item's row and column."""
    cost: Floats
    hours: Floats
    forbidden: Bools
    last_item: str | None
    """What ran last before the first day."""
    cleaned_nightly: bool
    groups: Sequence[Groups] = ()


class _Rule(NamedTuple):
    sides: tuple[int, int]
    """How specific `before` and `after` are."""
    line: str | None
    before: str
    after: str
    takes: tuple[float, float, float]
    """Cost, hours, and 1 if it is forbidden."""


class ChangeoverRules:
    """The table `changeovers`, checked against the items and the lines."""

    def __init__(self, given: GivenTables, items: Sequence[CheckedItem], lines: Lines) -> None:
        self._lines, fields = lines, {it.id: it.fields for it in items if it.id}
        self._match = Matcher({name: each.name for name, each in fields.items()})
        self._families = {name: plain_id(each.family_id or "") for name, each in fields.items()}
        self._known_families = {*self._families.values(), *map(plain_id, lines.families)} - {""}
        self._values: dict[str, dict[str, str]] = {}
        for name, each in fields.items():
            for attribute, value in (each.attributes or {}).items():
                self._values.setdefault(plain_id(attribute), {})[name] = plain_id(value)
        self._rules: dict[str | None, list[_Rule]] = {}
        self._made: dict[tuple[str, ...], Changeovers | None] = {}
        lines.check_line_ids(given["changeovers"])
        self._read(given["changeovers"])
        given.warnings += self._unknown_values(given["changeovers"])
        self.last_items = {row.value.id: self._last_item(row) for row in given["lines"]}

    @property
    def is_used(self) -> bool:
        return bool(self._rules)

    def _read(self, rows: Sequence[Row]) -> None:
        seen: dict[object, tuple[Row, _Rule]] = {}
        for row in rows:
            own = row.value
            attribute = plain_id(own.attribute) if own.attribute else None
            if attribute is not None and attribute not in self._values:
                raise row.refusal("attribute", "unknown_choice", _NO_ATTRIBUTE, name=own.attribute)
            sides, names = zip(*(self._side(row, it) for it in ("from_id", "to_id")), strict=True)
            hours = (own.setup_time or 0.0) * self._lines.hours_per_day
            takes = own.setup_cost or 0.0, hours, float(own.forbidden)
            rule = _Rule(sides, own.line_id, names[0], names[1], takes)
            first, same = seen.setdefault((attribute, *rule[:-1]), (row, rule))
            if same != rule:
                words = (
                    "the change from {one:shown} to {other:shown} is in row {first} too. Keep one."
                )
                pair = {"one": own.from_id, "other": own.to_id}
                raise row.refusal("", "repeated", words, first=first.number, **pair)
            self._rules.setdefault(attribute, []).append(rule)

    def _side(self, row: Row, key: str) -> tuple[int, str]:
        name = row.fields[key]
        if name.strip() == ANY:
            return _ANY, ANY
        if row.value.attribute:
            return _EXACT, plain_id(name)
        if name in self._families:
            return _EXACT, name
        if plain_id(name) in self._known_families:
            return _FAMILY, plain_id(name)
        if (item := self._match(name)) in self._families:
            return _EXACT, str(item)
        words = (
            "{key} is {name:shown}, which is no item and no family. Mend it, or if it is a value "
            "such as an allergen, name its {attribute}."
        )
        raise row.refusal(key, "unknown_choice", words.replace("{key}", f"{{{key}}}"), name=name)

    def _last_item(self, row: Row) -> str | None:
        name = self._match(row.value.last_item_id)
        if name and self._rules and name not in self._families:
            words = "its {last_item_id} is {name:shown}, which is not in {items}. Mend it."
            raise row.refusal("last_item_id", "unknown_choice", words, name=name)
        return name

    def _unknown_values(self, rows: Sequence[Row]) -> Iterator[PlanWarning]:
        """Refuse a value that looks like a slip for an item's, and warn of any other unused one."""
        for attribute, values in self._values.items():
            own = [it for it in rows if plain_id(it.value.attribute or "") == attribute]
            named = {
                plain_id(it.fields[key]): (it, key) for it in own for key in ("from_id", "to_id")
            }
            without_rows = sorted({*values.values()} - named.keys())
            unused = sorted(named.keys() - {ANY, *values.values()})
            for value in (each for each in unused if not any(map(str.isdigit, each))):
                for meant in difflib.get_close_matches(value, without_rows, 1, _NEARLY):
                    row, key = named[value]
                    words = (
                        "no item has {name:shown}, but some have {meant:shown}. Spell them alike."
                    )
                    raise row.refusal(key, "unknown_choice", words, name=value, meant=meant)
            if unused:
                words = "{changeovers} names values of {name:shown} that no item has: {names}."
                names = abridged(list(map(shown, unused)), _NAMES_SHOWN)
                message = say("unknown_values", words, name=attribute, names=names)
                yield PlanWarning.of(message, "/changeovers")

    def on(self, line: str, items: Collection[str], last_item: str | None) -> Changeovers | None:
        """Return the changeovers among these items; None if their order makes no difference."""
        is_clean = self._lines.lines[line].cleaned_nightly
        last_item = last_item if last_item in self._families and not is_clean else None
        key = line, *sorted({*items, *filter(None, [last_item])})
        if key not in self._made:
            self._made[key] = self._among(line, key[1:])
        made = self._made[key]
        return made and made._replace(last_item=last_item, cleaned_nightly=is_clean)

    def _among(self, line: str, items: Sequence[str]) -> Changeovers | None:
        layers = [self._layer(each, line, items) for each in sorted(self._rules, key=str)]
        if not (layers := [each for each in layers if each.any()]):
            return None
        cost, hours, forbidden = np.sum(layers, axis=0)
        places = {name: place for place, name in enumerate(items)}
        return Changeovers(places, cost, hours, forbidden > 0, None, False, [*map(_groups, layers)])

    def _layer(self, attribute: str | None, line: str, items: Sequence[str]) -> Floats:
        """Return the three matrices of one attribute's rows, or of those without one."""
        values = [self._values[attribute].get(it, "") for it in items] if attribute else items
        names = [[ANY] * len(items), [self._families[it] for it in items], values]
        numbers = [{name: at for at, name in enumerate(dict.fromkeys(each))} for each in names]
        codes = [
            np.array([own[it] for it in each]) for own, each in zip(numbers, names, strict=True)
        ]
        rules = [it for it in self._rules[attribute] if it.line in (None, line)]
        tables: dict[tuple[int, int, bool], Ints] = {}
        for place, rule in enumerate(rules, 1):
            before, after = (numbers[side] for side in rule.sides)
            if rule.before in before and rule.after in after:
                if (rank := (*rule.sides, rule.line is not None)) not in tables:
                    tables[rank] = np.zeros((len(before), len(after)), dtype=np.intp)
                tables[rank][before[rule.before], after[rule.after]] = place
        chosen, differ = (
            np.zeros((len(items),) * 2, np.intp),
            codes[_EXACT][:, None] != codes[_EXACT],
        )
        # The most specific rows are laid on last.
        for rank in sorted(tables):
            own = tables[rank][np.ix_(codes[rank[0]], codes[rank[1]])]
            own = own * differ if _ANY in rank[:2] else own
            chosen = np.where(own > 0, own, chosen)
        layer: Floats = np.array([(0.0, 0.0, 0.0), *(each.takes for each in rules)]).T[:, chosen]
        return layer


def _groups(layer: Floats) -> Groups:
    is_free: Bools = layer.sum(axis=0) == 0
    is_linked, groups = is_free | is_free.T, np.arange(len(is_free))
    np.fill_diagonal(is_linked, True)
    while ((least := np.where(is_linked, groups, len(groups)).min(axis=1)) < groups).any():
        groups = least[least]
    groups = np.unique(groups, return_inverse=True)[1]
    entries = np.full((2, groups.max() + 1), np.inf)
    is_entry = (groups[:, None] != groups) & (layer[2] == 0)
    for own, matrix in zip(entries, layer[:2], strict=True):
        np.minimum.at(own, groups, np.where(is_entry, matrix, np.inf).min(axis=0))
    return Groups(groups, *np.nan_to_num(entries, posinf=0))
