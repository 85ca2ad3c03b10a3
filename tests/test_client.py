import inspect
import subprocess
import sys
import uuid
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import get_args

import numpy as np
import pytest

import lotwise
from lotwise.kinds import KINDS
from tests.cli.test_plan import run
from tests.support.items import DAIRY, DATA, PAPER, ROOT
from tests.support.postgres import free_port
from tests.support.relay import Relay
from tests.support.server import ENDLESS_SEARCH

COSTS = {"unit_cost": 0, "setup_cost": 500, "holding_cost": 2}
DAYS = np.arange("2027-03-01", "2027-03-09", dtype="datetime64[D]")
CALLS = {
    "plan": lambda on: on.plan(
        lotwise.Item(**PAPER), solver={"method": "ga", "seed": 1}, reference="r"
    ),
    "evaluate": lambda on: on.evaluate(PAPER | {"unit_cost": Decimal("4.00")}, np.longdouble(7)),
    "sensitivity": lambda on: on.sensitivity(
        PAPER, vary=[{"field": "demand_rate", "values": np.arange(18, 21)}]
    ),
    "simulate": lambda on: on.simulate(PAPER, samples=100, seed=1),
    "catalog": lambda on: on.catalog(
        ({"demand_rate": demand} for demand in range(3500)), defaults=DAIRY
    ),
    "numpy dates": lambda on: on.estimate(
        sales=({"date": day, "quantity": Fraction(7, 2)} for day in DAYS.astype("datetime64[ns]"))
    ),
    "schedule": lambda on: on.schedule(COSTS, np.array([9, 12]), start_date=DAYS[0]),
    "catalog_file": lambda on: on.catalog_file(DATA / "dairy-three-bad-rows.csv"),
}


@pytest.fixture
def client(service):
    with lotwise.Client(service.url) as opened:
        yield opened


@pytest.mark.parametrize("name", CALLS)
def test_the_service_and_this_process_give_the_same_answer(client, name):
    remote, local = (CALLS[name](on) for on in (client, lotwise))

    assert type(remote) is type(local)
    assert remote.model_dump(exclude={"run_id"}) == local.model_dump(exclude={"run_id"})


@pytest.mark.parametrize(
    "change",
    [
        {"production_rate": 1},
        {"prise": 1},
        {"price_ratio": float("nan")},
        {"min_lot": 9, "max_lot": 8},
    ],
    ids=str,
)
def test_both_raise_the_same_typed_error(client, change):
    raised = []
    for on in (client, lotwise):
        with pytest.raises(lotwise.InvalidRequestError) as error:
            on.plan(PAPER | change)
        raised.append((error.value.detail, error.value.faults))

    assert raised[0] == raised[1]
    assert raised[0][1][0].pointer.startswith("/item/")


def test_it_waits_reports_progress_and_downloads(service):
    seen = []
    with lotwise.Client(service.url, on_progress=seen.append) as client:
        plan = client.plan(PAPER, solver=ENDLESS_SEARCH | {"time_limit": 2.5})

        assert {run.run_id for run in seen} == {plan.run_id}
        assert b"<svg" in client.download(plan.run_id, "stock.svg")


def test_a_timeout_leaves_the_run_to_be_found_cancelled_and_deleted(service):
    reference = str(uuid.uuid4())
    with lotwise.Client(service.url, timeout=0.2) as client:
        with pytest.raises(lotwise.TimeLimitError) as late:
            client.plan(PAPER, solver=ENDLESS_SEARCH, reference=reference)

        [run] = client.runs(reference=reference)
        assert late.value.run_id == run.run_id
        assert client.cancel(run.run_id).status == "cancelled"
        client.delete(run.run_id)
        with pytest.raises(lotwise.NotFoundError):
            client.run(run.run_id)


@pytest.mark.parametrize("name", ["plan", "catalog_file"])
def test_a_lost_answer_is_asked_for_again_and_makes_no_second_run(service, client, name):
    reference, sent = str(uuid.uuid4()), count()
    first = PAPER if name == "plan" else DATA / "dairy.csv"

    with (
        Relay(service.url, lambda _: next(sent) < 2) as relay,
        lotwise.Client(relay.url) as unlucky,
    ):
        result = getattr(unlucky, name)(first, reference=reference)

    assert next(sent) == 3
    assert [run.run_id for run in client.runs(reference=reference)] == [result.run_id]


