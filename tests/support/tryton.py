"""A real Tryton server on SQLite. `scripts/install-tryton` installs it."""

import json
import os
import subprocess
from contextlib import suppress

import httpx

from tests.support.items import ROOT
from tests.support.postgres import free_port
from tests.support.server import eventually

PROGRAMS = ROOT / ".venv-tryton" / "bin"
_MODULES = ("production", "stock_lot_sled", "stock_supply_production")
_SCHEDULE = """
import json, sys
from proteus import Model, Wizard, config
settings = config.set_trytond("sqlite:///erp", config_file=sys.argv[1])
settings.skip_warning = True
Wizard("stock.supply").execute("create_")
print(json.dumps({each.product.code: each.quantity for each in Model.get("production").find([])}))
"""


class TrytonServer:
    def __init__(self, folder):
        port, self._config = free_port(), folder / "trytond.conf"
        self.url = f"http://127.0.0.1:{port}/erp"
        self._config.write_text(
            f"[database]\nuri = sqlite://\npath = {folder}\n[web]\nlisten = 127.0.0.1:{port}\n"
        )
        (folder / "erp.sqlite").touch()
        (folder / "password").write_text("only-for-this-test")
        admin = [
            "-d",
            "erp",
            "--email",
            "admin@example.com",
            "-u",
            *_MODULES,
            "--activate-dependencies",
        ]
        self._run(
            "trytond-admin", "-c", self._config, *admin, TRYTONPASSFILE=str(folder / "password")
        )
        self.key = self._run("python", "-P", ROOT / "tests/support/tryton_seed.py", self._config)
        with (folder / "log").open("w") as log:
            self._server = subprocess.Popen(
                [PROGRAMS / "trytond", "-c", self._config], stdout=log, stderr=log
            )
        self.http = httpx.Client(
            base_url=f"{self.url}/rest/model",
            headers={"Authorization": f"Bearer {self.key}"},
            timeout=60,
        )

    def __enter__(self):
        def answers():
            with suppress(httpx.TransportError):
                return self.http.get("company.company")

        eventually(answers)
        return self

    def __exit__(self, *_):
        self.http.close()
        self._server.kill()
        self._server.wait()

    def order_points(self):
        fields = {"f": ["product.code", "min_quantity", "target_quantity", "write_date"]}
        return {
            each.pop("product")["code"]: each
            for each in self.http.get("stock.order_point", params=fields).json()
        }

    def schedule(self):
        """Run Tryton's own supply wizard, and give the quantity it asks for of each product."""
        return json.loads(self._run("python", "-c", _SCHEDULE, self._config))

    def _run(self, program, *arguments, **settings):
        done = subprocess.run(
            [PROGRAMS / program, *arguments],
            env=os.environ | settings,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout.strip()
