import base64

import pytest
from standardwebhooks import Webhook

from lotwise.errors import InvalidRequestError
from lotwise.runs.webhooks import check_webhook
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
