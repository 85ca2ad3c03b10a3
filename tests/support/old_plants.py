"""What the old databases hold from format 2 on: a saved plant, and runs of a plant's kinds."""

import json

from tests.support.shops import day

PLANT = "/v1/plants/dairy"
ROUTES = {
    "/v1/forecasts": {"days": 3},
    "/v1/policies": {"seed": 1},
    "/v1/backtests": {"seed": 1, "rules": ["min_max", "weekday"]},
    "/v1/production-plans": {"seed": 1, "days": 3, "time_limit": 30},
}
SAVED = {
    "defaults": {"holding_rate": 0.2, "line_id": "L"},
    "units": {"holding_rate": "year"},
    "lines": [{"id": "L", "hours": [8] * 7}],
}
ITEMS = (
    "id,Unit cost,Price,Set-up cost,Shelf life,Production (per hour),Plant\n"
    "A,1,3,9,4,50,P1\nB,2,5,9,1 week,40,P2\nC,n/a,5,9,3,40,P2\n"
)
CORRECTIONS = {"columns": [{"header": "Verkauft", "field": "quantity"}]}


def sales(first, end):
    rows = (
        f"{it},{day(at)},{10 + at % 7 * (it == 'A')}\n" for at in range(first, end) for it in "AB"
    )
    return "Item,Date,Verkauft\n" + "".join(rows)


def upload(http, name, content, **options):
    form = {"options": json.dumps(options)}
    return http.post(
        f"{PLANT}/files", files={"file": (name, content)}, data=form
    ).raise_for_status()


def save(http):
    http.put(PLANT, json=SAVED).raise_for_status()
    upload(http, "items.csv", ITEMS, keep=["Plant"])
    upload(http, "sales 1.csv", sales(0, 60), **CORRECTIONS)
    upload(http, "sales 2.csv", sales(58, 70))
    for _ in range(2):
        upload(http, "stock.csv", f"Item,Qty,Unit,Expiry\nA,12,kg,{day(71)}\nC,?,kg,\n")


def send_one_of_each(http, state, wait):
    """From the saved plant alone, and with a file beside it. A plan follows the one before it."""
    earlier = http.get("/v1/runs?kind=production_plan&status=succeeded").json()["runs"]
    for route, body in ROUTES.items():
        named = body | {"plant": "dairy", "reference": f"{state} {route}"}
        if earlier and route == "/v1/production-plans":
            named["previous_run_id"] = earlier[-1]["run_id"]
        http.post(route, params={"wait": wait}, json=named).raise_for_status()
        form = {
            "options": json.dumps(named | CORRECTIONS | {"reference": f"{state} {route}/files"})
        }
        file = {"file": ("sales.csv", sales(0, 63))}
        http.post(f"{route}/files", params={"wait": wait}, files=file, data=form).raise_for_status()


def results(http):
    """By their references."""
    runs = http.get("/v1/runs?kind=all").json()["runs"]
    return {
        run["reference"]: http.get(run["result_url"], params={"wait": 50}).json()
        for run in runs
        if run["reference"].partition(" ")[2].removesuffix("/files") in ROUTES
    }


def shown(http):
    """Each version of the plant, with its rows."""
    versions = []
    for each in http.get(PLANT).json()["versions"]:
        query = {"version": each["version"]}
        plant = http.get(PLANT, params=query).json()
        for table in plant["tables"]:
            del table["age_days"]
            table["page"] = http.get(f"{PLANT}/tables/{table['table']}", params=query).json()
        versions.append(plant)
    return versions
