"""Starts an installed `lotwise`, and sends it every example that its own /docs offers."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

PAPERS_PROFIT = 436.492523
DAIRY = {
    "items": [{"id": "Milk", "demand_rate": 10, "unit_cost": 1, "price": 2, "shelf_life": 1}],
    "receipts": [{"reference": "PO-2291", "date": "2027-03-03", "quantity": 10}],
}
"""The saved plant to which the examples of a restore, a release and a confirmation go."""


def check(command: str, folder: Path, url: str) -> None:
    # A fresh install compiles its kernels in the first run, which can outlast the default wait.
    patient = {"Prefer": "wait=50"}
    with httpx.Client(base_url=url, headers=patient, timeout=60, trust_env=False) as http:
        for name in re.findall(
            r'(?:src|href)="(/[^"]+)"', http.get("/docs").text + http.get("/").text
        ):
            http.get(name).raise_for_status()
        paths = http.get("/openapi.json").json()["paths"]
        examples = {
            path: [each["value"] for each in content.get("examples", {}).values()]
            for path, methods in paths.items()
            for content in methods.get("post", {})
            .get("requestBody", {})
            .get("content", {})
            .values()
        }
        http.put("/v1/plants/dairy", json=DAIRY).raise_for_status()
        for path, bodies in examples.items():
            for body in bodies:
                own = {}
                if "run_id" in body:
                    planned = http.post("/v1/production-plans", json={"plant": "dairy", "days": 3})
                    own["run_id"] = planned.json()["run_id"]
                answer = http.post(path.format(name="dairy"), json=body | own)
                if answer.status_code == 202:
                    answer = http.get(answer.headers["location"])
                assert answer.status_code == 200, path

        first = examples["/v1/plans"][0]
        plan = http.post("/v1/plans", json=first).json()
        assert abs(plan["expected_profit"] - PAPERS_PROFIT) < 1e-6
        assert http.get(f"/v1/runs/{plan['run_id']}").json()["status"] == "succeeded"
        http.get(f"/v1/plans/{plan['run_id']}/stock.svg").raise_for_status()

    request = folder / "request.json"
    request.write_text(json.dumps(first))
    printed = subprocess.check_output([command, "plan", request, "--format", "json"])
    assert json.loads(printed) == plan | {"run_id": None}


def main(command: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"LOTWISE_DATABASE_URL": f"sqlite:///{folder}/lotwise.sqlite"}
        serve = [command, "serve", "--port", "0"]
        with subprocess.Popen(serve, env=settings, stdout=subprocess.PIPE, text=True) as service:
            try:
                assert service.stdout
                address = re.search(r"http://[\d.:]+", service.stdout.readline())
                assert address, "the service did not start"
                check(command, Path(folder), address[0])
            finally:
                service.terminate()
    print(f"The main job works from {command}")


if __name__ == "__main__":
    main(sys.argv[1])
