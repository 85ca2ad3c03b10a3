"""Tryton's REST API, for one company and one warehouse."""

import base64
import json
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

import httpx

from lotwise.erp.records import Record
from lotwise.erp.session import (
    Access,
    RefusedError,
    Session,
    all_pages,
    chosen,
    is_json,
    reason_in,
)
from lotwise.errors import ErpError

ABOUT_KEY = "It must be a validated key of the `rest` application."
_WAREHOUSE_FIELDS = (
    "code name storage_location production_location production_picking_location "
    "production_output_location"
)


class Api:
    def __init__(self, session: Session, access: Access) -> None:
        self._session, self._context = session, dict[str, Any]()
        companies = self.search("company.company", [], "rec_name currency")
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

    def search(
        self, model: str, domain: list[Any], fields: str, **context: Any
    ) -> Iterator[Record]:
        def page_after(last: int, size: int) -> list[Record]:
            return self.first(model, [*domain, ["id", ">", last]], fields, "id", size, **context)

        return all_pages(page_after)

    def first(
        self, model: str, domain: list[Any], fields: str, order: str, count: int, **context: Any
    ) -> list[Record]:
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
            raise ErpError(
                f"Tryton did not give {model} ({reason_in(answer)}). It must be Tryton 8.0 or "
                "later, at an address that ends in the database's name, with "
                "stock_supply_production and stock_lot_sled active."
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
        case "timedelta":
            return timedelta(seconds=value["seconds"])
    return value
