import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from lotwise.api.app import create_app
from lotwise.api.proxy import Proxy
from lotwise.kinds import KINDS
from lotwise.operations.examples import EXAMPLES
from lotwise.settings import Settings
from tests.api.test_bad_input import assert_is_problem
from tests.support.items import PAPER
from tests.support.server import ENDLESS_SEARCH, Service, eventually, refusal_to_start

ANN, BOB = {"X-API-Key": "ann-s3cret"}, {"X-API-Key": "bob:s3cret"}
OPERATIONS = [
    (method, path)
    for path, methods in create_app(None).openapi()["paths"].items()
    for method in methods
]
OPEN = ["/docs", "/openapi.json", "/openapi-3.0.json", "/openapi-2.0.json", "/healthz", "/readyz"]


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    keys = "ann:ann-s3cret, bob:bob:s3cret,ann:ann-next-s3cret"
    with Service(
        tmp_path_factory.mktemp("keyed"), "--workers=1", api_keys=keys, max_active_runs=3
    ) as running:
        yield running
    assert "s3cret" not in running.log.read_text()


@pytest.mark.parametrize(("method", "path"), [each for each in OPERATIONS if each[1] not in OPEN])
@pytest.mark.parametrize(
    "headers",
    [{}, {"X-API-Key": "ann-s3cre"}, {"Authorization": "Basic ?"}],
    ids=["none", "wrong", "garbled"],
)
def test_every_other_route_needs_a_key(keyed, method, path, headers):
    answer = keyed.http.request(method, path, headers=headers)

    assert_is_problem(answer, 401, "X-API-Key")
    # A caller who uses X-API-Key, as the page does, must not meet the browser's password box.
    assert ("Basic" in answer.headers["www-authenticate"]) == ("X-API-Key" not in headers)


def test_the_health_routes_and_the_docs_need_none(keyed):
    files = re.findall(r'(?:src|href)="([^"]+)"', keyed.http.get("/docs").text)
    files += ["/", "/static/main.js"]

    assert {keyed.http.get(path).status_code for path in OPEN + files} == {200}


@pytest.mark.parametrize(
    "how",
    [
        {"headers": ANN},
        {"headers": {"Authorization": "bearer ann-s3cret"}},
        {"auth": ("any", "ann-s3cret")},
        {"headers": {"X-API-Key": "ann-next-s3cret"}},
    ],
    ids=["header", "bearer", "basic", "second key of the same name"],
)
def test_the_ways_to_send_a_key(keyed, how):
    run_id = keyed.http.post("/v1/plans", json={"item": PAPER}, headers=ANN).json()["run_id"]

    assert keyed.http.get(f"/v1/runs/{run_id}", **how).status_code == 200


@pytest.mark.parametrize(("method", "path"), [each for each in OPERATIONS if "{run_id}" in each[1]])
def test_another_keys_run_is_not_found_on_any_route(keyed, method, path):
    route = path.partition("/{")[0].replace("runs", "plans")
    kind = next(kind.name for kind in KINDS.values() if kind.path == route)
    body, path = next(iter(EXAMPLES[kind].values()))["value"], path.replace("{row}", "1")
    # The first production plan after an install has to compile.
    run_id = keyed.http.post(f"{route}?wait=50", json=body, headers=ANN).json()["run_id"]

    assert_is_problem(keyed.http.request(method, path.format(run_id=run_id), headers=BOB), 404)
    assert run_id not in keyed.http.get("/v1/runs", headers=BOB).text
    assert keyed.http.request(method, path.format(run_id=run_id), headers=ANN).status_code in (
        200,
        204,
        409,
    )


def test_another_keys_plan_cannot_be_named_as_the_previous_one(keyed):
    route, body = "/v1/production-plans?wait=50", EXAMPLES["production_plan"]["dairy"]["value"]
    again = body | {
        "previous_run_id": keyed.http.post(route, json=body, headers=ANN).json()["run_id"]
    }

    assert_is_problem(keyed.http.post(route, json=again, headers=BOB), 422, "no such run")
    assert keyed.http.post(route, json=again, headers=ANN).json()["stopped_by"] == "unchanged"


def test_idempotency_keys_belong_to_one_caller(keyed):
    answers = [
        keyed.http.post("/v1/plans", json={"item": PAPER}, headers=who | {"Idempotency-Key": "1"})
        for who in (ANN, BOB)
    ]

    assert len({answer.json()["run_id"] for answer in answers}) == 2


def test_too_many_queued_runs_get_429_for_that_key_alone(keyed):
    def submit(who):
        return keyed.http.post(
            "/v1/plans?wait=0", json={"item": PAPER, "solver": ENDLESS_SEARCH}, headers=who
        )

    *accepted, refused = (submit(ANN) for _ in range(4))
    others = submit(BOB)

    for answer, who in ((others, BOB), *((each, ANN) for each in accepted)):
        assert (
            keyed.http.delete(f"/v1/runs/{answer.json()['run_id']}", headers=who).status_code == 204
        )
    assert_is_problem(refused, 429, "3 runs")
    assert refused.headers["retry-after"] == "5"


@pytest.mark.slow
def test_listening_beyond_loopback_without_keys_needs_the_flag():
    assert "--allow-no-keys" in refusal_to_start("--host", "0.0.0.0")


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example"},
        {"Host": "other.example", "X-Forwarded-Host": "localhost"},
    ],
    ids=str,
)
def test_without_keys_another_origin_or_a_foreign_host_is_refused(http, headers):
    assert_is_problem(http.post("/v1/plans", json={"item": PAPER}, headers=headers), 403)


