"""A real PostgreSQL server of the tests' own, which they may kill."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path


def programs():
    """The folder with the server's programs, or None."""
    found = [Path(path).resolve() for path in [shutil.which("pg_ctl")] if path]
    found += sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)
    return next((path.parent for path in found if path.with_name("postgres").exists()), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Postgres:
    def __init__(self):
        # The server refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="lotwise-postgres-")), free_port()
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run(
            "initdb",
            "-D",
            "data",
            "-U",
            "lotwise",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        )
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k ''"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start")

    def crash(self):
        """No checkpoint and no goodbye: the next start has to recover."""
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")

    def new_database(self, like="template1"):
        name, where = f"test_{uuid.uuid4().hex}", ("-h", "127.0.0.1", "-p", str(self.port))
        self._run("createdb", *where, "-U", "lotwise", "-T", like, name)
        return f"postgresql://lotwise:a-secret-password@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        subprocess.run(
            [programs() / program, *arguments],
            cwd=self.folder,
            user=self._user,
            check=True,
            stdout=subprocess.DEVNULL,
        )
