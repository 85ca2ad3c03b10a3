"""One key's plans and catalogues beside another key's loads, and many waiting clients."""

import asyncio
import base64
import json
import statistics
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial

import numpy as np

from benchmarks.catalogs import export
from benchmarks.tools import Figure, against, fresh_service, medians, seconds
from tests.support.items import PAPER
from tests.support.lines import draw_line
from tests.support.postgres import Postgres
from tests.support.receiver import Receiver
from tests.support.server import ENDLESS_SEARCH, Service, eventually

PLAN, EVALUATION = {"item": PAPER}, {"item": PAPER, "cycle_time": 7}
BOB = {"X-API-Key": "bob"}


def request_for(path: str, body: object = None) -> bytes:
    content = b"" if body is None else json.dumps(body).encode()
    lines = [f"{'POST' if content else 'GET'} {path} HTTP/1.1", "Host: localhost", "X-API-Key: ann"]
    lines += ["Content-Type: application/json", f"Content-Length: {len(content)}", "", ""]
    return "\r\n".join(lines).encode() + content


async def clients(service: Service, request: bytes, count: int, goes_on: Callable[[], bool]) -> int:
    """Gives the number of answers. They are bare sockets, since they share the service's cores."""

    async def client() -> int:
        reader, writer = await asyncio.open_connection(sock=service.connect())
        answers = 0
        while goes_on():
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            answers += 1
        writer.close()
        return answers

    return sum(await asyncio.gather(*(client() for _ in range(count))))


def rate(service: Service, route: str, body: object, duration: float = 8) -> float:
    start = time.monotonic()
    flood = clients(
        service, request_for(route, body), 100, lambda: time.monotonic() < start + duration
    )
    return asyncio.run(flood) / (time.monotonic() - start)


def throughput() -> Iterator[Figure]:
    with (
        Postgres() as postgres,
        fresh_service() as sqlite,
        fresh_service(database_url=postgres.new_database()) as remote,
    ):
        loads = [(sqlite, "/v1/evaluations", EVALUATION)]
        loads += [(each, "/v1/plans?wait=50", PLAN) for each in (sqlite, remote)]
        evaluations, plans, on_postgres = np.median(
            [[rate(*each) for each in loads] for _ in range(3)], axis=0
        )
    name = "100 waiting clients: plans over evaluations a second, on SQLite"
    yield Figure(
        name, plans / evaluations, "at least", 0.25, f"{plans:.0f} against {evaluations:.0f}"
    )
    name = "100 waiting clients: plans a second on PostgreSQL over SQLite"
    yield Figure(
        name, on_postgres / plans, "at least", 0.5, f"{on_postgres:.0f} against {plans:.0f}"
    )


@contextmanager
def repeating(action: Callable[[Callable[[], bool]], object]) -> Iterator[None]:
    stop = threading.Event()

    def loop() -> None:
        while not stop.is_set():
            action(lambda: not stop.is_set())

    with ThreadPoolExecutor() as threads:
        load = threads.submit(loop)
        try:
            yield
        finally:
            stop.set()
            load.result()


def abandoned(service: Service, request: bytes) -> AbstractContextManager[None]:
    """45 callers ask, leave after two seconds, and ask again."""

    def ask_and_leave(_: object) -> None:
        callers = [service.connect() for _ in range(45)]
        for each in callers:
            each.sendall(request)
        time.sleep(2)
        for each in callers:
            each.close()

    return repeating(ask_and_leave)


def waiting(service: Service, request: bytes, count: int) -> AbstractContextManager[None]:
    return repeating(lambda goes_on: asyncio.run(clients(service, request, count, goes_on)))


@contextmanager
def queued(service: Service, route: str, body: object) -> Iterator[None]:
    run_ids = [service.submit(body, route) for _ in range(40)]
    yield
    for run_id in reversed(run_ids):
        service.http.delete(f"/v1/runs/{run_id}")


def finished(service: Service, route: str, **content: object) -> str:
    run_id = service.http.post(route, **content).json()["run_id"]
    service.until(run_id, "succeeded")
    return run_id