def test_without_keys_the_services_own_pages_are_let_in(service, http):
    assert http.get("/v1/runs", headers={"Origin": service.url}).status_code == 200
    assert http.get("/v1/runs", headers={"Host": "localhost:80"}).status_code == 200


def test_a_remembered_basic_password_is_no_use_to_another_site(keyed):
    assert (
        keyed.http.get(
            "/v1/runs", auth=("", "ann-s3cret"), headers={"Origin": "https://other.example"}
        ).status_code
        == 403
    )


def test_a_body_is_refused_while_it_streams(http):
    assert_is_problem(
        http.post(
            "/v1/plans",
            content=iter([b" " * 100_000] * 11),
            headers={"Content-Type": "application/json"},
        ),
        413,
    )


def test_nesting_is_limited(http):
    assert_is_problem(
        http.post("/v1/catalogs", json={"items": [[[[[[[[[[1]]]]]]]]]]}), 400, "10 deep"
    )


def location_of(service, path="/v1/plans", **headers):
    answer = service.http.post(
        f"{path}?wait=0", json={"item": PAPER, "solver": ENDLESS_SEARCH}, headers=headers
    )
    service.http.delete(f"/v1/runs/{answer.json()['run_id']}")
    return answer.headers["location"].rpartition("/")[0]


FORWARDED = {
    "X-Forwarded-Proto": "https",
    "X-Forwarded-Host": "plant.example",
    "X-Forwarded-Prefix": "/lots",
}


def test_addresses_follow_a_trusted_proxys_headers(service, http):
    assert location_of(service, **FORWARDED) == "https://plant.example/lots/v1/plans"
    assert '"/lots/static' in http.get("/docs", headers=FORWARDED).text
    assert http.get("/openapi-2.0.json", headers=FORWARDED).json()["basePath"] == "/lots"
    http.post("/v1/plans", json={"item": PAPER})
    catalog = http.post(
        "/v1/catalogs?limit=1", json={"items": [PAPER] * 2}, headers=FORWARDED
    ).json()
    assert catalog["next"].startswith("https://plant.example/lots/v1/catalogs/")
    assert (
        http.get("/v1/runs?limit=1", headers=FORWARDED)
        .json()["next"]
        .startswith("https://plant.example/lots/v1/runs?")
    )


@pytest.mark.slow
def test_an_untrusted_proxy_is_not_believed(tmp_path):
    with Service(tmp_path, "--workers=0", trusted_proxies="127.0.0.9") as service:
        assert location_of(service, **FORWARDED) == f"{service.url}/v1/plans"


@pytest.mark.slow
def test_a_public_url_holds_whether_or_not_the_proxy_strips_its_prefix(tmp_path):
    with Service(tmp_path, "--workers=0", public_url="https://plant.example/lots/") as service:
        for path in ("/v1/plans", "/lots/v1/plans"):
            assert (
                location_of(service, path, Host="plant.example")
                == "https://plant.example/lots/v1/plans"
            )
        for name in re.findall(r'(?:src|href)="/lots([^"]+)"', service.http.get("/docs").text):
            assert service.http.get(name).status_code == 200


def test_the_log_ties_a_request_to_its_run(keyed):
    answer = keyed.http.post(
        "/v1/plans", json={"item": PAPER}, headers=ANN | {"X-Request-ID": "order-7"}
    )

    def lines():
        found = [line for line in keyed.log_lines() if line.get("request_id") == "order-7"]
        return len(found) == 3 and found

    ended, accepted, answered = eventually(lines)
    assert answer.headers["x-request-id"] == "order-7"
    assert accepted["run_id"] == answer.json()["run_id"]
    assert (answered["status"], answered["key_name"]) == (200, "ann")
    assert (ended["message"], ended["run_id"]) == ("The run succeeded", accepted["run_id"])


def test_metrics_count_requests_runs_and_workers(http):
    def read():
        families = text_string_to_metric_families(http.get("/metrics").text)
        return {
            (each.name, *sorted(each.labels.values())): each.value
            for family in families
            for each in family.samples
        }

    before = read()
    http.post("/v1/plans", json={"item": PAPER})
    after = read()

    for name in (("lotwise_requests_total", "200", "create_plan"), ("lotwise_runs", "succeeded")):
        assert after[name] >= before.get(name, 0) + 1
    assert after["lotwise_workers",] == 2


def test_a_forwarded_port_and_the_prefix_v1(service, http):
    headers = FORWARDED | {"X-Forwarded-Port": "8443", "X-Forwarded-Prefix": "/v1"}

    assert location_of(service, **headers) == "https://plant.example:8443/v1/v1/plans"
    assert http.head("/healthz").status_code == 200


@pytest.mark.parametrize(
    ("scheme", "port", "host"),
    [
        ("https", "443", "plant.example"),
        ("https", "80", "plant.example:80"),
        ("http", "443", "plant.example:443"),
    ],
)
def test_a_forwarded_port_is_dropped_only_if_it_is_the_schemes_own(service, scheme, port, host):
    headers = FORWARDED | {"X-Forwarded-Proto": scheme, "X-Forwarded-Port": port}

    assert location_of(service, **headers) == f"{scheme}://{host}/lots/v1/plans"


@pytest.mark.parametrize(
    ("peer", "scheme"), [("::ffff:127.0.0.1", "https"), ("::ffff:8.8.8.8", "http")]
)
def test_an_ipv4_proxy_is_known_on_an_ipv6_socket_too(peer, scheme):
    headers = [(b"x-forwarded-proto", b"https")]
    scope = {"client": (peer, 1), "headers": headers, "scheme": "http", "path": "/"}

    assert Proxy(Settings()).as_callers_see(scope)["scheme"] == scheme
