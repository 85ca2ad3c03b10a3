"""Callers that never finish their requests, or open too many."""

import time
from contextlib import ExitStack, suppress

import pytest

from tests.api.test_bad_input import assert_is_problem
from tests.support.items import PAPER
from tests.support.server import ENDLESS_SEARCH, Service, eventually

pytestmark = pytest.mark.slow
POST = b"POST /v1/plans HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
HALF_SENT = (
    b"",
    b"GET /healthz HTTP/1.1\r\nX-Slow: ",
    POST + b"Content-Length: 9000\r\n\r\n{",
    POST + b"Transfer-Encoding: chunked\r\n\r\nffff\r\n{",
    b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000\r\n\r\n",
    b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\nGET /healthz HTTP/1.1\r\nX-Slow: ",
)


def caller_of(service, start):
    caller = service.connect()
    caller.sendall(start)
    caller.setblocking(False)
    return caller


def is_open(caller, more=b""):
    with suppress(ConnectionError):
        try:
            caller.send(more)
            while caller.recv(9999):
                pass
        except BlockingIOError:
            return True
    return False


def test_half_sent_requests_are_dropped_and_a_long_wait_is_not(tmp_path):
    with Service(tmp_path, "--workers=0") as service, ExitStack() as stack:
        run_id = service.submit({"item": PAPER})
        waiting = f"GET /v1/runs/{run_id}/events HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
        patient, *slow = (
            stack.enter_context(caller_of(service, it)) for it in (waiting, *HALF_SENT)
        )

        def are_dropped():
            time.sleep(0.5)
            return not any([is_open(it, b" " * bool(at)) for at, it in enumerate(slow)])  # noqa: C419

        eventually(are_dropped)

        assert is_open(patient)
    assert "Traceback" not in service.log.read_text()


def test_neither_half_sent_requests_nor_one_key_take_all_the_connections(tmp_path):
    settings = {"max_connections": 20, "api_keys": "ann:ann,bob:bob"}
    with Service(tmp_path, "--workers=0", **settings) as service, ExitStack() as stack:
        service.http.headers["X-API-Key"] = "ann"
        events = f"/v1/runs/{service.submit({'item': PAPER, 'solver': ENDLESS_SEARCH})}/events"
        streams = [stack.enter_context(service.http.stream("GET", events)) for _ in range(10)]
        slow = [stack.enter_context(caller_of(service, HALF_SENT[1])) for _ in range(100)]

        assert service.http.get("/v1/runs", headers={"X-API-Key": "bob"}).status_code == 200
        assert_is_problem(service.http.get("/v1/runs"), 429, "10 requests open")
        assert {each.status_code for each in streams} == {200}
        assert sum(map(is_open, slow)) <= 10