def test_a_call_with_the_same_idempotency_key_gives_the_first_run(client):
    key, search = uuid.uuid4().int, {"method": "ga"}

    first, again = (client.plan(PAPER, solver=search, idempotency_key=key) for _ in range(2))

    assert again == first
    with pytest.raises(lotwise.InvalidRequestError, match="used for a different request"):
        client.plan(DAIRY, idempotency_key=key)


@pytest.mark.parametrize("key", ["", "Größe", "a\nb", "k" * 256])
def test_a_key_that_no_header_can_carry_is_refused(key):
    with pytest.raises(lotwise.InvalidRequestError, match="idempotency_key must be"):
        lotwise.plan(PAPER, idempotency_key=key)


@pytest.mark.parametrize("demand", [{1: 10, 2: 20, 3: 30}, {2: 30, 0: 10, 1: 20}], ids=str)
def test_demand_by_the_number_of_its_period_is_planned_from_its_values(demand):
    schedule = lotwise.schedule(COSTS, demand, capacity=dict.fromkeys(demand, 99))

    assert ([lot.lot_size for lot in schedule.lots], schedule.stock) == ([60], [50, 30, 0])


@pytest.mark.parametrize(
    "demand", [{1: 10, 3: 30}, {5: 1, 6: 2}, {"May": 1}, {10, 20}, "123"], ids=str
)
def test_demand_whose_periods_are_in_doubt_is_refused(demand):
    with pytest.raises(lotwise.InvalidRequestError, match="demand must be a list"):
        lotwise.schedule(COSTS, demand)


@pytest.mark.parametrize("value", [np.timedelta64(3, "ns"), np.clongdouble(1), object(), len])
def test_a_value_that_json_cannot_hold_is_refused_alike(client, value):
    for on in (client, lotwise):
        with pytest.raises(lotwise.InvalidRequestError, match="id must be a number") as error:
            on.plan(PAPER | {"id": value})
        assert error.value.faults[0].pointer == "/item/id"


def test_a_misspelt_keyword_gets_the_closest_and_a_type_checker_knows_them_all():
    with pytest.raises(lotwise.InvalidRequestError, match="closest is solver"):
        lotwise.plan(PAPER, solvr={})
    for kind in KINDS.values():
        name = {"evaluation": "evaluate", "simulation": "simulate"}.get(kind.name, kind.name)
        for call, model in (
            (name, kind.request),
            (f"{name}_file", kind.file and kind.file.options),
        ):
            if model:
                *named, rest = inspect.signature(getattr(lotwise, call)).parameters.values()
                typed = {each.name for each in named} | set(
                    get_args(rest.annotation)[0].__annotations__
                )
                assert typed - {"path", "more_paths"} == {*model.model_fields, "idempotency_key"}


def test_a_service_that_is_down_is_a_typed_error():
    with (
        lotwise.Client(f"http://127.0.0.1:{free_port()}", retry_for=0) as client,
        pytest.raises(lotwise.UnavailableError),
    ):
        client.plan(PAPER)


def test_planning_in_process_imports_no_server():
    script = (
        f"import sys, lotwise; lotwise.plan({PAPER}); lotwise.catalog([{PAPER}]); lotwise.Client;"
        "print({'fastapi', 'uvicorn', 'dbos', 'sqlalchemy', 'matplotlib'} & set(sys.modules))"
    )

    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_every_public_name_exists():
    assert all(getattr(lotwise, name) for name in lotwise.__all__)


@pytest.mark.parametrize(
    "file",
    [DATA / "dairy-three-bad-rows.csv", ROOT / "examples/yoghurt.json"],
    ids=lambda path: path.name,
)
@pytest.mark.parametrize("form", ["csv", "table"])
def test_the_command_gives_the_same_with_a_remote_service(service, file, form):
    here, there = (
        run("plan", file, "--format", form, *more) for more in ([], ["--url", service.url])
    )

    assert (there.exit_code, there.stdout, there.stderr) == (
        here.exit_code,
        here.stdout,
        here.stderr,
    )
