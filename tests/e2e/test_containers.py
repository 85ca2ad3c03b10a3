"""As far as the container files can be checked without a Docker engine."""

import json
import os
import re
import shutil
import subprocess
import sys
import time

import httpx
import pytest
import yaml

from lotwise.cli import main
from lotwise.settings import Settings
from tests.cli.test_plan import run
from tests.support.items import PAPER, ROOT
from tests.support.postgres import free_port
from tests.support.server import Service, eventually


@pytest.mark.slow
def test_the_dockerfiles_steps_give_a_healthy_service(tmp_path):
    """The image's own folders become folders in `tmp_path`, and it listens on loopback."""
    port = str(free_port())
    text = (ROOT / "Dockerfile").read_text().replace("8000", port).replace("0.0.0.0", "127.0.0.1")
    text = re.sub(r"/(build|opt/lotwise|data|tmp/matplotlib)\b", rf"{tmp_path}\g<0>", text)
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

    assert not is_healthy()
    with subprocess.Popen(json.loads(last["CMD"]), env=environment, cwd=tmp_path) as service:
        try:
            eventually(is_healthy)
            assert (
                httpx.post(
                    f"http://127.0.0.1:{port}/v1/plans", json={"item": PAPER}, timeout=60
                ).status_code
                == 200
            )
        finally:
            service.terminate()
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
