"""Schedules for tests, and a plain statement of their rules apart from the solver."""

import itertools
import math

import numpy as np
from scipy import integrate, optimize, stats

from lotwise.schemas.schedule import ScheduleRequest
from lotwise.steady.schedule.lots import plan_schedule
from tests.support.items import between


def schedule(item, demand, **body):
    return plan_schedule(ScheduleRequest(item=item, demand=demand, **body))


def draw_schedule(rng, periods, limits=0.3, plain=False):
    """A request. A `plain` one is linear in its lots: they arrive at once, with no learning."""
    cost, period = between(rng, 1, 10), float(rng.choice([1, 1, 0.5, 7]))
    demand = rng.integers(5, 60, periods) * (rng.random(periods) < 0.85)
    item = {
        "unit_cost": cost,
        "holding_cost": cost * between(rng, 0.01, 0.1) / period,
        "setup_cost": cost * between(rng, 3, 40),
    }
    extras = [
        {"deterioration_rate": between(rng, 0.005, 0.2) / period},
        {"discount_rate": 0.03 / period, "inflation_rate": 0.01 / period},
        {"price": 2 * cost, "salvage_price": 0.3 * cost},
    ]
    if not plain:
        extras += [
            {"production_rate": between(rng, 45, 250) / period},
            {"setup_cost_extra": 20 * cost, "setup_learning": between(rng, 0.05, 1)},
            {"unit_cost_learning": between(rng, 0.01, 0.2), "unit_cost_floor": 0.5 * cost},
        ]
    for extra in extras:
        item |= extra if rng.random() < 0.55 else {}
    if "price" not in item and not plain and rng.random() < 0.5:
        item |= {"price_ratio": 1.8, "salvage_ratio": 0.5}
    offers = {
        "min_lot": float(rng.integers(30, 110)),
        "max_lot": float(rng.integers(110, 200)),
        "lot_multiple": float(rng.choice([10, 25])),
        "max_stock": float(rng.integers(70, 250)),
        "shelf_life": period * rng.uniform(2, 7),
    }
    if not plain:
        offers["setup_time"] = period * rng.uniform(0.1, 1.3)
    item |= {name: value for name, value in offers.items() if rng.random() < limits}
    if "shelf_life" in item:
        item["shelf_life_basis"] = str(rng.choice(["lot", "unit"]))

    body = {"item": item, "demand": demand.tolist(), "period": period}
    if rng.random() < 0.5:
        body["opening_stock"] = float(rng.integers(0, 50))
    if rng.random() < 1.5 * limits:
        closed = (rng.random(periods) < 0.2) & (np.arange(periods) > 0)
        body["capacity"] = (rng.integers(50, 130, periods) * ~closed).tolist()
    span = periods * period
    horizons = [
        {"distribution": "fixed", "length": 2 * span},
        {"distribution": "exponential", "mean": span},
        {"distribution": "normal", "mean": 0.8 * span, "standard_deviation": 0.3 * span},
        {"distribution": "weibull", "shape": rng.uniform(0.6, 4), "scale": span},
        {"distribution": "uniform", "low": 0.37 * span, "high": 1.5 * span},
    ]
    return body | ({"horizon": horizons[rng.integers(5)]} if rng.random() < 0.6 else {})


def horizon_of(body):
    """The chance of lasting until a time, and the density of ending then."""
    match body.get("horizon", {}):
        case {"distribution": "exponential", "mean": mean}:
            law = stats.expon(scale=mean)
        case {"distribution": "normal", "mean": mean, "standard_deviation": deviation}:
            law = stats.truncnorm(-mean / deviation, np.inf, mean, deviation)
        case {"distribution": "weibull", "shape": shape, "scale": scale}:
            law = stats.weibull_min(shape, scale=scale)
        case {"distribution": "uniform", "low": low, "high": high}:
            law = stats.uniform(low, high - low)
        case _:
            return np.ones_like, np.zeros_like
    return law.sf, law.pdf


