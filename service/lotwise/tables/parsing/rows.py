"""Tells the rows that are items from titles, rules, repeated headings, totals and footers."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse, islice
from typing import TypeAlias

from lotwise.errors import TooLargeError, UnreadableRequestError
from lotwise.messages import say
from lotwise.schemas.files import SkipCause
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.formats.blocks import Block, Cell, Row, Rows
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.numbers import looks_numeric, values_of
from lotwise.tables.parsing.shape import group_size, kind_of, text_at
from lotwise.tables.parsing.skipped import Skipped

Run: TypeAlias = tuple[int, Block]
"""Rows that follow one another, and the number of the first."""

_TOTAL_WORD = r"(sub-?|sous-?)?totals?|totale|totaal|sum|(gesamt|zwischen)?(summe|ergebnis)|gesamt"
_HINTS_AT_TOTAL = re.compile(rf"^\s*\*|\b(?<!dim )({_TOTAL_WORD})\b", re.IGNORECASE)
_JUST_TOTAL = re.compile(
    rf"(\*+ *)?(grand |daily |day )?({_TOTAL_WORD})( général)?:?", re.IGNORECASE
)
_TOTAL_OF = re.compile(
    rf"(\*+ *)?(grand |daily |day )?({_TOTAL_WORD})( général)?:?( (for |of |- )?(?P<after>.+))?"
    rf"|(?P<before>.+?)( -)? ({_TOTAL_WORD}):?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"^#|:( |$)|\d:\d\d"
    r"|\b(end|ende|rows?|records?|items|page|seite|printed|generated|exported|report|note)\b",
    re.IGNORECASE,
)
_FAILED_NUMBER = re.compile(r"#.*|n/?a|nan|null", re.IGNORECASE)
_RULE = re.compile(r"[-=_+|`\s\x1a]*")
_ERPNEXT_PREAMBLE = ("Column Labels:", "Mandatory:", "Type:", "Info:", "Start entering data")
_DOUBTFUL_FOOTER = "Row {row} has no number, and was left out as a footer: {text:shown}."
_CELLS_REMEMBERED = 50_000
_MOST_BLANK_ROWS = 1_100_000
_PADDING, _PADDING_A_CELL = 2_000_000, 30
"""How many cells short rows may lack: so many, and so many more for each that they have."""


class _Sums:
    """The running sums of one column, by which a row of totals is recognised."""

    def __init__(self) -> None:
        self.unread = Counter[Cell]()
        """Most files have no total, so cells are read only when a sum is asked for."""
        self.group_size = 0
        self._all, self._group = dict.fromkeys(".,", 0.0), dict.fromkeys(".,", 0.0)

    def match(self, total: Cell) -> bool:
        for cell, count in self.unread.items():
            for mark, value in values_of(cell).items():
                self._all[mark] += value * count
                self._group[mark] += value * count
        self.group_size += self.unread.total()
        self.unread.clear()
        return any(
            math.isclose(value, sums[mark], rel_tol=1e-4)
            for mark, value in values_of(total).items()
            for sums in (self._all, self._group)
        )

    def start_group(self) -> None:
        self.group_size, self._group = 0, dict.fromkeys(".,", 0.0)


class _PlainCells:
    """Tests cells, and remembers those that passed, since records repeat their cells."""

    def __init__(self, is_plain: Callable[[Cell], bool]) -> None:
        self._is_plain, self._known = is_plain, set[Cell]()

    def odd_among(self, cells: Sequence[Cell]) -> set[Cell]:
        if self._known.issuperset(cells):
            return set()
        new = set(cells) - self._known
        odd = set(filterfalse(self._is_plain, new))
        if len(self._known) < _CELLS_REMEMBERED:
            self._known |= new - odd
        return odd


class DataRows:
    """The rows below the headings that hold data, each with its number and at least full width.

    A row is left out only if it is blank or is listed in `skipped`. In doubt it is an item,
    and then fails where it can be seen.
    """

    def __init__(
        self,
        table: Table,
        numeric: list[int],
        labels: Sequence[int],
        is_child: Callable[[Row], bool] = lambda _: False,
        proofs: Sequence[int] = (),
    ) -> None:
        """Take the columns that hold numbers, and the `labels` that name a row, the best first.

        `is_child` tells whether a row without a name only continues the one above. A row that fills
        all the columns in `proofs` is data, even if it has stars or no number.
        """
        self.skipped, self.warnings = Skipped(), list[PlanWarning]()
        self._table, self._numeric, self._labels, self._is_child = table, numeric, labels, is_child
        self._proofs = proofs
        self._titles, self._totals = set[str](), set[str]()
        self._headers = table.headers
        self._previous: Row = []
        self._probe = next(iter(numeric), 0)
        self._sums = _Sums()
        # SAP marks a total with stars, in a column before the first heading.
        self._margin = range(next((at for at, each in enumerate(table.headers) if each), 0))
        self._tests = [
            (
                next(iter(labels), 0),
                _PlainCells(lambda name: name != "" and not _hints_at_total(name)),
            ),
            *((at, _PlainCells(lambda name: not _is_just_total(name))) for at in labels[1:]),
            (self._probe, _PlainCells(_starts_a_number)),
            *((index, _PlainCells(lambda cell: not _is_stars(cell))) for index in self._margin),
        ]
        if table.grouping:
            self._tests += [(table.grouping.column, _PlainCells(lambda it: not group_size(it)))]
        self._group_ends = 0
        # Rows that are items if more items follow, and what they are if none do.
        self._doubtful: list[tuple[int, Row, SkipCause | None]] = []
        self._after_gap, self._has_full_rows = False, False
        self._short_rows: list[int] = []
        self._blank_rows, self._padding_left = 0, _PADDING

    def runs(self) -> Iterator[Run]:
        """Yield the data rows in runs of consecutive ones. Only unusual rows are judged singly."""
        above, number = self._pass_headings(self._table.sheet.rows()), 0
        for block in self._table.sheet.blocks():
            start, end = min(max(above - number, 0), len(block)), len(block)
            for place in (each for each in self._unclear_places(block) if each >= above - number):
                yield from self._accept(number + 1 + start, block.part(start, place))
                yield from self._judge(number + 1 + place, block.row(place))
                start = place + 1
            yield from self._accept(number + 1 + start, block.part(start, end))
            number += end
        yield from self._finish(number)

    def _pass_headings(self, rows: Iterator[Row]) -> int:
        """Note the titles and headings, and return how many rows they take."""
        table = self._table
        for number, row in enumerate(islice(rows, table.rows_above), start=1):
            if number == table.header_row:
                self._headers = _texts(row)[: len(table.headers)]
            elif table.unit_row and number == table.rows_above:
                self._skip(number, row, "heading")
            elif not _RULE.fullmatch("".join(_texts(row))):
                self._titles.add(_pattern_of(row))
                self._skip(number, row, "title")
        return table.rows_above

    def _unclear_places(self, block: Block) -> list[int]:
        width = len(self._headers)
        full = (
            block if min(block.widths()) >= width else Rows([r for r in block if len(r) >= width])
        )
        odd = [
            (at, cells) for at, test in self._tests if (cells := test.odd_among(full.column(at)))
        ]
        if full is block and not odd:
            return []
        return [
            place
            for place, row in enumerate(block)
            if len(row) < width or any(row[index] in cells for index, cells in odd)
        ]

    def _judge(self, number: int, row: Row) -> Iterator[Run]:
        if _RULE.fullmatch("".join(_texts(row))):
            self._after_gap, self._blank_rows = True, self._blank_rows + 1
            if self._blank_rows > _MOST_BLANK_ROWS:
                raise TooLargeError(f"There are more than {_MOST_BLANK_ROWS:,} blank rows.")
        elif self._is_proved(row):
            yield from self._accept(number, Rows([row]))
        elif cause := self._cause_to_skip(number, row):
            self._skip(number, row, cause)
        elif _JUST_TOTAL.fullmatch(self._name_of(row)):
            self._doubtful.append((number, row, "total"))
        elif not any(map(looks_numeric, self._filled(row))):
            is_remark = self._is_remark(row, self._after_gap)
            self._doubtful.append((number, row, "footer" if is_remark else None))
        else:
            yield from self._accept(number, Rows([row]))

    def _is_proved(self, row: Row) -> bool:
        texts = [text_at(row, index) for index in self._proofs]
        return bool(texts) and all(texts) and texts != [self._headers[at] for at in self._proofs]

    def _accept(self, first: int, rows: Block) -> Iterator[Run]:
        """Yield these rows as data, after any doubtful ones before.

        Only a lone row may be short.
        """
        if not rows:
            return
        width = len(self._headers)
        yield from ((held, Rows([self._padded(cells)])) for held, cells, _ in self._doubtful)
        self._doubtful.clear()
        if len(last := rows.row(len(rows) - 1)) < width:
            self._short_rows, last = [*self._short_rows[:1], first], self._padded(last)
            rows = Rows([last])
        else:
            self._has_full_rows = True
        self._after_gap, self._previous = False, last
        self._sums.unread.update(rows.column(self._probe))
        yield first, rows

    def _finish(self, last: int) -> Iterator[Run]:
        if self._table.sheet.ends_abruptly and self._short_rows == [last] and self._has_full_rows:
            raise UnreadableRequestError(
                f"The file is cut off: row {last} lacks its last cells. Export it again."
            )
        # In a list without numbers, such as the customers, every row has been held back.
        last_held = self._doubtful[-1][0] if len(self._doubtful) > 1 else None
        for held, cells, if_last in self._doubtful:
            if if_last and (self._previous or (if_last == "total" and held == last_held)):
                self._skip(held, cells, if_last)
                if if_last == "footer" and self._could_be_record(cells):
                    text = " ".join(filter(None, _texts(cells)))
                    message = say("row_left_out", _DOUBTFUL_FOOTER, row=held, text=text)
                    self.warnings.append(PlanWarning.of(message, "/file"))
            else:
                yield held, Rows([self._padded(cells)])

    def _cause_to_skip(self, number: int, row: Row) -> SkipCause | None:
        texts = _texts(row)
        if texts[: len(self._headers)] == self._headers or texts[0].startswith(_ERPNEXT_PREAMBLE):
            return "heading"
        if self._starts_group(number, row):
            return "group"
        is_nameless = bool(self._labels and self._previous) and not self._label_of(row)
        if self._is_total(row) or (is_nameless and self._is_bare_total(row)):
            return "total"
        if is_nameless and self._is_child(row):
            return "child_row"
        is_a_line = len(row) < len(self._headers) or not any(map(looks_numeric, self._filled(row)))
        return "title" if is_a_line and _pattern_of(row) in self._titles else None

    def _starts_group(self, number: int, row: Row) -> bool:
        grouping = self._table.grouping
        size = grouping and grouping.size(row)
        # Where no blanks tell a group from an item such as "Eggs (6)", counting rows must.
        if not (grouping and size and (grouping.blanks or number > self._group_ends)):
            return False
        self._group_ends = number + size
        return True

    def _is_bare_total(self, row: Row) -> bool:
        """Tell whether a row has only numbers, of which the first is the sum of those above."""
        if {*map(kind_of, row)} - {"blank", "number"}:
            return False
        if adds_up := self._sums.match(text_at(row, self._probe)) and self._sums.group_size != 1:
            self._sums.start_group()
        return adds_up

    def _is_total(self, row: Row) -> bool:
        """Tell whether a row is a total. An item can be called Total, so the word is not enough."""
        if any(_is_stars(text_at(row, index)) for index in self._margin):
            return True
        name = self._name_of(row)
        if not self._previous:
            return bool(_JUST_TOTAL.fullmatch(name)) and self._is_total_on_top(row)
        if not _hints_at_total(name):
            return False
        is_sparse = len(self._filled(row)) < len(self._filled(self._previous))
        plainly = not name.strip("*") or (is_sparse and bool(_JUST_TOTAL.fullmatch(name)))
        adds_up = self._sums.match(row[self._probe] if self._probe < len(row) else "")
        is_known = is_sparse or name in self._totals
        if plainly or (adds_up and (self._sums.group_size != 1 or is_known)):
            self._totals.add(name)
            self._sums.start_group()
            return True
        return False

    def _is_total_on_top(self, row: Row) -> bool:
        """Tell whether a first row that is called Total has blanks, or the sum of those below."""
        rows = [each for each in self._table.sample() if any(map(text_of, each))]
        below = [each for each in rows if not _is_just_total(self._name_of(each))]
        sums = _Sums()
        sums.unread.update(text_at(each, self._probe) for each in below)
        is_sparse = bool(below) and len(self._filled(row)) < len(self._filled(below[0]))
        return is_sparse or (len(below) > 1 and sums.match(text_at(row, self._probe)))

    def _is_remark(self, row: Row, after_gap: bool) -> bool:
        if any(_FAILED_NUMBER.fullmatch(text_of(cell)) for cell in self._filled(row)):
            return False
        text = " ".join(filter(None, _texts(row)))
        is_apart = after_gap or len(row) < len(self._headers)
        if not is_apart and self._label_of(row) and len(self._filled(row)) > 1:
            return self._label_of(row).endswith(":")
        return bool(_REMARK.search(text)) or (is_apart and " " in text)

    def _could_be_record(self, row: Row) -> bool:
        """Tell whether a row may be a record with a bad value: it has a name, and a word."""
        has_word = "text" in map(kind_of, self._filled(row))
        return has_word and bool(name := self._label_of(row)) and not name.endswith(":")

    def _label_of(self, row: Row) -> str:
        return next(filter(None, (text_at(row, index) for index in self._labels)), "")

    def _name_of(self, row: Row) -> str:
        """Return a row's id, or else its first text. A cell that says Total goes before both."""
        own, *others = [text_at(row, index) for index in self._labels] or [""]
        return next(filter(_is_just_total, others), own) or next(filter(None, _texts(row)))

    def _filled(self, row: Row) -> list[Cell]:
        return [row[at] for at in self._numeric if at < len(row) and text_of(row[at])]

    def _padded(self, row: Row) -> Row:
        lacking = len(self._headers) - len(row)
        self._padding_left += _PADDING_A_CELL * len(row) - lacking
        if self._padding_left < 0:
            raise TooLargeError(
                f"There are {len(self._headers):,} headings, and the rows have far fewer cells. "
                "Delete the columns that are not used."
            )
        return row + [""] * lacking

    def _skip(self, number: int, row: Row, cause: SkipCause) -> None:
        self.skipped.add(number, " ".join(_texts(row)), cause)


def total_of(text: str) -> str | None:
    """Return what a text such as "Total Dairy" is the total of: "" if it does not say, or None."""
    found = _TOTAL_OF.fullmatch(text[:200])
    return (found["after"] or found["before"] or "").strip() if found else None


def _texts(row: Row) -> list[str]:
    return [text_of(cell) for cell in row]


def _starts_a_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    return cell[:1].isdigit() and (" " not in cell.rstrip() or looks_numeric(cell))


def _hints_at_total(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.isdigit() and bool(_HINTS_AT_TOTAL.search(cell))


def _is_just_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_JUST_TOTAL.fullmatch(cell.strip()))


def _is_stars(cell: Cell) -> bool:
    return bool(text := text_of(cell)) and not text.strip("*")


def _pattern_of(row: Row) -> str:
    """Return a row's text without digits, so that a page's title matches on every page."""
    return re.sub(r"[\d\s]+", "", "".join(_texts(row)))
