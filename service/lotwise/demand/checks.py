"""Refuses an item of whose demand nothing is known, and says what a forecast assumes."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from lotwise.demand.model import Model
from lotwise.demand.outlook import SHORT_HISTORY, Outlook
from lotwise.demand.smoothing import LONGEST_CLOSURE
from lotwise.errors import invalid
from lotwise.messages import Message, counted, say
from lotwise.plant.timeline import Timeline
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem

_WILD_OUTLIER = 5
_LONGEST_PAUSE_NOTED = 182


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
    model, known, period = outlook.model, outlook.history.known, outlook.timeline.period
    length = counted(len(known), period)
    if not model:
        if len(outlook.history.sold):
            words = "Its sales ({length}) say too little, and are not used."
            yield say("short_history", words, length=length)
    elif not known.any():
        words = "It has sold nothing in {length}, so nothing is expected."
        yield say("no_sales", words, length=length)
    elif len(known) * model.grain.days < SHORT_HISTORY:
        words = "Its history has only {length}, so its spread is partly assumed."
        yield say("short_history", words, length=length)
    else:
        if period != "day" and not outlook.has_stated_spread:
            words = "The days within a {period} are taken to be alike, and to vary independently."
            yield say("spread_assumed", words, period=period)
        yield from _about_odd_sales(model, outlook.timeline)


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
            "such days, unless you {exclude} that one."
        )
        day = timeline.last_sale - timedelta(len(sales) - 1 - place)
        yield say("outlier", words, quantity=sales[place], day=day)
