"""The commands, requests and code in the README and the guides are run as they stand."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lotwise.settings import Settings
from tests.support.items import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(*block.groups(), id=f"{page.name}: {block[2][:40]}")
    for page in PAGES
    for block in re.finditer(
        r"```(sh|python)\n([^`]*)```\n(?:\n(?:The answer.*\n\n)?```(?:json|text)\n([^`]*)```)?",
        page.read_text(encoding="utf-8"),
    )
    # These are what runs this test.
    if "scripts/" not in block[2]
]


def assert_holds(answer, shown):
    for name, value in shown.items():
        if isinstance(value, dict):
            assert_holds(answer[name], value)
        else:
            assert answer[name] == pytest.approx(value, abs=5e-5), name


@pytest.mark.parametrize(("language", "code", "shown"), BLOCKS)
def test_the_block_runs_and_gives_what_is_shown(service, tmp_path, language, code, shown):
    if "curl" in code and not shutil.which("curl"):
        pytest.skip("needs curl")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    code = code.replace("http://127.0.0.1:8000", service.url).replace("curl ", "curl --fail ")
    command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    if shown and shown.startswith("{"):
        assert_holds(json.loads(printed), json.loads(shown))
    elif shown:
        assert printed.startswith(shown)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CHANGELOG.md", ROOT / "benchmarks" / "README.md"],
    ids=lambda it: it.name,
)
def test_each_link_leads_to_a_file_and_to_one_heading_in_it(page):
    def is_broken(name, anchor):
        target = page.parent / name if name else page
        return anchors_of(target).count(anchor) != 1 if anchor else not target.exists()

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))

    assert [link for link in links if is_broken(*link)] == []


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")

    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_setting_is_explained():
    page = (ROOT / "docs" / "operating.md").read_text(encoding="utf-8")

    assert [name for name in Settings.model_fields if f"`LOTWISE_{name.upper()}`" not in page] == []


def test_the_logic_apps_requests_upload_plan_and_release(http):
    """Its few expressions are worked out here, and a 202 is followed as Logic Apps does it."""
    workflow = json.loads((ROOT / "examples" / "logic-app.json").read_text())
    exports = sorted((ROOT / "examples" / "bakery").glob("*.csv"))
    known = {
        "parameters('lotwise')": "",
        "parameters('plant')": "logic",
        "workflow().run.name": "7",
    }
    http.put("/v1/plants/logic", json={})

    def filled(value):
        return json.loads(re.sub(r"@\{([^}]*)\}", lambda it: known[it[1]], json.dumps(value)))

    [upload] = workflow["actions"]["Each_export"]["actions"].values()
    for export in exports:
        known["item().name"], form = export.name, upload["inputs"]["body"]
        [(name, value)] = filled(form["$multipart"][0]["headers"]).items()
        content = f"--part\r\n{name}: {value}\r\n\r\n{export.read_text()}\r\n--part--\r\n"
        kind = {"Content-Type": f"{form['$content-type']}; boundary=part"}
        http.post(filled(upload["inputs"]["uri"]), content=content, headers=kind).raise_for_status()
    plan = filled(workflow["actions"]["Plan"]["inputs"])
    answer = http.post(plan["uri"], json=plan["body"], headers=plan["headers"])
    while answer.status_code == 202:
        answer = http.get(answer.headers["Location"], params={"wait": 20})
    known["body('Plan').run_id"] = answer.json()["run_id"]
    release = filled(
        workflow["actions"]["If_all_items_are_planned"]["actions"]["Release"]["inputs"]
    )
    http.post(release["uri"], json=release["body"]).raise_for_status()

    working = http.get("/v1/plants/logic/plan").json()
    assert (answer.json()["failed"], working["run_id"]) == (0, answer.json()["run_id"])
    assert {each["status"] for each in working["lots"]} == {"firm", "planned"}
