import base64
from datetime import datetime

import pytest
from standardwebhooks import Webhook

from lotwise.errors import InvalidRequestError
from lotwise.runs.webhooks import RETRY_AFTER, check_webhook, pause_after
from lotwise.settings import Settings
from tests.api.test_bad_input import assert_is_problem
from tests.support.items import DAIRY, PAPER
from tests.support.receiver import Receiver
from tests.support.server import ENDLESS_SEARCH, Service, eventually

SECRET = "whsec_" + base64.b64encode(b"thirty-two bytes for a test only").decode()


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


def settings_for(receiver):
    return {"webhook_hosts": receiver.host, "webhook_secret": SECRET, "node_timeout": 2}


def verified(delivery):
    return Webhook(SECRET).verify(delivery.body, delivery.headers)


def attempts_of(service, run_id, count):
    return eventually(
        lambda: len(found := service.run(run_id)["webhook_attempts"]) >= count and found
    )


def test_a_webhook_arrives_after_two_refusals_and_a_restart(start, receiver):
    receiver.answers = [500, 302]
    service = start("--workers=1", **settings_for(receiver))
    run_id = service.submit(
        {"item": PAPER, "reference": "PO-7", "webhook_url": f"http://{receiver.host}/hook?a=1"}
    )
    attempts_of(service, run_id, 2)

    service.kill()
    service = start("--workers=1", **settings_for(receiver))

    attempts = attempts_of(service, run_id, 3)
    assert [
        (each["status_code"], each["delivered"], bool(each["retry_at"])) for each in attempts
    ] == [(500, False, True), (302, False, True), (204, True, False)]
    assert [each.path for each in receiver.deliveries] == ["/hook?a=1"] * 3
    assert len({each.headers["webhook-id"] for each in receiver.deliveries}) == 1
    event = verified(receiver.deliveries[-1])
    assert (event["type"], event["data"]["run_id"], event["data"]["reference"]) == (
        "run.succeeded",
        run_id,
        "PO-7",
    )
    assert event["timestamp"] == event["data"]["finished_at"]


@pytest.mark.slow
def test_a_webhook_arrives_though_its_node_dies_again_and_again_while_sending(tmp_path, receiver):
    settings = settings_for(receiver) | {"node_timeout": 0.5}
    with Service(tmp_path, "--workers=0", **settings) as api:
        run_id = api.submit({"item": PAPER, "webhook_url": f"http://{receiver.host}/slow"})
        api.http.post(f"/v1/runs/{run_id}/cancel")
        # A run would be given up after six.
        for crashes in range(7):
            with Service(tmp_path, "--workers=1", command="worker", **settings) as node:
                eventually(lambda crashes=crashes: len(receiver.deliveries) > crashes)
                node.kill()
        receiver.release.set()

        with Service(tmp_path, "--workers=1", command="worker", **settings):
            assert [each["delivered"] for each in attempts_of(api, run_id, 1)] == [True]


@pytest.mark.slow
def test_one_keys_hanging_receiver_holds_up_no_other_keys_webhook(tmp_path, receiver):
    def send(key, path):
        body = {"item": PAPER, "webhook_url": f"http://{receiver.host}{path}"}
        service.http.headers["X-API-Key"] = key
        return service.http.post("/v1/plans", json=body).json()["run_id"]

    settings = settings_for(receiver) | {"api_keys": "ann:ann,bob:bob"}
    with Service(tmp_path, "--workers=1", **settings) as service:
        for _ in range(100):
            send("ann", "/slow")

        attempts_of(service, send("bob", "/hook"), 1)

        assert [each.path for each in receiver.deliveries].index("/hook") < 100


@pytest.mark.slow
def test_every_way_of_ending_is_told_and_a_slow_receiver_holds_up_nothing(tmp_path, receiver):
    hook = {"webhook_url": f"http://{receiver.host}/slow"}
    with Service(tmp_path, "--workers=1", **settings_for(receiver)) as service:
        cancelled = service.submit({"item": PAPER, "solver": ENDLESS_SEARCH} | hook)
        service.http.post(f"/v1/runs/{cancelled}/cancel")
        service.http.post(
            "/v1/plans", json={"item": DAIRY | {"min_lot": 9000, "shelf_life": 7}} | hook
        )
        service.http.post("/v1/catalogs", json={"items": [PAPER]} | hook)
        eventually(lambda: len(receiver.deliveries) == 3)

        assert service.http.post("/v1/plans", json={"item": PAPER}).status_code == 200
        assert service.run(cancelled)["webhook_attempts"] == []
        receiver.answers = [410] * 3
        receiver.release.set()
        assert attempts_of(service, cancelled, 1)[0]["retry_at"] is None

    assert {verified(each)["type"] for each in receiver.deliveries} == {
        "run.cancelled",
        "run.failed",
        "run.succeeded",
    }


