"""Steady lots in a real Tryton. `steady_dairy` in tests/support/tryton_shell.py has its data."""

import json
from itertools import count

import numpy as np
import pytest

from lotwise.erp import session
from tests.cli.test_plan import run
from tests.support import reference
from tests.support.items import ROOT
from tests.support.postgres import free_port
from tests.support.relay import Relay, is_write

DEFAULTS = ROOT / "examples" / "tryton-defaults.json"


@pytest.fixture(scope="module")
def seeded(tryton_server):
    return tryton_server.filled("steady")


@pytest.fixture
def erp(seeded, monkeypatch):
    """With pages short enough to need turning."""
    monkeypatch.setattr(session, "PAGE", 3)
    return seeded.afresh()


def sync(erp, *more, url=None, key=None, defaults=DEFAULTS):
    done = run(
        "sync",
        "tryton",
        "--erp-url",
        url or erp.url,
        "--erp-key",
        key or erp.key,
        "--defaults",
        defaults,
        *more,
    )
    done.lines = {line.split()[0]: " ".join(line.split()[1:]) for line in done.stdout.splitlines()}
    return done


def best_lot(demand, cost, lots, **more):
    """By the reference model, with the example's defaults."""
    item = {"demand_rate": demand, "unit_cost": cost, "setup_cost": 420, "holding_rate": 0.15 / 365}
    item |= {"discount_rate": 0.1 / 365, "deterioration_rate": 0.005, "mean_horizon": 1e30} | more
    times = reference.cycle_time_for_lot(item, lots)
    allowed = reference.obeys_limits(item, times)
    return lots[allowed][reference.expected_profit(item, times[allowed]).argmax()]


def test_without_apply_it_shows_the_lots_and_changes_nothing(erp):
    before = erp.rules()

    done = sync(erp)

    assert erp.rules() == before
    assert done.lines["YOGHURT"].startswith("2,000 3,200 u ")
    assert done.lines["YOGHURT"].endswith("would write: shelf_life, certain_demand")
    assert "lotwise policy" in done.stdout
    assert "unit_cost is required" in done.lines["NO-COST"]
    assert "skipped" in done.lines["UNUSED"]
    assert "for purchasing" in done.lines["BOUGHT"]
    assert "MILK" not in done.lines
    assert done.exit_code == 3


def test_the_lots_are_written_once_and_trytons_scheduler_proposes_them(erp, service):
    lots = {
        "YOGHURT": best_lot(
            300, 1.4, np.arange(1, 30) * 400.0, production_rate=4000, shelf_life=11
        ),
        "CREAM": best_lot(95, 2.35, np.arange(1, 500_000) / 100),
        "BUTTER": best_lot(10, 5, np.arange(1, 100_000) / 100),
    }

    assert "3 written" in sync(erp, "--apply", "--url", service.url).stdout

    written = erp.rules()
    assert {it: written[it][1] - written[it][0] for it in lots} == pytest.approx(lots, abs=0.011)
    assert written["YOGHURT"][0] == 100
    assert "3 unchanged" in sync(erp, "--apply", "--url", service.url).stdout
    assert erp.rules() == written
    # Tryton adds what is missing below the minimum: 100 of yoghurt, and an order for 5 of cream.
    assert erp.schedule() == pytest.approx(
        {"YOGHURT": lots["YOGHURT"] + 100, "CREAM": lots["CREAM"] + 5}, abs=0.011
    )


def test_units_in_the_defaults_file_do_not_rescale_what_tryton_holds(erp, tmp_path):
    settings = json.loads(DEFAULTS.read_text())
    settings["units"] |= {"demand_rate": "week", "shelf_life": "month"}
    (tmp_path / "defaults.json").write_text(json.dumps(settings))

    assert sync(erp, defaults=tmp_path / "defaults.json").stdout == sync(erp).stdout


def test_if_writing_stops_partway_the_report_says_what_was_written(erp):
    writes = count(1)

    with Relay(erp.url, lambda request: is_write(request) and next(writes) == 2) as relay:
        done = sync(erp, "--apply", url=relay.url)

    assert (done.exit_code, len(done.stderr.splitlines())) == (1, 1)
    outcomes = [done.lines[code].partition(":")[0] for code in ("YOGHURT", "CREAM", "BUTTER")]
    assert [each.split(" ", 4)[4] for each in outcomes] == ["written", "unknown", "not written"]
    assert "2 unchanged, 1 written" in sync(erp, "--apply").stdout


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda erp: {"key": "0" * 64}, "refused the key"),
        (lambda erp: {"url": f"http://127.0.0.1:{free_port()}/erp"}, "cannot be reached"),
        (
            lambda erp: {"url": erp.server.url},
            "Tryton 8, at an address that ends in the",
        ),
    ],
    ids=["key", "down", "address"],
)
def test_an_erp_that_is_down_or_refuses_gives_one_line(erp, wrong, words):
    done = sync(erp, **wrong(erp))

    [line] = done.stderr.splitlines()
    assert (done.exit_code, done.stdout) == (1, "")
    assert words in line


