"""The numerical loops are compiled ahead, and a damaged cache of them mends itself."""

import os
import subprocess
import sys

import pytest

from tests.support.server import Service, eventually

PROGRAM = """
from lotwise.stock.compiled import compiled

@compiled
def doubled(number):
    return 2 * number

print(doubled(21), sum(doubled.stats.cache_hits.values()))
"""


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes(255 - each for each in content[middle:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "damage"), [("*.nbi", lambda _: b""), ("*.nbc", lambda _: b""), ("*.nbc", flipped)]
)
def test_a_damaged_cache_is_compiled_again_and_then_used(tmp_path, pattern, damage):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_hits():
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    answer_and_hits()
    [file] = (tmp_path / "cache").rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))

    assert [answer_and_hits(), answer_and_hits()] == [["42", "0"], ["42", "1"]]


@pytest.mark.slow
def test_a_service_compiles_while_it_starts_so_that_no_run_has_to(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache := tmp_path / "cache"))
    item = {"id": "Rye", "unit_cost": 1, "price": 3, "shelf_life": 2, "setup_cost": 30}
    sales = [{"date": f"2025-01-{day:02}", "quantity": 90 + day % 5} for day in range(1, 32)]
    orders = [{"date": "2025-02-02", "quantity": 150}]

    with Service(tmp_path, "--workers=1", compile_at_start=True) as service:
        eventually(lambda: "loops are compiled" in service.log.read_text(), 300)
        compiled = {*cache.rglob("*.nbc")}
        body = {"items": [item], "sales": sales, "orders": orders, "days": 3, "time_limit": 1}
        run = service.until(service.submit(body, "/v1/production-plans"), "succeeded", "failed")

    assert (run["status"], {*cache.rglob("*.nbc")}) == ("succeeded", compiled)