@pytest.mark.slow
def test_a_webhook_counts_the_rows_and_is_signed_with_an_old_short_secret_too(tmp_path, receiver):
    short = "whsec_" + base64.b64encode(b"short").decode()
    settings = settings_for(receiver) | {"webhook_secret": f"{SECRET},{short}"}
    bread = {"id": "Bread", "demand_rate": 9, "unit_cost": 1, "price": 3}
    requests = {
        "one item": ("plans", {"item": PAPER}),
        "some fail": ("catalogs", {"items": [PAPER, {}, PAPER]}),
        "all fail": ("catalogs", {"items": [{}, {}]}),
        "a plant": ("forecasts", {"items": [bread, {"id": "Idle"}]}),
        "a week": ("production-plans", {"items": [bread, {"id": "B"}, {"id": "C"}], "days": 1}),
        "refused": ("policies", {"items": [{"id": "Idle"}]}),
    }
    with Service(tmp_path, "--workers=1", **settings) as service:
        for name, (route, body) in requests.items():
            hook = {"reference": name, "webhook_url": f"http://{receiver.host}/"}
            service.http.post(f"/v1/{route}", json=body | hook)
        eventually(lambda: len(receiver.deliveries) == len(requests))

    events = [Webhook(short).verify(each.body, each.headers) for each in receiver.deliveries]
    assert events == list(map(verified, receiver.deliveries))
    assert {each["data"]["reference"]: each["rows"] for each in events} == {
        "one item": None,
        "some fail": {"planned": 2, "failed": 1},
        "all fail": {"planned": 0, "failed": 2},
        "a plant": {"planned": 1, "failed": 1},
        "a week": {"planned": 1, "failed": 2},
        "refused": None,
    }
    [warning] = [each for each in service.log_lines() if each["level"].lower() == "warning"]
    assert "Secret 2 of LOTWISE_WEBHOOK_SECRET has 5 bytes" in warning["message"]
    assert short not in service.log.read_text()


@pytest.mark.slow
def test_a_receiver_that_asks_for_rest_gets_it(tmp_path, receiver):
    receiver.answers = [429]
    with Service(tmp_path, "--workers=1", **settings_for(receiver)) as service:
        run_id = service.submit({"item": PAPER, "webhook_url": f"http://{receiver.host}/busy"})
        [attempt] = attempts_of(service, run_id, 1)

    sent, again = (datetime.fromisoformat(attempt[name]) for name in ("sent_at", "retry_at"))
    assert 7200 <= (again - sent).total_seconds() < 7200 * 1.2 + 60


@pytest.mark.parametrize(
    ("header", "least"),
    [
        (None, 2),
        ("1", 2),
        ("600", 600),
        ("9" * 400, 86_400),
        ("Fri, 31 Dec 2100 23:59:59 GMT", 86_400),
        ("Sun Nov  6 08:49:37 1994", 2),
        ("-5", 2),
        ("soon", 2),
    ],
)
def test_the_pause_follows_retry_after_for_up_to_a_day_and_has_jitter(header, least):
    pauses = {pause_after(0, header) for _ in range(20)}

    assert len(pauses) == 20
    assert least <= min(pauses) <= max(pauses) <= least * 1.2


def test_the_tries_outlast_a_weekend():
    assert sum(pause_after(attempt, None) for attempt in range(len(RETRY_AFTER))) > 66 * 3600


def test_webhooks_are_off_by_default(http, receiver):
    answer = http.post("/v1/plans", json={"item": PAPER, "webhook_url": f"http://{receiver.host}/"})

    assert assert_is_problem(answer, 422, "LOTWISE_WEBHOOK_HOSTS") == ["/webhook_url"]


ALLOWED = Settings(webhook_hosts="erp.example:8443,Hooks.example,secure.example:443")


@pytest.mark.parametrize(
    "url",
    [
        "https://erp.example:8443/a?b",
        "http://HOOKS.example/",
        "https://hooks.example:443",
        "https://secure.example/",
    ],
)
def test_a_listed_host_passes_the_check(url):
    assert check_webhook(url, ALLOWED) is None


@pytest.mark.parametrize(
    "url",
    [
        "https://erp.example/",
        "https://hooks.example:8443/",
        "http://secure.example/",
        "https://hooks.example.other.example/",
        "https://hooks.example@other.example/",
        "https://other.example#@hooks.example",
        "ftp://hooks.example/",
        "hooks.example",
        "http://[",
        "http://hooks.example:port/",
    ],
)
def test_any_other_address_fails_the_check(url):
    """Only the check runs here. Nothing is sent."""
    with pytest.raises(InvalidRequestError, match="webhook_url"):
        check_webhook(url, ALLOWED)
