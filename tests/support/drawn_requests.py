"""Schemathesis against a real service: no 5xx, and no answer outside its schema."""

import subprocess
import sys
from pathlib import Path

from lotwise.kinds import KINDS
from lotwise.operations.examples import EXAMPLES
from lotwise.schemas.saved_plant import SavePlantRequest
from tests.support.items import PAPER
from tests.support.server import Service

_DAIRY = EXAMPLES["production_plan"]["dairy"]["value"]
_BODIES = {"catalog": {"items": [PAPER, {}]}, "production_plan": _DAIRY | {"time_limit": 1}}
_OF_PLANTS = "^/v1/(plants|forecasts|policies|backtests|production-plans|runs)"
"""The routes that are tried on PostgreSQL too."""
_CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance"
)


def draw_requests(folder, database_url, phases):
    """Gives the ended Schemathesis, and the service's log."""
    # Drawn solver settings can ask for hours of work.
    with Service(folder, "--workers=2", database_url=database_url, run_time_limit=10) as service:
        (folder / "schemathesis.toml").write_text("\n".join(_known_runs_and_plant(service)))
        done = subprocess.run(
            [
                Path(sys.executable).with_name("schemathesis"),
                "run",
                f"{service.url}/openapi.json",
                f"--checks={_CHECKS}",
                f"--phases={phases}",
                "--seed=1",
                "--max-examples=15",
                "--generation-database=none",
                "--request-timeout=60",
                "--suppress-health-check=all",
                f"--include-path-regex={'.' if 'sqlite' in database_url else _OF_PLANTS}",
            ],
            cwd=folder,
            capture_output=True,
            text=True,
        )
    return done, service.log.read_text()


def _known_runs_and_plant(service):
    """Left to itself, it seldom makes a run that succeeds, so it gets one of each kind."""
    for kind, route in ((it.name, it.path) for it in KINDS.values() if it.queued):
        body = _BODIES.get(kind) or next(iter(EXAMPLES[kind].values()))["value"]
        run_id = service.http.post(route, json=body).json()["run_id"]
        yield from ("[[operations]]", f'include-path-regex = "^{route}/[{{]"')
        yield f'parameters = {{ run_id = "{run_id}" }}'
    plant = {name: _DAIRY[name] for name in _DAIRY.keys() & SavePlantRequest.model_fields}
    service.http.put("/v1/plants/dairy", json=plant).raise_for_status()
    yield from ("[[operations]]", 'include-path-regex = "^/v1/plants/[{]"')
    yield from ('exclude-method = "DELETE"', 'parameters = { name = "dairy" }')
