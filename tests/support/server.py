"""A real `lotwise serve`, on a free port and a database of its own."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

ENDLESS_SEARCH = {"method": "sa", "seed": 1, "time_limit": 3600, "sa": {"cooling": 1 - 1e-9}}


def eventually(condition, seconds=60):
    """Wait for the condition to give something true. The time allowed only stops a hang."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.03)
    return outcome


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Service:
    def __init__(self, folder, *arguments, command="serve", module="lotwise", **settings):
        self.database_url = settings.setdefault(
            "database_url", f"sqlite:///{folder}/lotwise.sqlite"
        )
        # Otherwise each of hundreds of services would load the compiled loops once more.
        settings.setdefault("compile_at_start", False)
        self.log = folder / f"{command}-{time.monotonic_ns()}.log"
        environment = {
            name: value for name, value in os.environ.items() if not name.startswith("LOTWISE_")
        }
        environment |= {f"LOTWISE_{name.upper()}": str(value) for name, value in settings.items()}
        self.temporary = folder / "temporary"
        self.temporary.mkdir(exist_ok=True)
        environment["TMPDIR"] = str(self.temporary)
        port = ["--port", "0"] if command == "serve" and "--port" not in arguments else []
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", module, command, *port, *arguments],
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        eventually(lambda: "is ready" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        address = re.search(r"http://[\d.:]+", self.log.read_text())
        self.url = address[0] if address else ""
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def connect(self):
        """A bare socket, for requests that no HTTP client would send."""
        return socket.create_connection(("127.0.0.1", httpx.URL(self.url).port))

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log_lines(self):
        return [
            json.loads(line) for line in self.log.read_text().splitlines() if "is ready" not in line
        ]

    def workers(self):
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                found += [child] if "spawn_main" in " ".join(child.cmdline()) else []
        return found

    def background_workers(self):
        """Without those of the quick lane."""
        found, usual = [], psutil.Process(self.process.pid).nice()
        for worker in self.workers():
            with suppress(psutil.NoSuchProcess):
                found += [worker] * (worker.nice() > usual)
        return found

    def temporary_files(self):
        """Of all nodes in its folder, without their locks."""
        found = (Path(at, name) for at, _, names in os.walk(self.temporary) for name in names)
        return [each for each in found if each.name != "lock"]

    def submit(self, body, route="/v1/plans"):
        answer = self.http.post(route, params={"wait": 0}, json=body)
        assert answer.status_code in (200, 202), answer.text
        return answer.json()["run_id"]

    def run(self, run_id):
        return self.http.get(f"/v1/runs/{run_id}").json()

    def until(self, run_id, *statuses):
        return eventually(lambda: (run := self.run(run_id))["status"] in statuses and run)


def refusal_to_start(*arguments, **settings):
    """The one line with which `lotwise serve` gives up."""
    done = subprocess.run(
        [sys.executable, "-m", "lotwise", "serve", "--port", "0", *arguments],
        env=os.environ | {f"LOTWISE_{name.upper()}": value for name, value in settings.items()},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    return line
