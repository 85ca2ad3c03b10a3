"""What there is of each material on a plan's first morning: in store, in tanks, and on its way."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from lotwise.operate.floor_record import FloorRecord, Lot
from lotwise.operate.rolling import Holdings, Roller, Taken
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.layout import Layout
from lotwise.plant.plant import Plant
from lotwise.plant.state import State, Supply
from lotwise.plant.supplies import Dating, receipts_of, stock_of
from lotwise.stock.ledger import Ledger, Usage
from lotwise.stock.problem import Problem
from lotwise.stock.tanks import supply_left


class MaterialStock:
    """Rolls the materials' counts forward with the `earlier_lots` and the batches since."""

    def __init__(
        self,
        plant: Plant,
        record: FloorRecord,
        roller: Roller,
        holdings: Mapping[str, Holdings],
        earlier_lots: Mapping[str, Sequence[Lot]],
    ) -> None:
        self._plant, self._record, self._roller = plant, record, roller
        self._holdings, self._earlier_lots = holdings, earlier_lots
        self._start, self._ledgers = plant.timeline.start_date, dict[date, Ledger]()
        self._in_tanks = {
            name: _counted_in_tanks(
                plant, name, holdings[name], record.batches(name), roller.counted_on(name)
            )
            for name, row in plant.materials.rows.items()
            if row.batch_size
        }

    def supplies(self, name: str) -> tuple[Supply, Supply]:
        """Return what is there of a material, and what is on its way."""
        holdings, stocking = self._holdings[name], self._plant.materials.stocking[name]
        if name not in self._in_tanks:
            return self._roller.supplies(
                name,
                stocking,
                holdings,
                lambda since: Taken(self.ledger_since(since).used[name][None]),
            )
        stock, ripening = self._rolled_bulk(name)
        dating, warnings = (
            Dating(self._start.toordinal(), stocking.life),
            self._plant.given.warnings,
        )
        coming = [receipts_of([row], dating, warnings, name) for row in holdings.coming]
        return stock, _apart([ripening, *coming])

    def ledger_since(self, since: date) -> Ledger:
        """Return the ledger of the lots and the batches from that day to the plan's first."""
        if since not in self._ledgers:
            days, usage = (self._start - since).days, Usage()
            counted = {
                it: own
                for it, own in self._in_tanks.items()
                if self._roller.counted_on(it) == since
            }
            stock, receipts = (
                {name: own[part] for name, own in counted.items()} for part in (0, 1)
            )
            state = State(since, stock, receipts, batches=self._record.batches_from(since))
            layout = Layout(self._plant, state, {}, Decisions(self._plant.lines, state, 0))
            for name, lots in self._earlier_lots.items():
                made = np.zeros(days)
                for lot in (each for each in lots if each.day >= since):
                    made[(lot.day - since).days] += lot.quantity
                usage.add_materials(layout.recipe(name, days), made)
            self._ledgers[since] = Ledger(
                Problem(days, [], materials=layout.materials(days)), usage
            )
        return self._ledgers[since]

    def _rolled_bulk(self, name: str) -> tuple[Supply, Supply]:
        """Return what is in a bulk's tanks on the first morning, and what still ripens."""
        if (since := self._roller.counted_on(name)) == self._start:
            return self._in_tanks[name]
        ledger = self.ledger_since(since)
        if not (tanks := (bulk := ledger.problem.materials[name]).tanks):
            return Supply(), Supply()
        stock, ripening = supply_left(tanks, bulk.supply, ledger.used[name])
        days, lead = ledger.tanks[name], tanks.terms.lead
        batches = [
            (day + lead, day + lead, it) for day, it in enumerate(ledger.drawn(name).tolist())
        ]
        figures = (
            (ledger.used[name] - days.missing).sum(),
            days.wasted.sum(),
            stock.quantities.sum(),
        )
        self._roller.note(
            name, self._in_tanks[name][0], Supply.of([*bulk.supply.rows(), *batches]), *figures
        )
        return stock, ripening


def _counted_in_tanks(
    plant: Plant, name: str, holdings: Holdings, batches: Mapping[date, int], since: date
) -> tuple[Supply, Supply]:
    """Return a bulk's stock on the day of its count, and what came or ripened from then on.

    A count holds each batch that was started before its day and is ready on it. A receipt, or
    stock on hold, stands for the batches that are ready on its day.
    """
    stocking, size = plant.materials.stocking[name], plant.materials.rows[name].batch_size or 0.0
    dating, warnings = Dating(since.toordinal(), stocking.life), plant.given.warnings
    # A negative row corrects the others, so those can no longer be told apart.
    is_netted = any(row.quantity < 0 for row in holdings.stock)
    tanks = [holdings.stock] if is_netted else [[row] for row in holdings.stock]
    stock = _apart([stock_of(rows, dating, warnings, name) for rows in tanks])

    came = [row for row in holdings.came if row.date >= since]
    arriving = _apart([receipts_of([row], dating, warnings, name) for row in came]).rows()
    listed = {it.date for it in (*came, *holdings.coming)} | {
        it.release_date for it in holdings.stock
    }
    for day, count in batches.items():
        ready = day + timedelta(stocking.lead_time)
        if day < since < ready and ready not in listed:
            arrival = (ready - since).days
            arriving += [(arrival, arrival + stocking.life - 1, size)] * count
    return stock, Supply.apart(arriving)


def _apart(supplies: Sequence[Supply]) -> Supply:
    return Supply.apart(row for each in supplies for row in each.rows())
