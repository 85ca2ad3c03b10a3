"""Outsized inputs against ordinary ones of their size, with each process capped at 2 GB."""

import json
import resource
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import count, takewhile
from pathlib import Path

from benchmarks.tools import Figure, against, fresh_service, medians, seconds
from tests.support.items import PAPER
from tests.support.outsized import far_ods_cell, ods, xlsx
from tests.support.server import Service
from tests.support.shops import day

MB = 1_000_000
_JSON = {"Content-Type": "application/json"}


def send(service: Service, route: str, content: bytes, statuses: list[int]) -> None:
    """Until it has been answered or refused."""
    body = (
        {"files": {"file": content}}
        if "/files" in route
        else {"content": content, "headers": _JSON}
    )
    answer = service.http.post(route, **body)
    while answer.status_code == 202:
        answer = service.http.get(answer.headers["location"] + "&wait=50")
    assert answer.status_code < 500 and b"run-failed" not in answer.content, answer.text  # noqa: PT018
    statuses.append(answer.status_code)


def repeated(start: bytes, piece: bytes, end: bytes, size: int) -> bytes:
    return start + piece * ((size - len(start) - len(end)) // len(piece)) + end


def filled(start: str, rows: Iterator[str], end: str, size: int) -> bytes:
    length = len(start) + len(end)

    def fits(row: str) -> bool:
        nonlocal length
        length += len(row) + 1
        return length <= size

    return (start + ("," if end else "\n").join(takewhile(fits, rows)) + end).encode()


def sales(form: str) -> Iterator[str]:
    days = [day(each) for each in range(1000)]
    return (form % (at // 1000, days[at % 1000], 9 + at % 7) for at in count())


def ordinary_sales(size: int) -> bytes:
    return filled('{"sales":[', sales('{"item_id":"%d","date":"%s","quantity":%d}'), "]}", size)


def ordinary_sales_file(size: int) -> bytes:
    """With a note, so that it stays within the limit on rows."""
    return filled("item,date,quantity,note\n", sales(f"%d,%s,%d,{'x' * 40}"), "", size)


@cache
def ordinary_catalog(size: int) -> bytes:
    return filled('{"items":[', (json.dumps(PAPER | {"id": it}) for it in count()), "]}", size)


@cache
def ordinary_list(size: int) -> bytes:
    rows = (f"{at},50,3,90,0.001,{'x' * 240}" for at in count())
    return filled("id,demand,unit_cost,setup_cost,holding_cost,note\n", rows, "", size)


def long_number(size: int) -> bytes:
    return repeated(b'{"items":[{"demand_rate":"', b"1", b'x"}]}', size)


def spaces_in_dates(size: int) -> bytes:
    rows = (f"A,2026-01-01{' ' * min(size // 2, 100_000)}x{at},1" for at in count())
    return filled("item,date,quantity\n", rows, "", size)


def long_cells(size: int) -> bytes:
    rows = (f"{at},50,3,90,0.001,{'x' * 200_000}" for at in count())
    return filled("id,demand,unit_cost,setup_cost,holding_cost,note\n", rows, "", size)


def trailing_commas(size: int) -> bytes:
    return ordinary_list(size).replace(b"\n", b"," * 8000 + b"\n", 1)[:size].rpartition(b"\n")[0]


CATALOGS, LISTS = "/v1/catalogs?limit=0", "/v1/catalogs/files?limit=0"
Maker = Callable[[int], bytes]
CASES: dict[str, tuple[str, Maker, Maker, tuple[int, int]]] = {
    "A number of many digits": (CATALOGS, long_number, ordinary_catalog, (10_000, 250 * MB)),
    "Empty rows of a catalogue": (
        CATALOGS,
        partial(repeated, b'{"items":[', b"{},", b"{}]}"),
        ordinary_catalog,
        (100_000, 250 * MB),
    ),
    "Empty rows of sales": (
        "/v1/estimates",
        partial(repeated, b'{"sales":[', b"{}, ", b"{}]}"),
        ordinary_sales,
        (1_200_000, 10 * MB),
    ),
    "Empty rows of a plant's sales": (
        "/v1/forecasts?limit=0",
        partial(repeated, b'{"sales":[', b"{}, ", b"{}]}"),
        ordinary_sales,
        (1_200_000, 19 * MB),
    ),
    "Spaces in a date": (
        "/v1/estimates/files",
        spaces_in_dates,
        ordinary_sales_file,
        (30_000, 50 * MB),
    ),
    "Cells of 200,000 characters": (LISTS, long_cells, ordinary_list, (300_000, 250 * MB)),
    "8,000 commas after the headings": (LISTS, trailing_commas, ordinary_list, (300_000, 250 * MB)),
}


def compared(service: Service, route: str, outsized: bytes, ordinary: bytes) -> tuple[float, str]:
    statuses: list[int] = []
    sends = (partial(send, service, route, each, statuses) for each in (ordinary, outsized))
    usual, own = medians(*sends, rounds=1 if len(ordinary) > 5 * MB else 5)
    assert statuses[0] == 200, statuses
    return own / usual, f"{statuses[1]} in {against(own, usual)}"


def figure_of(name: str, outcomes: list[tuple[float, str]]) -> Figure:
    ratios, details = zip(*outcomes, strict=True)
    return Figure(f"{name}, over an ordinary input", max(ratios), "at most", 10, "; ".join(details))


def peak_of_api(service: Service) -> float:
    lines = Path(f"/proc/{service.process.pid}/status").read_text().splitlines()
    return next(int(each.split()[1]) for each in lines if each.startswith("VmHWM")) * 1024 / MB


def half_sent(service: Service) -> None:
    callers = [service.connect() for _ in range(2)]
    start = b"POST /v1/plans HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    for caller, rest in zip(callers, (b"X-", b"Content-Length: 99\r\n\r\n{"), strict=True):
        caller.sendall(start + rest)
    for caller in callers:
        with caller, suppress(ConnectionError):
            while caller.recv(9999):
                pass


def measure() -> Iterator[Figure]:
    with fresh_service() as service:
        # Processes that it starts later inherit the cap.
        for process in (service.process, *service.workers()):
            resource.prlimit(process.pid, resource.RLIMIT_AS, (2 << 30, 2 << 30))
        statuses: list[int] = []
        send(service, "/v1/estimates", ordinary_sales(100_000), statuses)
        before = peak_of_api(service)
        send(service, "/v1/estimates", json.dumps({"sales": [{}] * 300_000}).encode(), statuses)
        assert statuses == [200, 422]
        added = peak_of_api(service) - before
        yield Figure(
            "300,000 empty rows: MB added to the API process", added, "at most", 100, "422"
        )

        for name, (route, outsized, ordinary, sizes) in CASES.items():
            yield figure_of(
                name, [compared(service, route, outsized(it), ordinary(it)) for it in sizes]
            )
        # The larger ones unpack to nearly 250 MB.
        books = [(xlsx(rows, "CV450000", sheets=2), xlsx(rows)) for rows in (20, 950_000)]
        yield figure_of("An XLSX with far cells", [compared(service, LISTS, *it) for it in books])
        books = [(ods(rows, far_ods_cell(40_000, 1000)), ods(rows)) for rows in (3, 330_000)]
        yield figure_of("An ODS with a far cell", [compared(service, LISTS, *it) for it in books])
        taken = seconds(partial(half_sent, service))
        yield Figure("Seconds until half-sent requests are dropped", taken, "at most", 30)
