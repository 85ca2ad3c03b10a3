"""What special days do to an item's coming demand, and how much doubt they add."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from difflib import get_close_matches
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints, ratio, sums_by
from lotwise.demand.effects import Effects, strength_of
from lotwise.demand.idle_days import Extras
from lotwise.demand.special_days import EVENT, NEAR_HOLIDAY, SpecialDays
from lotwise.messages import Message, say

_LEAST_NEAR_A_HOLIDAY, _NAMES_TRIED = 0.02, 50
_MOST_DOUBT, _DOUBT_IF_UNKNOWN = 0.7, 0.3
# A planner's own figure is taken to miss by half of what it adds.
_MISS_OF_AN_UPLIFT = 0.5
# An event that does little has less of the events' usual doubt, but at least this share.
_LEAST_SHARE_OF_DOUBT = 0.35
# From the mean to either end of a band of 80%, in standard deviations.
_REACH = 1.28
_UNKNOWN_EVENT = (
    "Nothing is known of the effect of {event:shown} from {date}. Give it an {uplift}, or list its "
    "past occasions in {events} under the same name."
)
_OTHER_NAME = " If it is like {known:shown}, give it that name."
_UNKNOWN_HOLIDAY = (
    "The sales include no public holiday to learn from, so {event} on {date} counts as an ordinary "
    "day. To change that, add it to {events} with an {uplift}: -1 is no demand."
)


class UnknownEvent(NamedTuple):
    """An event or a holiday that has no past to learn from, and no `uplift`."""

    name: str
    is_holiday: bool
    days: Ints
    known: str | None
    """Of the item's events that have a past, the one with the nearest name."""

    @property
    def message(self) -> Message:
        words = _UNKNOWN_EVENT + _OTHER_NAME * bool(self.known)
        said = {"event": self.name, "date": date.fromordinal(self.days[0]), "known": self.known}
        return say("unknown_event", _UNKNOWN_HOLIDAY if self.is_holiday else words, **said)


