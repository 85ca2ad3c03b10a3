"""Refuses an item of whose demand nothing is known, and says what a forecast assumes."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from lotwise.arrays import Bools, Ints
from lotwise.demand.errors import noise_of
from lotwise.demand.lifts import UnknownEvent
from lotwise.demand.model import Model
from lotwise.demand.outlook import SHORT_HISTORY, Outlook
from lotwise.demand.smoothing import LONGEST_CLOSURE
from lotwise.errors import invalid
from lotwise.messages import Message, counted, listed, phrase, say
from lotwise.plant.timeline import Timeline
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem
from lotwise.schemas.table_spec import WEEKDAYS

_WILD_OUTLIER, _WEEKS_SOLD_OUT = 5, 8
_LONGEST_PAUSE_NOTED = 182
_JUMP_DAYS, _JUMP_WITHIN, _JUMP_DEVIATIONS, _JUMP_RATIO = (3, 5, 7, 14), 7, 5.0, 1.5
_JUMP = (
    "From {first} to {last} it sold {sold:rounded}, where {expected:rounded} was expected, and "
    "nothing explains that. {ways} Otherwise the forecast takes it for a change in demand."
)
_NEW_PRICE = (
    "Its price has lately been cut, and the forecast takes that to last. If it is a promotion, add "
    "it to {events}, or mark those sales {promotion}."
)
_WAYS_UP = (
    "If it was a promotion or a fair, add it to {events}, or mark those sales {promotion}. If it "
    "will not come again, {exclude} them."
)
_WAYS_DOWN = (
    "If there was too little to sell, mark those sales {sold_out}. If it was a holiday, give the "
    "{country} or add it to {events}. If it will not come again, {exclude} them."
)


def check_outlook(outlook: Outlook, warnings: list[PlanWarning]) -> None:
    item, own = outlook.item, outlook.own.days
    if not outlook.has_a_source:
        words = "It has no sales to learn from, no {demand_rate} and no {forecast}. Give one"
        excluded = len(outlook.history.sold)
        words += ": all its sales are excluded." if excluded else ", or check its id in the sales."
        raise invalid("/item/demand_rate", "required", words)
    if not outlook.model and item.demand_distribution in ("gamma", "negative_binomial"):
        _check_std(item)
    warnings += [PlanWarning.of(each, "/sales") for each in _about_history(outlook)]
    if len(own) and own.max() < outlook.timeline.start_date.toordinal():
        words = "Its own {forecast} ends before {start_date}, and has no effect."
        warnings.append(PlanWarning.of(say("no_effect", words), "/forecast"))


def unknown_events(outlook: Outlook, days: Ints, is_sold: Bools) -> Iterator[PlanWarning]:
    """Warn once of each event on these days whose effect is not known, and of the first holiday."""
    firsts: dict[str | None, UnknownEvent] = {}
    for each in outlook.unknown_on(days, is_sold):
        firsts.setdefault(None if each.is_holiday else each.name, each)
    return (PlanWarning.of(each.message, "/events") for each in firsts.values())


def _check_std(item: PlantItem) -> None:
    if item.demand_std is None:
        words = "Without sales, a {demand_distribution} of {name} needs a {demand_std}."
        raise invalid("/item/demand_std", "required", words, name=item.demand_distribution)
    if item.demand_distribution != "gamma" and item.demand_std**2 < (item.demand_rate or 0):
        words = (
            "A negative binomial's variance is at least its mean, and {demand_std} is less. "
            "Set {demand_distribution} to gamma or poisson."
        )
        raise invalid("/item/demand_std", "too_small", words)


def _about_history(outlook: Outlook) -> Iterator[Message]:
    model, known, period = outlook.model, outlook.ordinary.known, outlook.timeline.period
    length = counted(len(known), period)
    if not model:
        if len(outlook.history.sold):
            words = "Its sales ({length}) say too little, and are not used."
            yield say("short_history", words, length=length)
    elif not known.any() and not outlook.history.known.any():
        words = "It has sold nothing in {length}, so nothing is expected."
        yield say("no_sales", words, length=length)
    elif len(known) * model.grain.days < SHORT_HISTORY:
        words = "Its history has only {length}, so its spread is partly assumed."
        yield say("short_history", words, length=length)
    else:
        if period != "day" and not outlook.has_stated_spread:
            words = "The days within a {period} are taken to be alike, and to vary independently."
            yield say("spread_assumed", words, period=period)
        yield from _about_sold_out(outlook)
        if outlook.ordinary.is_price_new:
            yield say("new_price", _NEW_PRICE)
        if not outlook.is_borrowed:
            jump = _jump(outlook)
            odd = _about_odd_sales(model, outlook.timeline)
            yield from (each for each in odd if not (jump and each.code == "outlier"))
            yield from filter(None, [jump])


def _about_sold_out(outlook: Outlook) -> Iterator[Message]:
    """Say on which weekdays the item has lately always sold out, which hides how much is wanted."""
    sold_out, last_sale = outlook.history.sold_out > 0.5, outlook.timeline.last_sale
    if last_sale and outlook.timeline.period == "day" and len(sold_out) >= 7 * _WEEKS_SOLD_OUT:
        always = sold_out[-7 * _WEEKS_SOLD_OUT :].reshape(-1, 7).all(axis=0)
        days = sorted((last_sale.weekday() + 1 + np.flatnonzero(always)) % 7)
        words = (
            "It has sold out on every {days} for {weeks} weeks, so its demand then is a guess. "
            "Make more on such a day, to learn how much would sell."
        )
        if days:
            names = listed([WEEKDAYS[day] for day in days])
            yield say("always_sold_out", words, days=names, weeks=_WEEKS_SOLD_OUT)


def _about_odd_sales(model: Model, timeline: Timeline) -> Iterator[Message]:
    idle = int((model.sales[::-1] != 0).argmax())
    if 2 < idle <= _LONGEST_PAUSE_NOTED and np.isnan(model.cleaned[-idle:]).any():
        length = counted(idle, timeline.period)
        if idle <= LONGEST_CLOSURE:
            words = "It has sold nothing for {length}, which is taken for a closure that ends now."
            yield say("closure_assumed", words, length=length)
        elif not model.choice.season:
            words = (
                "It has sold nothing for {length}, so its forecast falls unless you {exclude} them."
            )
            yield say("stopped_selling", words, length=length)
    sales, cleaned = model.sales[-2 * model.grain.year :], model.cleaned[-2 * model.grain.year :]
    wild = np.flatnonzero((sales > _WILD_OUTLIER * cleaned) & (cleaned > 0))
    # The first days of a season are clipped too, but others follow them.
    alone = [at for at in wild.tolist() if not (sales[at + 2 : at + 9] > sales[at] / 2).any()]
    if alone and timeline.last_sale and timeline.period == "day":
        place = max(alone, key=sales.__getitem__)
        words = (
            "It sold {quantity:rounded} on {day}, far more than usual. A policy allows for more "
            "such days, unless you list its cause in {events} or {exclude} it."
        )
        day = timeline.last_sale - timedelta(len(sales) - 1 - place)
        yield say("outlier", words, quantity=sales[place], day=day)


def _jump(outlook: Outlook) -> Message | None:
    """Point out the run of recent days that lies furthest from the forecast made before it."""
    model, errors, last_sale = outlook.model, outlook.errors, outlook.timeline.last_sale
    if not (model and last_sale and outlook.timeline.period == "day"):
        return None
    count, longest = len(model.sales), max(_JUMP_DAYS)
    noise = noise_of(errors.expected)
    is_earlier = (errors.periods < count - longest - _JUMP_WITHIN) & (noise > 0)
    if is_earlier.sum() < SHORT_HISTORY / 2:
        return None
    scale = np.sqrt(np.mean(((errors.sold - errors.expected)[is_earlier] / noise[is_earlier]) ** 2))
    runs = [(days, since) for days in _JUMP_DAYS for since in range(_JUMP_WITHIN)]
    lengths, since = np.array(runs).T[:, :, None]
    origins, ahead = count - since - lengths, np.arange(longest)
    periods = np.minimum(origins + ahead, count - 1)
    is_counted = (ahead < lengths) & ~np.isnan(model.sales[periods])
    is_counted &= ~outlook.ordinary.is_restated[periods]
    sold = np.nan_to_num(model.sales[periods]) * is_counted
    expected = model.forecast(origins, ahead) * is_counted
    totals, usual = sold.sum(axis=1), expected.sum(axis=1)
    spread = scale * np.sqrt((noise_of(np.maximum(expected, sold / 4)) ** 2).sum(axis=1))
    deviations = abs(totals - usual) / np.maximum(spread, 1e-9 * usual + 1e-300)
    # A single large day is an outlier, and days without any sale are a closure.
    is_up = (totals - sold.max(axis=1)) > _JUMP_RATIO * usual * (1 - 1 / lengths[:, 0])
    is_down = (totals * _JUMP_RATIO < usual) & (totals > 0)
    deviations *= (is_up | is_down) & ((sold > 0).sum(axis=1) > 1)
    if deviations[run := int(deviations.argmax())] < _JUMP_DEVIATIONS:
        return None
    last = last_sale - timedelta(runs[run][1])
    return say(
        "unexplained_jump",
        _JUMP,
        first=last - timedelta(runs[run][0] - 1),
        last=last,
        sold=totals[run],
        expected=usual[run],
        ways=phrase(_WAYS_UP if is_up[run] else _WAYS_DOWN),
    )
