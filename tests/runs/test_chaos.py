import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

import lotwise
from tests.support.items import DAIRY, PAPER, PAPER_RANGES
from tests.support.postgres import free_port

RUNS = 200
VICTIMS = ["worker", "node", "api", "database"] * 3


def call(planner, number):
    """One of seven kinds of run; the last of them fails."""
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
        lambda: planner.plan(DAIRY | {"min_lot": 9000 + number, "shelf_life": 7}, **body),
    ]
    try:
        return calls[number % len(calls)]().model_dump(exclude={"run_id"})
    except lotwise.InvalidRequestError as error:
        return error.detail


def test_every_accepted_run_ends_once_with_its_undisturbed_answer(start, request):
    expected = [call(lotwise, number) for number in range(RUNS)]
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
        answers, shares = [], len(VICTIMS)
        for turn, victim in enumerate(rng.sample(VICTIMS, shares)):
            # Each blow falls on a fresh share of the runs, so that it always finds some in flight.
            share = range(turn * RUNS // shares, (turn + 1) * RUNS // shares)
            answers += [threads.submit(call, client, number) for number in share]
            time.sleep(rng.uniform(0.05, 0.8))
            strike(victim)
            answers[share[0]].result()

        assert [answer.result() for answer in answers] == expected
        runs = list(client.runs())

    assert sorted(int(run.reference) for run in runs) == list(range(RUNS))
    lines = [line for node in every_node for line in node.log_lines()]
    endings = Counter(line["run_id"] for line in lines if line["message"].startswith("The run "))
    assert set(endings.values()) == {1}
