"""Tryton's REST API, for one company and one warehouse."""

import base64
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

import httpx

from lotwise.erp import marks
from lotwise.erp.records import Record
from lotwise.erp.session import (
    Access,
    RefusedError,
    Session,
    all_pages,
    chosen,
    in_pages,
    is_json,
    reason_in,
)
from lotwise.erp.versions import Support
from lotwise.errors import ErpError

ABOUT_KEY = "It must be a validated key of the `rest` application."
ANY_STATE = ["active", "in", [True, False]]
_TESTED = ("8.2",)
_ROOT_USER = 0
_WAREHOUSE_FIELDS = (
    "code name storage_location production_location production_picking_location "
    "production_output_location"
)


class Api:
    def __init__(self, session: Session, access: Access) -> None:
        self._session, self._context = session, dict[str, Any]()
        self._root = httpx.URL(access.url.rstrip("/"))
        self.support = Support("Tryton", _TESTED, self._version, self._fields_of)
        # Asked first, since any user may: a failure is then one of the address or the version.
        self._read("ir.date", self._send("POST", "ir.date/today", {}))
        companies = self.search("company.company", [], "rec_name currency create_date")
        self.company = chosen(companies, ["rec_name"], access.company, "--company")
        self._check_company_filter()
        # Without a company in the context, Tryton gives no cost price, and does not say so.
        self._context = {"company": self.company["id"]}
        warehouses = self.search("stock.location", [["type", "=", "warehouse"]], _WAREHOUSE_FIELDS)
        self.warehouse = chosen(warehouses, ["code", "name"], access.warehouse, "--warehouse")
        self.today: date = self._read("ir.date", self._send("POST", "ir.date/today", {}))

    @property
    def ours(self) -> list[Any]:
        return ["company", "=", self.company["id"]]

    @property
    def of_warehouse(self) -> list[Any]:
        """The domain of the warehouse's productions or purchases."""
        return [self.ours, ["warehouse", "=", self.warehouse["id"]]]

    def rights_to(self, model: str) -> Record:
        """Return whether the user may `read`, `write`, `create` and `delete` a model's records."""
        answer = self._send("POST", "ir.model.access/get_access", {"models": [model]})
        rights: Record = self._read("ir.model.access", answer)[model]
        return rights

    def find(self, model: str, keys: Iterable[int], fields: str) -> dict[int, Record]:
        """Return the records with these keys, active or not."""
        return {
            each["id"]: each
            for page in in_pages(keys)
            for each in self.search(model, [["id", "in", page]], fields, active_test=False)
        }

    def search(
        self, model: str, domain: list[Any], fields: str, **context: Any
    ) -> Iterator[Record]:
        def page_after(last: int, size: int) -> list[Record]:
            return self.first(model, [*domain, ["id", ">", last]], fields, "id", size, **context)

        return all_pages(page_after)

    def first(
        self, model: str, domain: list[Any], fields: str, order: str, count: int, **context: Any
    ) -> list[Record]:
        self.support.require(model, fields.split())
        query = {"d": _packed(domain), "o": _packed([[order, "ASC"]]), "s": count}
        answer = self._send("GET", model, None, context, query | {"f": fields.split()})
        page: list[Record] = self._read(model, answer)
        # Tryton leaves out, without a word, the fields that a user may not read.
        if hidden := [it for it in fields.split() if page and it.partition(".")[0] not in page[0]]:
            raise ErpError(f"The key's user may not read {', '.join(hidden)} of {model}.")
        return page

    def create(self, model: str, values: Sequence[Record]) -> None:
        self.write("POST", f"{model}/create", {"vlist": values})

    def update(self, model: str, fields: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """Change several records at once, by an import: Tryton's REST API has no other way."""
        self.write("POST", f"{model}/import_data", {"fields_names": fields, "data": rows})

    def write(self, method: str, path: str, body: Record | None = None) -> None:
        answer = self._send(method, path, body)
        if not answer.is_success:
            raise RefusedError(f"Tryton refused it: {reason_in(answer)}")

    def _version(self) -> str:
        call = {"id": 1, "method": "common.server.version", "params": []}
        # The server's own calls lie above its databases, and moved to `rpc/` with 8.0.
        for path in ("rpc/", "./"):
            with suppress(ErpError, ValueError, LookupError):
                answer = self._session.request("POST", str(self._root.join(path)), json=call)
                return ".".join(answer.json()["result"].split(".")[:2])
        raise ErpError("Tryton does not tell its version.")

    def _fields_of(self, model: str) -> set[str]:
        return set(self._read(model, self._send("POST", f"{model}/fields_get", {})))

    def _check_company_filter(self) -> None:
        """Refuse a user who cannot see the company, whose moves would silently be missing."""
        user = self._read("res.user", self._send("POST", "res.user/get_preferences", {}))
        seen = user["companies"] if user["company_filter"] == "all" else [user["company"]]
        if self.company["id"] not in seen:
            raise ErpError(
                f"The key's user sees no records of {self.company['rec_name']!r}. In Tryton, make "
                "it that user's current company, or one of its companies with the filter All."
            )

    def _read(self, model: str, answer: httpx.Response) -> Any:
        # So Tryton answers a search that the user may not make.
        if answer.status_code == 400 and is_json(answer):
            raise _forbidden(model, answer)
        if not (answer.is_success and is_json(answer)):
            self.support.refuse_if_too_old()
            raise ErpError(
                f"Tryton did not give {model} ({reason_in(answer)}). It must be Tryton 8, at an "
                "address that ends in the database's name, with stock_supply_production and "
                "stock_lot_sled active."
            )
        return answer.json(object_hook=_decoded)

    def _send(
        self,
        method: str,
        path: str,
        body: Record | None,
        context: Record | None = None,
        query: Record | None = None,
    ) -> httpx.Response:
        headers = {"X-Tryton-Context": _packed(self._context | (context or {}))}
        content: Record = {"params": query, "headers": headers}
        if body is not None:
            headers["Content-Type"] = "application/json"
            content["content"] = json.dumps(body, default=_encoded)
        answer = self._session.request(method, f"rest/model/{path}", **content)
        if answer.status_code == 403:
            raise _forbidden(path.partition("/")[0], answer)
        return answer


def marked_from(first: date) -> list[Any]:
    """Return the domain of the orders that are marked for that day or later."""
    return [["reference", "like", f"{marks.PREFIX}%"], ["reference", ">=", marks.first_of(first)]]


def wrote_last(record: Record, parts: Iterable[Record] = ()) -> bool:
    """Tell whether only its maker has written to a record, or to these of its parts."""
    own = (None, record["create_uid"], _ROOT_USER)
    return all(each["write_uid"] in own for each in (record, *parts))


def in_sequence(records: Iterable[Record]) -> list[Record]:
    """Sort records in Tryton's order, in which one without a sequence comes first."""
    return sorted(records, key=lambda it: (it["sequence"] is not None, it["sequence"], it["id"]))


def _forbidden(model: str, answer: httpx.Response) -> ErpError:
    return ErpError(
        f"The key's user may not use {model} in Tryton ({reason_in(answer)}). It must be in the "
        "groups Stock, Stock Administration and Production."
    )


def _packed(value: object) -> str:
    text = json.dumps(value, default=_encoded, separators=(",", ":"))
    return base64.urlsafe_b64encode(text.encode()).decode()


def _encoded(value: date | Decimal) -> Record:
    if isinstance(value, Decimal):
        return {"__class__": "Decimal", "decimal": str(value)}
    day = {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}
    if isinstance(value, datetime):
        clock = {name: getattr(value, name) for name in ("hour", "minute", "second", "microsecond")}
        return day | clock | {"__class__": "datetime"}
    return day


def _decoded(value: Record) -> object:
    match value.get("__class__"):
        case "Decimal":
            return Decimal(value["decimal"])
        case "date":
            return date(value["year"], value["month"], value["day"])
        case "datetime":
            return datetime(
                *(value[it] for it in ("year", "month", "day", "hour", "minute", "second"))
            )
        case "timedelta":
            return timedelta(seconds=value["seconds"])
    return value
