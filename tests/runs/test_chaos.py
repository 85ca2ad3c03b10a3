import json
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import psutil

import lotwise
from tests.support.depth import DEPTH
from tests.support.items import DAIRY, PAPER, PAPER_RANGES
from tests.support.postgres import free_port
from tests.support.server import eventually
from tests.support.shops import day

RUNS = 200
NOT_COMPARED = {"run_id": True, "plant": True, "plant_version": True, "solver": {"seconds"}}
VICTIMS = ["worker", "node", "api", "database"] * 2 * DEPTH
SALES = [
    {"item_id": it, "date": day(at), "quantity": 9 + at % 7} for at in range(70) for it in "AB"
]
PLANT = {
    "items": [{"id": each} for each in "AB"],
    "sales": SALES,
    "defaults": {
        "unit_cost": 1,
        "price": 3,
        "setup_cost": 9,
        "holding_cost": 0.01,
        "shelf_life": 4,
    },
}


def call(planner, number):
    """One of eleven sorts of run; the last of them fails. A service has the plant saved."""
    plant = PLANT if planner is lotwise else {"plant": "shop"}
    item, body = PAPER | {"demand_rate": 15 + number / 50}, {"reference": str(number)}
    fuzzy = {"attitude": "optimistic", "confidence": 0.5, "ranges": PAPER_RANGES}
    calls = [
        lambda: planner.plan(item, **body),
        lambda: planner.plan(item, solver={"method": "sa", "seed": number}, **body),
        lambda: planner.plan(item, solver={"method": "fsga", "seed": number}, fuzzy=fuzzy, **body),
        lambda: planner.sensitivity(item, **body),
        lambda: planner.simulate(item, seed=number, **body),
        lambda: planner.catalog(
            [item] * 45, solver={"method": "ga", "seed": number, "ga": {"patience": 3}}, **body
        ),
        lambda: planner.forecast(**plant, days=1 + number % 5, **body),
        lambda: planner.policy(**plant, seed=number, **body),
        lambda: planner.backtest(**plant, seed=number, rules=["weekday"], **body),
        lambda: planner.production_plan(**plant, seed=number, days=2, time_limit=600, **body),
        lambda: planner.plan(DAIRY | {"min_lot": 9000 + number, "shelf_life": 7}, **body),
    ]
    try:
        return calls[number % len(calls)]().model_dump(exclude=NOT_COMPARED)
    except lotwise.InvalidRequestError as error:
        return error.detail


@cache
def undisturbed_answers():
    return [call(lotwise, number) for number in range(RUNS)]


def upload(client, folder, number):
    """To another plant than the runs', a day of its own."""
    (path := folder / f"sales {number}.csv").write_text(
        f"Item,Date,Qty\nA,{day(number)},{number}\n"
    )
    client.upload("diary", path)


def test_every_accepted_run_ends_once_with_its_undisturbed_answer(start, request, tmp_path):
    expected = undisturbed_answers()
    rng, port, timeout = random.Random(1), str(free_port()), {"node_timeout": 2}
    starters = {
        "api": lambda: start("--workers=1", "--port", port, **timeout),
        "node": lambda: start("--workers=1", command="worker", **timeout),
    }
    nodes = {name: starter() for name, starter in starters.items()}
    every_node = list(nodes.values())

    def strike(victim):
        if victim == "worker":
            with suppress(psutil.NoSuchProcess, IndexError):
                rng.choice(nodes["api"].workers() + nodes["node"].workers()).kill()
        elif victim == "database" and start.database_url.startswith("postgresql"):
            request.getfixturevalue("postgres").crash()
            time.sleep(rng.uniform(0, 1))
            request.getfixturevalue("postgres").start()
        else:
            # SQLite lives in the processes that use it, so killing it is killing them all.
            names = list(nodes) if victim == "database" else [victim]
            for name in names:
                nodes[name].kill()
            for name in names:
                nodes[name] = starters[name]()
                every_node.append(nodes[name])

    with (
        lotwise.Client(nodes["api"].url, retry_for=120, timeout=300) as client,
        ThreadPoolExecutor(50) as threads,
    ):
        client.save_plant("shop", **PLANT)
        client.save_plant("diary")
        answers, uploads, days, shares = [], [], [], len(VICTIMS)
        for turn, victim in enumerate(rng.sample(VICTIMS, shares)):
            # Each blow falls on a fresh share of the runs, so that it always finds some in flight.
            share = range(turn * RUNS // shares, (turn + 1) * RUNS // shares)
            answers += [threads.submit(call, client, number) for number in share]
            uploads += [threads.submit(upload, client, tmp_path, number) for number in share[:3]]
            days += share[:3]
            time.sleep(rng.uniform(0.05, 0.8))
            strike(victim)
            answers[share[0]].result()

        assert [answer.result() for answer in answers] == expected
        runs = list(client.runs(kind="all"))
        assert [each.exception() for each in uploads] == [None] * len(days)
        assert sorted(row["quantity"] for row in client.plant_rows("diary", "sales")) == days

    assert sorted(int(run.reference) for run in runs) == list(range(RUNS))
    # Python prints a traceback of its own in a process whose parent is killed while starting it.
    texts = [text for node in every_node for text in node.log.read_text().splitlines()]
    lines = [json.loads(text) for text in texts if text.startswith("{")]
    endings = Counter(line["run_id"] for line in lines if line["message"].startswith("The run "))
    assert set(endings.values()) == {1}
    eventually(lambda: not nodes["api"].temporary_files())
