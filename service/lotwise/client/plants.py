"""The client's calls for saved plants."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack
from urllib.parse import quote

import httpx

from lotwise.errors import invalid
from lotwise.interface import Day, Fields, FilePath, ForPlantTables, ForSavedPlants
from lotwise.json_values import plain
from lotwise.schemas.saved_plant import PlantChange, PlantEntry, PlantList, SavedPlant, UploadMode
from lotwise.schemas.working_plan import WorkingPlan

_PAGE = 50_000


class PlantCalls(ABC):
    """The calls for saved plants. With `if_version`, a change to another version is refused."""

    def plants(self) -> list[PlantEntry]:
        return PlantList.model_validate_json(self._send("GET", "/v1/plants").content).plants

    def plant(self, name: str, *, version: int | None = None) -> SavedPlant:
        """Return a plant's settings and versions, and each table's size, dates and age."""
        answer = self._send("GET", _path(name), {"version": version} if version else None)
        return SavedPlant.model_validate_json(answer.content)

    def plant_rows(
        self, name: str, table: str, *, version: int | None = None
    ) -> Iterator[dict[str, Any]]:
        """Yield a table's rows as they were read, all from one version."""
        query: dict[str, Any] = {"limit": _PAGE} | ({"version": version} if version else {})
        while True:
            page = self._send("GET", _path(name, "tables", table), query).json()
            yield from page["rows"]
            if page["next"] is None:
                return
            query = dict(httpx.URL(page["next"]).params)

    def export_plant(self, name: str, *, version: int | None = None) -> dict[str, Any]:
        """Return a whole plant, as the keywords with which `save_plant` saves it again."""
        answer = self._send("GET", _path(name, "export"), {"version": version} if version else None)
        return dict(answer.json())

    def export_plant_workbook(self, name: str, *, version: int | None = None) -> bytes:
        """Return a whole plant as a workbook, which `upload` saves again."""
        query = {"version": version} if version else None
        return self._send("GET", _path(name, "export.xlsx"), query).content

    def save_plant(
        self, name: str, *, if_version: int | None = None, **body: Unpack[ForSavedPlants]
    ) -> PlantChange:
        """Save a whole plant: what is left out is gone. With `if_version=0` it must be new."""
        return self._change("PUT", _path(name), body, if_version)

    def update_plant(
        self, name: str, *, if_version: int | None = None, **body: Unpack[ForSavedPlants]
    ) -> PlantChange:
        """Replace the tables and settings that are given, and keep the others."""
        return self._change("PATCH", _path(name), body, if_version)

    def save_plant_table(
        self,
        name: str,
        table: str,
        rows: Iterable[Fields],
        *,
        units: Fields | None = None,
        counted_on: Day | None = None,
        if_version: int | None = None,
    ) -> PlantChange:
        """Replace one table. `units` are that table's own, and overrule the plant's."""
        body = {"rows": rows, "units": units, "counted_on": counted_on}
        return self._change("PUT", _path(name, "tables", table), body, if_version)

    def upload(
        self,
        name: str,
        path: FilePath,
        *,
        units: Fields | None = None,
        source: str | None = None,
        mode: UploadMode | None = None,
        counted_on: Day | None = None,
        dry_run: bool = False,
        if_version: int | None = None,
        **options: Unpack[ForPlantTables],
    ) -> PlantChange:
        """Save what a file speaks of. `UploadConflictError` asks for a `mode` or a `source`."""
        body = {"units": units, "source": source, "mode": mode, "dry_run": dry_run, **options}
        body["counted_on"] = counted_on
        return self._change("POST", _path(name, "files"), body, if_version, [Path(path)])

    def working_plan(self, name: str, *, version: int | None = None) -> WorkingPlan:
        """Return the plan that was released last. `NotFoundError` says that there is none."""
        answer = self._send("GET", _path(name, "plan"), {"version": version} if version else None)
        return WorkingPlan.model_validate_json(answer.content)

    def release(
        self, name: str, run_id: str, *, through: Day | None = None, if_version: int | None = None
    ) -> PlantChange:
        """Make a plan the working plan, and its lots and purchases up to `through` firm.

        `ReleaseConflictError` says that the plant has changed since, or that the plan is a what-if.
        """
        body = {"run_id": run_id, "through": through}
        return self._change("POST", _path(name, "release"), body, if_version)

    def confirm(
        self,
        name: str,
        *,
        lots: Iterable[Fields] = (),
        receipts: Iterable[Fields] = (),
        if_version: int | None = None,
    ) -> PlantChange:
        """Record each `{lot_id, quantity}` that was made, and `{reference, date, quantity}`."""
        body = {"lots": lots, "receipts": receipts}
        return self._change("POST", _path(name, "confirmations"), body, if_version)

    def restore_plant(
        self, name: str, version: int, *, if_version: int | None = None
    ) -> PlantChange:
        return self._change("POST", _path(name, "restore"), {"version": version}, if_version)

    def delete_plant(self, name: str, *, if_version: int | None = None) -> None:
        self._send("DELETE", _path(name), headers=_condition(if_version))

    def _change(
        self,
        method: str,
        path: str,
        body: Mapping[str, Any],
        if_version: int | None,
        files: Sequence[Path] = (),
    ) -> PlantChange:
        headers = _condition(if_version)
        answer = self._send(method, path, body=plain(body), files=files, headers=headers)
        return PlantChange.model_validate_json(answer.content)

    @abstractmethod
    def _send(
        self,
        method: str,
        path: str,
        params: dict[str, Any] | None = None,
        body: object = None,
        files: Sequence[Path] = (),
        key: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> httpx.Response: ...


def _path(*parts: str) -> str:
    """Return the path of a plant. Refuse a name that would lead to another route."""
    for part in (each for each in parts if each in ("", ".", "..") or "/" in each):
        raise invalid("/name", "bad_text", "{given:shown} cannot be a name here.", given=part)
    return "/".join(["/v1/plants", *(quote(each, safe="") for each in parts)])


def _condition(version: int | None) -> dict[str, str]:
    if version is None:
        return {}
    return {"If-Match": f'"{version}"'} if version else {"If-None-Match": "*"}