class Course:
    """Lots, as pairs of a start and a size, stepped through time."""

    def __init__(self, body, lots):
        self.body, self.item, self.lots = body, body["item"], lots
        self.period = body.get("period", 1)
        self.end = len(body["demand"]) * self.period
        self.decay = self.item.get("deterioration_rate", 1e-40)
        self.output = self.item.get("production_rate", math.inf)

    def _poured(self, rate, start, stop, time):
        """What a flow from `start` to `stop` has added by `time`, in units that never spoil."""
        length = np.clip(time - start, 0, stop - start)
        return rate * np.exp(self.decay * start) * np.expm1(self.decay * length) / self.decay

    def supplied(self, time):
        total = self.body.get("opening_stock", 0) + 0 * time
        for start, lot in self.lots:
            if self.output == math.inf:
                total = total + lot * np.exp(self.decay * start) * (time >= start)
            else:
                total = total + self._poured(self.output, start, start + lot / self.output, time)
        return total

    def demanded(self, time):
        period = self.period
        starts = np.arange(len(self.body["demand"])) * period
        rates = np.array(self.body["demand"]) / period
        return self._poured(rates, starts, starts + period, np.asarray(time)[..., None]).sum(-1)

    def stock(self, time):
        return (self.supplied(time) - self.demanded(time)) * np.exp(-self.decay * time)

    def moments(self):
        marks = [np.arange(len(self.body["demand"]) + 1) * self.period]
        marks += [[start + lot / self.output for start, lot in self.lots]]
        marks += [[self.body.get("horizon", {}).get("low", 0)]]
        return np.unique(np.clip(np.concatenate(marks), 0, self.end))

    def broken(self, slack=1e-7):
        """The names of the rules that the lots break."""
        item, marks = self.item, self.moments()
        life = item.get("shelf_life", math.inf)
        times = np.concatenate(
            [marks, marks[1:] - 1e-10, marks - life - 1e-8, np.linspace(0, self.end, 97)]
        )
        times = times[times >= 0]
        starts, lots = np.array(self.lots, dtype=float).reshape(-1, 2).T
        stops = starts + lots / self.output
        if item.get("shelf_life_basis") == "unit":
            dated, through = times, times
        else:
            dated, through = np.append(0.0, starts), np.append(-1.0, stops)
        expires = dated + life < self.end - 1e-9
        unsold = self.supplied(through[expires]) - self.demanded(dated[expires] + life)
        edges = np.arange(len(self.body["demand"]) + 1) * self.period
        made = np.zeros(len(edges) - 1)
        for start, lot in self.lots:
            so_far = (
                (edges > start + 1e-9) * lot
                if self.output == math.inf
                else np.clip((edges - start) * self.output, 0, lot)
            )
            made += np.diff(so_far)
        multiples = lots / item.get("lot_multiple", 1) * ("lot_multiple" in item)
        excesses = {
            "shortage": -self.stock(times),
            "max_stock": self.stock(times) - item.get("max_stock", math.inf),
            "shelf_life": unsold * np.exp(-self.decay * dated[expires]),
            "min_lot": item.get("min_lot", 0) - lots,
            "max_lot": lots - item.get("max_lot", math.inf),
            "lot_multiple": np.abs(multiples - np.rint(multiples)),
            "capacity": made - self.body.get("capacity", math.inf),
            "overlap": stops[:-1] + item.get("setup_time", 0) - starts[1:],
            "past the end": stops - self.end,
        }
        return [name for name, excess in excesses.items() if (excess > slack).any()]

    def profit(self, exactly=False):
        """By integrating the cash flows, with the density of the horizon for salvage."""
        item, (lasts, density) = self.item, horizon_of(self.body)
        interest = item.get("discount_rate", 0) - item.get("inflation_rate", 0)
        starts = [start for start, _ in self.lots]
        stops = np.array([0, *(start + lot / self.output for start, lot in self.lots)])

        def prices(run):
            floor = item.get("unit_cost_floor", 0)
            cost = floor + (item["unit_cost"] - floor) * np.exp(
                -item.get("unit_cost_learning", 0) * run
            )
            price = item.get("price", 0) + item.get("price_ratio", 0) * cost
            return cost, price, item.get("salvage_price", 0) + item.get("salvage_ratio", 0) * cost

        def cash(time):
            run = np.searchsorted(starts, time, "right")
            (cost, price, salvage), stock = prices(run), self.stock(time)
            period = np.minimum(time // self.period, len(self.body["demand"]) - 1).astype(int)
            demand = np.array(self.body["demand"])[period] / self.period
            making = np.where(time < stops[run], self.output, 0)
            flow = price * demand - cost * making - item.get("holding_cost", 0) * stock
            return np.exp(-interest * time) * (flow * lasts(time) + salvage * stock * density(time))

        marks = self.moments()
        if exactly:
            total = integrate.tanhsinh(cash, marks[:-1], marks[1:], atol=1e-11).integral.sum()
        else:
            # A Weibull density can be infinite at 0.
            marks = np.union1d(marks, marks[1] * 0.25 ** np.arange(30))
            nodes, weights = np.polynomial.legendre.leggauss(12)
            half = np.diff(marks) / 2
            total = cash(marks[:-1, None] + half[:, None] * (nodes + 1)) @ weights @ half
        for run, (start, lot) in enumerate(self.lots, start=1):
            extra = item.get("setup_cost_extra", 0) * math.exp(-item.get("setup_learning", 0) * run)
            paid = (
                item.get("setup_cost", 0) + extra + (self.output == math.inf) * lot * prices(run)[0]
            )
            total -= paid * math.exp(-interest * start) * lasts(float(start))
        end_value = prices(len(starts))[2] * self.stock(np.array(self.end))
        return float(total + end_value * math.exp(-interest * self.end) * lasts(float(self.end)))


def best_of_whole_multiples(body):
    """Every choice of multiples in each period, given `lot_multiple` and `max_lot`."""
    item, period = body["item"], body["period"]
    sizes = np.arange(0, item["max_lot"] + 1, item["lot_multiple"]).tolist()
    best = -math.inf
    for choice in itertools.product(sizes, repeat=len(body["demand"])):
        if sum(choice) + body.get("opening_stock", 0) < sum(body["demand"]):
            continue
        course = Course(body, [(at * period, lot) for at, lot in enumerate(choice) if lot])
        if not course.broken():
            best = max(best, course.profit())
    return best


def best_by_milp(body):
    """For a plain request, whose profit and stock are linear in the lots. −∞ if none fits."""
    item, count, period = body["item"], len(body["demand"]), body["period"]
    empty = Course(body, [])
    starts, base = np.arange(count) * period, empty.profit()
    one, two = (np.array([Course(body, [(at, lot)]).profit() for at in starts]) for lot in (1, 2))
    per_unit, per_run = two - one, 2 * one - two - base
    supply = np.tril(np.ones((count, count))) * np.exp(empty.decay * starts)
    opening, expiry = body.get("opening_stock", 0), starts + item.get("shelf_life", math.inf)
    fresh = np.where(
        expiry < empty.end - 1e-9, empty.demanded(np.minimum(expiry, empty.end)), np.inf
    )
    stored = empty.demanded(starts) + item.get("max_stock", math.inf) * np.exp(empty.decay * starts)
    enough = 300 + empty.demanded(empty.end) * np.exp(-empty.decay * starts)
    largest = np.minimum(
        np.minimum(body.get("capacity", np.inf), item.get("max_lot", np.inf)), enough
    )
    step, eye = item.get("lot_multiple", 1), np.eye(count)
    solved = optimize.milp(
        -np.concatenate([per_unit * step, per_run]),
        constraints=[
            (
                np.hstack([supply * step, 0 * eye]),
                empty.demanded(starts + period) - opening,
                np.minimum(fresh, stored) - opening,
            ),
            (np.hstack([eye * step, -eye * largest]), -np.inf, 0),
            (np.hstack([eye * step, -eye * item.get("min_lot", 0)]), 0, np.inf),
        ],
        integrality=np.repeat(["lot_multiple" in item, True], count),
        bounds=(0, np.repeat([np.inf, 1], count)),
        options={"mip_rel_gap": 0},
    )
    return base - solved.fun if solved.success else -math.inf