def sync_with(erp, tmp_path, *more, **settings):
    (tmp_path / "defaults.json").write_text(json.dumps(json.loads(DEFAULTS.read_text()) | settings))
    return sync(erp, *more, defaults=tmp_path / "defaults.json")


def test_a_search_gives_the_same_lots_each_time(erp, tmp_path):
    first, second = (sync_with(erp, tmp_path, "--apply", solver={"method": "ga"}) for _ in range(2))

    assert "3 written" in first.stdout
    assert "3 unchanged" in second.stdout


def test_a_lot_that_the_unit_cannot_hold_within_the_limits_is_not_written(erp, tmp_path):
    """0.01 a day with 11 days of shelf life is less than one piece."""
    done = sync_with(erp, tmp_path, items=[{"id": "YOGHURT", "demand_rate": 0.01, "cycle_step": 1}])

    assert "failed: Rounded to 1" in done.lines["YOGHURT"]
    assert "shelf_life" in done.lines["YOGHURT"]


def test_a_default_demand_does_not_revive_an_unused_product(erp, tmp_path):
    defaults = json.loads(DEFAULTS.read_text())["defaults"] | {"demand_rate": 5}

    assert "skipped" in sync_with(erp, tmp_path, defaults=defaults).lines["UNUSED"]


def test_what_goes_to_a_depot_is_demand_and_a_move_within_the_warehouse_is_not(erp):
    erp.shell("""
warehouse("DEP")
make("stock.location", name="Road", code="ROAD", type="storage")
butter = goods("BUTTER")
routes = ("PROD", "STO", 8100), ("STO", "DEPSTO", 4500), ("STO", "ROAD", 3600), ("STO", "OUT", 777)
moves([(butter, amount, "Kilogram", start, end, -7) for start, end, amount in routes])
moves([(butter, 3600, "Kilogram", "ROAD", "DEPSTO", -6)])
moves([(butter, 999, "Kilogram", "DEPSTO", "CUS", -5)])
""")

    sync(erp, "--warehouse", "WH", "--apply")

    expected = best_lot(100, 5, np.arange(1, 300_000) / 100)
    assert erp.rules()["BUTTER"] == pytest.approx((0, expected), abs=0.011)


@pytest.mark.parametrize(
    ("shelf", "expiry", "delay", "days"),
    [
        (("none", 60), ("required", 5), 0, 5),
        (("required", 5), ("none", 2), 0, 5),
        (("optional", 9), ("optional", 12), 3, 6),
        (("optional", 9), ("optional", 4), 3, 4),
    ],
    ids=["shelf life off", "expiration off", "delay", "expiration first"],
)
def test_a_lot_lasts_no_longer_than_the_times_that_are_switched_on(erp, shelf, expiry, delay, days):
    erp.shell(f"""
own, settings = goods("BUTTER").template, pool.get("stock.configuration")(1)
own.shelf_life_state, own.shelf_life_time = {shelf}
own.expiration_state, own.expiration_time = {expiry}
settings.shelf_life_delay = timedelta({delay})
own.save(), settings.save()
""")

    sync(erp, "--apply")

    expected = best_lot(10, 5, np.arange(1, 100_000) / 100, shelf_life=days)
    assert erp.rules()["BUTTER"] == pytest.approx((0, expected), abs=0.011)


def test_a_lot_is_a_multiple_of_both_its_multiple_and_its_unit(erp, tmp_path):
    """Of the multiples of 2.5 from 26 on, 27.5 is no whole number of pieces, and 30 is."""
    item = {"id": "YOGHURT", "setup_cost": 0.001, "lot_multiple": 2.5, "min_lot": 26}

    sync_with(erp, tmp_path, "--apply", items=[item])

    assert erp.rules()["YOGHURT"] == (100, 130)


def test_a_company_outside_the_users_filter_is_an_error(erp):
    erp.shell("""
own = make("party.party", name="Creamery")
other = make("company.company", party=own, currency=find("currency.currency", "code", "EUR"))
user = find("res.user", "login", "lotwise")
user.write([user], {"companies": [("add", [other.id])]})
""")

    outside, inside = (sync(erp, "--company", name) for name in ("Creamery", "Dairy"))

    assert (outside.exit_code, outside.stdout) == (1, "")
    assert "sees no records of 'Creamery'" in outside.stderr
    assert "3 would write" in inside.stdout


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--plant", "dairy"], "--defaults is for steady lots"),
        (["--plan-days", "7"], "--plan-days needs --plant"),
        (["--only", "rules"], "--only needs --plant"),
    ],
)
def test_a_flag_of_the_other_way_of_planning_is_refused(flags, words):
    done = run(
        "sync", "tryton", "--erp-url=http://erp", "--erp-key=1", "--defaults", DEFAULTS, *flags
    )

    assert (done.exit_code, words in done.stderr) == (2, True)
