"""As far as the container files can be checked without a Docker engine."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from lotwise import Client
from lotwise.cli import main
from lotwise.settings import Settings
from tests.cli.test_plan import run
from tests.support.items import ROOT
from tests.support.mornings import creamery
from tests.support.postgres import free_port
from tests.support.server import Service, eventually


def as_the_manual_runs_it():
    """The flags of the manual's `docker run`, as lists by their names."""
    page = (ROOT / "docs" / "operating.md").read_text()
    [command] = re.findall(r"^docker run (.*)", page.replace("\\\n", ""), re.MULTILINE)
    return {name: re.findall(rf"--{name} (\S+)", command) for name in ("env", "volume", "publish")}


@pytest.mark.slow
def test_the_image_starts_as_the_manual_says_is_compiled_and_keeps_its_plants(tmp_path):
    """The image's own folders become folders in `tmp_path`. All else is as it stands."""
    port, flags = str(free_port()), as_the_manual_runs_it()
    text = (ROOT / "Dockerfile").read_text()
    [(volume, data)] = (each.split(":") for each in flags["volume"])
    assert (volume.isidentifier(), f"VOLUME {data}\n" in text) == (True, True)
    assert flags["publish"] == ["127.0.0.1:8000:8000"]
    text = re.sub(r"/(build|opt/lotwise|data|var/cache/lotwise)\b", rf"{tmp_path}\g<0>", text)
    text = text.replace("8000", port)
    sent_to_docker = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    environment = os.environ | {"PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"}  # noqa: PTH120
    steps = [line.split(" ", 1) for line in text.splitlines() if line]
    build = tmp_path / "build"
    build.mkdir()
    for instruction, rest in steps:
        if instruction == "COPY" and not rest.startswith("--from"):
            for name in rest.split()[:-1]:
                assert name in sent_to_docker
                (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
                    ROOT / name, build / name
                )
        elif instruction == "RUN":
            command = rest if os.geteuid() == 0 else rest.replace("-o 10001 -g 10001", "")
            subprocess.run(
                command, shell=True, cwd=build, env=environment, check=True, capture_output=True
            )
        elif instruction == "ENV":
            name, value = rest.split("=", 1)
            environment[name] = value.replace("$PATH", environment["PATH"])
    shutil.rmtree(build)
    last = dict(steps)

    assert not last["USER"].startswith(("0", "root"))
    check = json.loads(last["HEALTHCHECK"].partition("CMD")[2])

    def is_healthy():
        return subprocess.run(check, env=environment, capture_output=True).returncode == 0

    def compiled():
        files = Path(environment["NUMBA_CACHE_DIR"]).rglob("*.nb?")
        return {each: each.stat().st_mtime_ns for each in files}

    @contextmanager
    def container():
        own = environment | dict.fromkeys(flags["env"], "planner:0123456789abcdef")
        with subprocess.Popen(json.loads(last["CMD"]), env=own, cwd=tmp_path) as service:
            try:
                eventually(is_healthy)
                with Client(f"http://127.0.0.1:{port}", api_key="0123456789abcdef") as client:
                    yield client
            finally:
                service.terminate()

    built = compiled()
    assert (is_healthy(), len(built) > 20) == (False, True)
    with container() as client:
        client.save_plant("creamery", **creamery())
        assert client.production_plan(plant="creamery", days=7, time_limit=5).lots
        assert client.policy(plant="creamery").answered
    with container() as client:
        assert [each.name for each in client.plants()] == ["creamery"]
    assert compiled() == built
    assert (tmp_path / "data" / "lotwise.sqlite").exists()


def test_the_compose_file_has_no_default_secret_and_its_commands_parse():
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    services = compose["services"]

    for service in services.values():
        assert "healthcheck" in service
        for name, value in service["environment"].items():
            assert not re.search("PASSWORD|KEY|SECRET", name) or re.fullmatch(
                r"\$\{\w+:(\?.*|-)\}", value
            )
    for name in ("api", "worker"):
        for _, command, *arguments in (
            services[name]["command"],
            services[name]["healthcheck"]["test"][1:],
        ):
            assert main.commands[command].make_context(command, arguments).args == []
    assert services["database"]["volumes"][0].partition(":")[0] in compose["volumes"]
    assert not {"ports", "container_name"} & services["worker"].keys()


def test_the_compose_file_passes_on_every_setting():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]

    for name in ("api", "worker"):
        assert {f"LOTWISE_{it.upper()}" for it in Settings.model_fields} <= {
            *services[name]["environment"]
        }


@pytest.mark.slow
def test_a_workers_health_check_follows_its_heartbeat(tmp_path):
    flag = f"--heartbeat-file={tmp_path / 'beat'}"
    assert run("health", flag).exit_code == 1

    with Service(tmp_path, "--workers=1", flag, command="worker"):
        assert run("health", flag).exit_code == 0

    os.utime(tmp_path / "beat", (0, time.time() - 60))
    assert run("health", flag).exit_code == 1
