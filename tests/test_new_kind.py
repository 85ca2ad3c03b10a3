"""A kind that only its own entries know is served in every way."""

import io
from dataclasses import replace

import pytest
import xlsxwriter
from openapi_spec_validator import validate
from python_calamine import CalamineWorkbook

import lotwise
from lotwise.kinds import KINDS
from lotwise.local import LOCAL
from tests.cli.test_plan import run
from tests.support import releases
from tests.support.files import read_csv
from tests.support.items import PAPER
from tests.support.server import Service
from tests.support.toy import BACKLOG, ENTRIES

# Item n has n days of orders. There are several chunks, and more than one of the client's pages.
ITEMS = [{"id": f"i{n}", "demand_rate": 4, "on_order": 4 * n} for n in range(2500)]
TABLES = {
    "Sales": [
        ("Item", "Date", "Quantity"),
        *((name, f"2027-03-0{day}", sold) for day in (1, 2) for name, sold in (("a", 5), ("b", 2))),
    ],
    "Orders": [("Item", "Due date", "Quantity"), ("a", "2027-04-01", 15), ("b", "2027-04-02", 1)],
}
COVER = [("a", 3), ("b", 0.5)]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    for entry in ENTRIES:
        monkeypatch.setitem(*entry)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    with Service(folder, "--workers=2", module="tests.support.with_toy") as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(params=["workbook", "two files"])
def files(request, tmp_path):
    if request.param == "workbook":
        with xlsxwriter.Workbook(tmp_path / "plant.xlsx") as book:
            for name, rows in TABLES.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return [tmp_path / "plant.xlsx"]
    for name, rows in TABLES.items():
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / f"{name}.csv").write_text(text)
    return [tmp_path / "Orders.csv", tmp_path / "Sales.csv"]


@pytest.fixture(params=["process", pytest.param("service", marks=pytest.mark.slow)])
def url(request):
    return request.getfixturevalue("service").url if request.param == "service" else None


def days_in(result):
    return [(row.item_id, row.days) for row in result.items]


def test_over_http_it_is_split_paged_and_exported(service):
    http = service.http
    pages = [http.post("/v1/backlogs", json={"items": ITEMS, "reference": "r"}).json()]
    while pages[-1]["next"]:
        pages.append(http.get(pages[-1]["next"]).json())
    path = f"/v1/backlogs/{pages[0]['run_id']}"
    rows = read_csv(http.get(f"{path}/items.csv").text)
    book = CalamineWorkbook.from_filelike(io.BytesIO(http.get(f"{path}/items.xlsx").content))

    assert [row["days"] for page in pages for row in page["items"]] == list(range(2500))
    assert [(page["longest"], page["reference"]) for page in pages] == [(2499, "r")] * 3
    assert [row["days"] for row in rows] == [str(n) for n in range(2500)]
    assert book.get_sheet_by_name("Items").to_python()[-1] == ["i2499", 2499]
    assert ["longest", 2499] in book.get_sheet_by_name("Summary").to_python()


def test_it_is_checked_before_it_is_accepted(service):
    answer = service.http.post("/v1/backlogs?wait=0", json={"items": [{"id": "a"}]})

    assert answer.status_code == 422
    assert answer.json()["errors"][0]["pointer"] == "/items/0/demand_rate"


def test_the_python_calls_reach_it_with_json_and_with_files(url, files):
    planner = lotwise.Client(url) if url else LOCAL

    whole, nothing = (planner.execute(BACKLOG, {"items": items}) for items in (ITEMS, []))

    assert days_in(whole) == [(f"i{n}", n) for n in range(2500)]
    assert (nothing.items, nothing.matching) == ([], 0)
    assert days_in(planner.execute(BACKLOG, {}, files=files)) == COVER


def test_its_own_field_takes_a_unit_and_one_that_it_does_not_use_is_refused():
    body = {"items": [ITEMS[1] | {"on_hold": 2}], "units": {"on_hold": "week"}}

    assert days_in(LOCAL.execute(BACKLOG, body)) == [("i1", 15)]
    with pytest.raises(lotwise.InvalidRequestError, match="shelf_life has no use") as error:
        LOCAL.execute(BACKLOG, {"items": [ITEMS[0], ITEMS[1] | {"shelf_life": 3}]})
    assert error.value.faults[0].pointer == "/items/1/shelf_life"


def test_a_kind_without_tables_has_a_command_and_no_exports(monkeypatch):
    monkeypatch.setitem(KINDS, "backlog", replace(BACKLOG, tables=()))

    surface = releases.surface()

    assert surface["flags"]["lotwise backlog"]["--format"]["choices"] == ["table", "json"]
    assert "/v1/backlogs/{run_id}/items.csv" not in surface["openapi"]["paths"]


def test_the_command_reaches_it(url, files):
    where = ["--url", url] if url else []

    shown, as_csv = (run("backlog", *files, *where, *form) for form in ([], ["--format=csv"]))

    assert shown.stdout.split() == ["item_id", "days", "a", "3.00", "b", "0.50"]
    assert as_csv.stdout.split() == ["item_id,days", "a,3", "b,0.5"]
    assert "Count the days of orders" in run("--help").stdout


def test_a_file_that_could_be_either_table_is_not_guessed_at(tmp_path):
    (tmp_path / "export.csv").write_text("Item,Date,Quantity\na,2027-03-01,5\n")

    with pytest.raises(lotwise.InvalidRequestError, match="could be sales or orders"):
        LOCAL.execute(BACKLOG, {}, files=[tmp_path / "export.csv"])


def test_an_idempotency_key_tells_files_apart_by_their_names(service):
    def send(*names):
        files = [("file", (name, b"Item,Date,Quantity\na,2027-03-01,5\n")) for name in names]
        return service.http.post(
            "/v1/backlogs/files", files=files, headers={"Idempotency-Key": "k"}
        )

    first, again = (send("sales.csv", "orders.csv").json()["run_id"] for _ in range(2))

    assert first == again
    assert send("orders.csv", "sales.csv").json()["errors"][0]["code"] == "reused_key"


def test_its_runs_are_listed_with_the_others(service):
    for route, body in (("/v1/backlogs", {"items": []}), ("/v1/plans", {"item": PAPER})):
        service.submit(body | {"reference": "listed"}, route)

    def kinds(**query):
        runs = service.http.get("/v1/runs", params={"reference": "listed", **query}).json()["runs"]
        return [each["kind"] for each in runs]

    assert (kinds(), kinds(kind="backlog")) == (["plan", "backlog"], ["backlog"])
    assert kinds(kind="all") == ["plan", "backlog"]
    with lotwise.Client(service.url) as client:
        assert [each.kind for each in client.runs(reference="listed")] == ["plan", "backlog"]


def test_it_is_documented_breaks_no_release_and_keeps_its_field_to_itself():
    surface = releases.surface()
    document = surface["openapi"]

    validate(document)
    assert releases.unannounced(releases.load("1"), surface) == []
    assert (
        document["paths"]["/v1/backlogs/files"]["post"]["operationId"] == "create_backlog_from_file"
    )
    schemas = document["components"]["schemas"]
    assert [name for name, schema in schemas.items() if "on_hold" in str(schema)] == [
        "BacklogUnits",
        "OrderedItem",
    ]
