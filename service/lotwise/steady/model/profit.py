"""Expected profit, term by term.

The terms are kept as rates, ρ times their expected present value, since those have a limit at
ρ = 0. Summing a flow worth F in each cycle, with learning exp(−k·j), over all cycles j gives

    ρ·F·exp(−k) / (1 − exp(−k − ρT))  =  F / (A + lag),

where A = (1 − exp(−ρT))/ρ and lag = (exp(k) − 1)/ρ.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.steady.model import flows
from lotwise.steady.model.cycle import Cycle
from lotwise.steady.model.parameters import Amount, Parameters


class CashFlows(NamedTuple):
    """Positive amounts of money per unit of time."""

    sales: Floats
    salvage: Floats
    production: Floats
    holding: Floats
    setup: Floats
    backorders: Floats
    waste: Floats
    """The part of `production` that pays for units that spoil."""

    @property
    def profit(self) -> Floats:
        costs = self.production + self.holding + self.setup + self.backorders
        return self.sales + self.salvage - costs


class Quantities(NamedTuple):
    """What money is paid or received for, each weighted by the present value of its time."""

    delivered: Floats | float = 0.0
    left: Floats | float = 0.0
    """In store when the horizon falls."""
    made: Floats | float = 0.0
    held: Floats | float = 0.0
    set_ups: Floats | float = 0.0
    queued: Floats | float = 0.0


class Weights(NamedTuple):
    """What the three kinds of amount count for: 1, exp(−γj) and exp(−βj) in cycle j alone."""

    fixed: Floats | float
    unit: Floats | float
    setup: Floats | float


def priced(item: Parameters, quantities: Quantities, weights: Weights) -> CashFlows:
    """The one statement of each cash flow, for steady cycles and dated lots alike.

        cash = (fixed amount·weight + learnt amount·its weight)·quantity

    >>> show(priced(PAPER, Quantities(made=10, set_ups=1), Weights(1, 1, 0.5)).profit)
    -140
    """

    def worth(amount: Amount, learnt: Floats | float) -> Floats:
        return amount.fixed * weights.fixed + amount.learnt * learnt

    unit_cost = worth(item.unit_cost, weights.unit)
    return CashFlows(
        sales=worth(item.price, weights.unit) * quantities.delivered,
        salvage=worth(item.salvage, weights.unit) * quantities.left,
        production=unit_cost * quantities.made,
        holding=item.holding_cost * weights.fixed * quantities.held,
        setup=worth(item.setup_cost, weights.setup) * quantities.set_ups,
        backorders=item.backorder_cost * weights.fixed * quantities.queued,
        waste=unit_cost * item.process.decay * quantities.held,
    )


def annuity(rate: Floats, duration: Floats) -> Floats:
    """The present value of one a unit of time, for a positive rate.

        A = (1 − exp(−rate·duration)) / rate

    >>> show(annuity(0.1, 10))
    6.32121
    """
    return -np.expm1(-rate * duration) / rate


def learning_lag(item: Parameters, learning: Floats) -> Floats:
    """lag = (exp(k) − 1)/ρ, for the learning exponent k.

    >>> show(learning_lag(PAPER, 0.05))
    0.854518
    """
    return np.expm1(learning) / item.discount


def cash_flows(item: Parameters, cycle: Cycle) -> CashFlows:
    """All cycles, the last one included. Their `profit` is ρ·E[TP].

        E[TP] = sales + salvage − production − holding − set-ups        (3.10)

    >>> show(cash_flows(PAPER, CYCLE).profit)
    26.1893
    """
    return _over_horizon(item, cycle, item.discount, flows.NO_SHIFT)


def full_cycle_cash_flows(item: Parameters, cycle: Cycle) -> CashFlows:
    """The cycles that end before the horizon does: (A.4), (A.7), (A.10) and (A.13).

    A cycle that has begun is completed with probability exp(−λT), and is then discounted
    at R alone. Nothing is left of it to salvage.

    >>> show(full_cycle_cash_flows(PAPER, CYCLE).sales / PAPER.discount)
    2024.66
    """
    completed = _over_horizon(item, cycle, item.net_interest, -item.hazard * cycle.length)
    return completed._replace(salvage=np.zeros_like(completed.salvage))


def breakdown(item: Parameters, cycle: Cycle, total: CashFlows) -> dict[str, Floats]:
    """The paper's terms as present values. The last cycle, (3.9), is what the full ones leave.

    >>> terms = breakdown(PAPER, CYCLE, cash_flows(PAPER, CYCLE))
    >>> show(terms["ESRN"], terms["full_cycles"] + terms["last_cycle"])
    2024.66 436.489
    """
    full = full_cycle_cash_flows(item, cycle)
    last = CashFlows(
        *(np.maximum(whole - part, 0) for whole, part in zip(total, full, strict=True))
    )
    rates = {
        "ESRN": full.sales,
        "EPCN": full.production,
        "EHCN": full.holding,
        "ETOCN": full.setup,
        "EBCN": full.backorders,
        "ESR_L": last.sales,
        "ERSP_L": last.salvage,
        "EHC_L": last.holding,
        "EPC_L": last.production,
        "EOC_L": last.setup,
        "EBC_L": last.backorders,
        "full_cycles": full.profit,
        "last_cycle": last.profit,
    }
    return {name: present_value(item, rate) for name, rate in rates.items()}


def present_value(item: Parameters, rate: Floats) -> Floats:
    """rate / ρ, and NaN where ρ = 0.

    >>> show(present_value(PAPER, 6.0))
    100
    """
    return rate / np.where(item.has_present_value, item.discount, np.nan)


def waste_share(cycle: Cycle) -> Floats:
    """θ·Q / lot, undiscounted, which is 1 − D·T / lot.

    >>> show(waste_share(CYCLE))
    0.062413
    """
    spoilt = cycle.process.decay * flows.held(cycle, np.zeros(()))
    return np.where(cycle.process.spoils, spoilt / cycle.lot, 0.0)


def _over_horizon(item: Parameters, cycle: Cycle, rate: Floats, shift: Floats) -> CashFlows:
    span = annuity(item.discount, cycle.length)
    stock = flows.held(cycle, rate, shift)
    one_cycle = Quantities(
        delivered=flows.delivered(cycle, rate, shift),
        # The horizon falls at rate λ, and whatever is in store then is sold off, (A.26).
        left=item.hazard * stock,
        made=flows.made(cycle, rate, shift),
        held=stock,
        set_ups=flows.set_up(cycle, rate, shift),
        queued=flows.queued(cycle, rate, shift),
    )
    all_cycles = Weights(
        fixed=1 / span,
        unit=1 / (span + learning_lag(item, item.unit_learning)),
        setup=1 / (span + learning_lag(item, item.setup_learning)),
    )
    return priced(item, one_cycle, all_cycles)