class Lifts(NamedTuple):
    """An item's special days, with a factor and a doubt for each of their occasions."""

    special: SpecialDays
    factors: Floats
    doubts: Floats
    """The standard deviation of each factor's error, as a share of it."""
    is_known: Bools
    extras: Extras

    @classmethod
    def of(cls, special: SpecialDays, effects: Effects, of_price: Floats, extras: Extras) -> Self:
        """Add the planner's own figures to what was learnt. `of_price` is each price's factor."""
        kinds, uplifts = special.occasions.kinds, special.occasions.uplifts
        factors, is_known = effects.factors * of_price, effects.is_known | (of_price != 1)
        factors[(kinds == NEAR_HOLIDAY) & (abs(factors - 1) < _LEAST_NEAR_A_HOLIDAY)] = 1
        doubts = np.sqrt(effects.variances)
        doubts *= np.where(
            kinds == EVENT, np.maximum(strength_of(factors), _LEAST_SHARE_OF_DOUBT), 1
        )
        doubts = np.where(effects.is_known, doubts, np.minimum(doubts, _DOUBT_IF_UNKNOWN))
        doubts[~effects.is_known & (kinds == EVENT)] = _DOUBT_IF_UNKNOWN
        is_given = ~np.isnan(uplifts)
        factors[is_given] = 1 + uplifts[is_given]
        doubts[is_given] = _MISS_OF_AN_UPLIFT * abs(1 - 1 / np.maximum(factors[is_given], 0.5))
        is_known |= is_given | (sums_by(special.owners, extras.quantities, len(kinds)) > 0)
        extras = extras._replace(quantities=extras.quantities * (uplifts != -1)[special.owners])
        return cls(special, factors, np.minimum(doubts, _MOST_DOUBT), is_known, extras)

    def _rows(self, days: Ints) -> tuple[Ints, Ints]:
        """Return the place among these consecutive days, and the occasion, of each special day."""
        places = self.special.days - days[0]
        within = (places >= 0) & (places < len(days))
        return places[within], self.special.owners[within]

    def on(self, days: Ints) -> Floats:
        """Return the factor on each of these consecutive days."""
        (places, owners), lifts = self._rows(days), np.ones(len(days))
        np.multiply.at(lifts, places, self.factors[owners])
        return lifts

    def extras_on(self, days: Ints) -> list[tuple[int, int, float, float]]:
        """Return the place, the occasion, the quantity and the doubt of each day's largest extra.

        It is nothing if another occasion closes that day.
        """
        places, (quantities, doubts) = self.special.days - days[0], self.extras
        rows = np.flatnonzero((quantities > 0) & (places >= 0) & (places < len(days)))
        is_closed = (self.factors[self.special.owners] == 0) & (quantities == 0)
        rows = rows[~np.isin(places[rows], places[is_closed])]
        largest = {int(places[row]): row for row in rows[np.argsort(quantities[rows])].tolist()}
        owners = self.special.owners
        return [(at, int(owners[it]), quantities[it], doubts[it]) for at, it in largest.items()]

    def applied(self, days: Ints, bases: Floats) -> Floats:
        """Return the means of these consecutive days."""
        means = bases * self.on(days)
        for place, _, quantity, _ in self.extras_on(days):
            means[place] += quantity
        return means

    def doubts_on(self, days: Ints) -> Floats:
        places, owners = self._rows(days)
        variances = sums_by(places, self.doubts[owners] ** 2, len(days))
        for place, _, _, doubt in self.extras_on(days):
            variances[place] = doubt**2
        return np.minimum(np.sqrt(variances), _MOST_DOUBT)

    def kinds_on(self, days: Ints) -> set[int]:
        """Return the kinds of special days that move demand on these days."""
        _, owners = self._rows(days)
        moving = [*owners[self.factors[owners] != 1], *(it[1] for it in self.extras_on(days))]
        return {int(self.special.occasions.kinds[each]) for each in moving}

    def unknown_on(self, days: Ints) -> Iterator[UnknownEvent]:
        """Yield each event and holiday on these days of which nothing is known.

        An event with an `uplift` speaks for a holiday on its days.
        """
        (places, owners), occasions = self._rows(days), self.special.occasions
        is_unknown = ~self.is_known[owners] & (occasions.kinds[owners] != NEAR_HOLIDAY)
        is_told = np.isin(places, places[~np.isnan(occasions.uplifts[owners])])
        is_unknown &= ~is_told | (occasions.kinds[owners] == EVENT)
        has_a_past = self.is_known & (occasions.kinds == EVENT) & (occasions.firsts < days[0])
        known = {
            self.special.names[key] for key in occasions.keys[has_a_past][-_NAMES_TRIED:].tolist()
        }
        for each in np.unique(owners[is_unknown]).tolist():
            name = self.special.names[int(occasions.keys[each])]
            is_holiday = occasions.kinds[each] != EVENT
            nearest = next(iter(get_close_matches(name, known, 1, 0)), None)
            yield UnknownEvent(name, is_holiday, days[places[owners == each]], nearest)

    def shares_on(
        self, days: Ints, bases: Floats, changes: Floats
    ) -> list[list[tuple[str, float]]]:
        """Share each day's change among its causes, by name.

        A holiday comes first. Each further cause applies to what those before it have left. The
        `changes` are less than the lifts would make of the `bases` where the planner's own forecast
        has replaced some of the demand.
        """
        (places, owners), occasions = self._rows(days), self.special.occasions
        parts, running = list[tuple[int, int, float]](), bases.copy()
        order = np.lexsort((occasions.keys[owners], occasions.kinds[owners]))
        for place, owner in zip(places[order].tolist(), owners[order].tolist(), strict=True):
            parts.append((place, owner, added := running[place] * (self.factors[owner] - 1)))
            running[place] += added
        parts += [each[:3] for each in self.extras_on(days)]
        kept = ratio(abs(changes), abs(self.applied(days, bases) - bases))
        shares = [defaultdict[str, float](float) for _ in days]
        for place, owner, added in (each for each in parts if each[2] * kept[each[0]]):
            shares[place][self.special.names[int(occasions.keys[owner])]] += float(
                added * kept[place]
            )
        return [list(each.items()) for each in shares]


def shocks(doubts: Floats, scores: Floats) -> Floats:
    """Return a lognormal factor with a mean of 1 for each doubt and normal score."""
    variances = np.log1p(doubts**2)
    factors: Floats = np.exp(np.sqrt(variances) * scores - variances / 2)
    return factors


def widened(band: Floats, means: Floats, doubts: Floats) -> Floats:
    """Add these doubts to a row of lows and one of highs, as errors that are independent."""
    if not doubts.any():
        return band
    (low, high), (below, above) = band, shocks(doubts, np.array([[-_REACH], [_REACH]]))
    # Each error lowers demand by a share of it, so together they never pass 0.
    further = np.hypot(np.log(np.maximum(ratio(low, means), 1e-9)), np.log(below))
    low = np.where(doubts > 0, means * np.exp(-further) * (low > 0), low)
    return np.array([low, means + np.hypot(high - means, means * (above - 1))])