def loads_on(service: Service) -> dict[str, Callable[[], AbstractContextManager[None]]]:
    catalog = finished(service, "/v1/catalogs/files", files={"file": export(50_000)})
    items = draw_line(np.random.default_rng(1), 500, 0.6, limits=0)
    line = finished(service, "/v1/lines", json={"items": items, "solver": {"time_limit": 5}})
    runs = [
        {"item_id": str(item), "run": run, "unit_cost": 1 + 0.7**run}
        for item in range(500)
        for run in range(1, 6)
    ]
    leaving, search = partial(abandoned, service), {"solver": ENDLESS_SEARCH}
    return {
        "45 abandoned workbooks": partial(
            leaving, request_for(f"/v1/catalogs/{catalog}/plans.xlsx")
        ),
        "45 abandoned timetables of 500 items": partial(
            leaving, request_for(f"/v1/lines/{line}/timetable.svg")
        ),
        "45 abandoned estimates for 500 items": partial(
            leaving, request_for("/v1/estimates", {"runs": runs})
        ),
        "45 bodies with 300,000 empty rows": partial(
            leaving, request_for("/v1/estimates", {"sales": [{}] * 300_000})
        ),
        "40 long searches": partial(queued, service, "/v1/plans", PLAN | search),
        "40 long catalogues": partial(
            queued, service, "/v1/catalogs", {"items": [PAPER] * 30} | search
        ),
        "100 clients that wait for plans": partial(
            waiting, service, request_for("/v1/plans?wait=50", PLAN), 100
        ),
    }


def beside_loads(service: Service) -> Iterator[Figure]:
    def post(route: str, **content: object) -> None:
        answer = service.http.post(f"{route}?wait=50", headers=BOB, **content)
        assert answer.status_code == 200, answer.text

    probes = {
        "plan": partial(post, "/v1/plans", json=PLAN),
        "catalogue of 200": partial(post, "/v1/catalogs/files", files={"file": export(200)}),
        "of 10,000": partial(post, "/v1/catalogs/files", files={"file": export(10_000)}),
    }
    for name, load in loads_on(service).items():
        idle = medians(*probes.values(), rounds=5, pause=0.1)
        with load():
            time.sleep(1)
            busy = medians(*probes.values(), rounds=7, pause=0.1)
        ratios = dict(zip(probes, np.divide(busy, idle), strict=True))
        detail = ", ".join(f"{probe} {ratio:.1f}" for probe, ratio in ratios.items())
        yield Figure(
            f"Another key beside {name}, over idle", max(ratios.values()), "at most", 10, detail
        )
        time.sleep(2)


def beside_a_hanging_receiver(service: Service, receiver: Receiver) -> Figure:
    def told() -> None:
        count = [each.path for each in receiver.deliveries].count("/hook")
        service.http.post(
            "/v1/plans", json=PLAN | {"webhook_url": f"http://{receiver.host}/hook"}, headers=BOB
        )
        eventually(lambda: [each.path for each in receiver.deliveries].count("/hook") > count)

    idle = statistics.mean(seconds(told) for _ in range(10))
    for _ in range(100):
        service.http.post("/v1/plans", json=PLAN | {"webhook_url": f"http://{receiver.host}/slow"})
    busy = statistics.mean(seconds(told) for _ in range(10))
    name = "Another key's webhook beside 100 that hang, over idle"
    return Figure(name, busy / idle, "at most", 10, against(busy, idle))


def measure() -> Iterator[Figure]:
    secret = "whsec_" + base64.b64encode(b"for a benchmark only").decode()
    with (
        Receiver() as receiver,
        fresh_service(
            api_keys="ann:ann,bob:bob", webhook_hosts=receiver.host, webhook_secret=secret
        ) as service,
    ):
        service.http.headers["X-API-Key"] = "ann"
        yield from beside_loads(service)
        yield beside_a_hanging_receiver(service, receiver)
    yield from throughput()
