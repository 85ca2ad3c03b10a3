"""Tryton, through its REST API. A lot is an order point's target less its minimum."""

import base64
import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, TypeAlias

import httpx

from lotwise.connectors.sync import ErpItem, ItemRefusedError
from lotwise.errors import ErpError

Record: TypeAlias = dict[str, Any]

PAGE = 500
_PRODUCT_FIELDS = (
    "code rec_name cost_price list_price_used shelf_life_time expiration_time "
    "default_uom.symbol default_uom.rounding"
)


class Tryton:
    def __init__(
        self,
        http: httpx.Client,
        *,
        days: int,
        company: str | None = None,
        warehouse: str | None = None,
    ) -> None:
        """`http` has the database's address and the key. Demand is the mean of the last `days`."""
        self._http, self._days = http, days
        self._company = self._only("company.company", [], "rec_name", company, "--company")
        # Without a company in the context, Tryton gives no cost price, and does not say so.
        http.headers["X-Tryton-Context"] = _encoded({"company": self._company})
        self._warehouse = self._only(
            "stock.location", [["type", "=", "warehouse"]], "code", warehouse, "--warehouse"
        )

    def items(self) -> Iterator[ErpItem]:
        here = [["company", "=", self._company], ["location", "=", self._warehouse]]
        points = {
            point["product"]: point
            for point in self._search(
                "stock.order_point", here, "product type min_quantity target_quantity"
            )
        }
        used = self._consumption()
        made = [["type", "=", "goods"], ["consumable", "=", False], ["producible", "=", True]]
        for product in self._search("product.product", made, _PRODUCT_FIELDS):
            point, unit = points.get(product["id"]), product["default_uom"]
            is_ours = point is None or point["type"] == "production"
            minimum = Decimal(str(point["min_quantity"] or 0)) if point else Decimal(0)
            fields = {
                "demand_rate": max(used[product["id"]], 0) / self._days,
                "unit_cost": product["cost_price"],
                "price": product["list_price_used"],
                "shelf_life": product["shelf_life_time"] or product["expiration_time"],
                "current_lot": point and Decimal(str(point["target_quantity"])) - minimum,
            }
            yield ErpItem(
                id=product["code"] or product["rec_name"],
                unit=unit["symbol"],
                rounding=Decimal(str(unit["rounding"])),
                # Tryton holds 0 for what has not been set.
                fields={name: float(value) if value else None for name, value in fields.items()},
                obstacle=None if is_ours else "Its order point is for purchasing.",
                handle=(product["id"], point and point["id"], minimum),
            )

    def write_lot(self, item: ErpItem, lot: Decimal) -> None:
        product, point, minimum = item.handle
        values: Record = {"target_quantity": float(minimum + lot)}
        if point:
            answer = self._call("PUT", f"stock.order_point/{point}", json=values)
        else:
            values |= {"product": product, "type": "production", "min_quantity": 0}
            values |= {"company": self._company, "location": self._warehouse}
            answer = self._call("POST", "stock.order_point", json=values)
        if not answer.is_success:
            raise ItemRefusedError(f"Tryton refused it: {_reason(answer)}")

    def _consumption(self) -> defaultdict[int, float]:
        """What left for customers or production, less returns, in each product's own unit."""
        today = date.today()
        period = [
            ["company", "=", self._company],
            ["state", "=", "done"],
            ["effective_date", ">=", today - timedelta(self._days)],
            ["effective_date", "<", today],
        ]
        used: defaultdict[int, float] = defaultdict(float)
        for ours, theirs, kinds, sign in (
            ("from_location", "to_location", ["customer", "production"], 1),
            ("to_location", "from_location", ["customer"], -1),
        ):
            route = [
                [ours, "child_of", [self._warehouse], "parent"],
                [f"{theirs}.type", "in", kinds],
            ]
            for move in self._search("stock.move", period + route, "product internal_quantity"):
                used[move["product"]] += sign * move["internal_quantity"]
        return used

    def _only(
        self, model: str, domain: list[Any], label: str, wanted: str | None, flag: str
    ) -> int:
        records = list(self._search(model, domain, label))
        chosen = [each for each in records if wanted in (None, each[label], str(each["id"]))]
        if len(chosen) != 1:
            choices = ", ".join(repr(each[label] or each["id"]) for each in records) or "none"
            raise ErpError(f"Choose one {flag[2:]} with {flag}. This key sees {choices}.")
        return int(chosen[0]["id"])

    def _search(self, model: str, domain: list[Any], fields: str) -> Iterator[Record]:
        """By rising id, so that a record made meanwhile shifts no page."""
        last = 0
        while True:
            query = {
                "d": _encoded([*domain, ["id", ">", last]]),
                "o": _encoded([["id", "ASC"]]),
                "s": PAGE,
            }
            answer = self._call("GET", model, params=query | {"f": fields.split()})
            if not answer.is_success or "json" not in answer.headers.get("content-type", ""):
                raise ErpError(
                    f"Tryton did not give {model} ({_reason(answer)}). The address must end in the "
                    "database's name, with stock_supply_production and stock_lot_sled active."
                )
            page = answer.json(object_hook=_decoded)
            if not page:
                return
            # Tryton leaves out, without a word, the fields that a user may not read.
            if hidden := [name for name in fields.split() if name.partition(".")[0] not in page[0]]:
                raise ErpError(f"The key's user may not read {', '.join(hidden)} of {model}.")
            yield from page
            last = page[-1]["id"]

    def _call(self, method: str, path: str, **content: Any) -> httpx.Response:
        try:
            answer = self._http.request(method, f"rest/model/{path}", **content)
        except httpx.HTTPError as error:
            raise ErpError(
                f"Tryton at {self._http.base_url.netloc.decode()} cannot be reached: {error}"
            ) from None
        if answer.status_code in (401, 403, 429):
            raise ErpError(
                f"Tryton refused the key ({answer.status_code}). It must be a validated key of the "
                "`rest` application, whose user may manage stock."
            )
        if answer.is_server_error:
            raise ErpError(
                f"Tryton failed ({answer.status_code}). Check its log, and the database's name."
            )
        return answer


def _encoded(value: object) -> str:
    def as_date(day: date) -> Record:
        return {"__class__": "date", "year": day.year, "month": day.month, "day": day.day}

    return base64.urlsafe_b64encode(json.dumps(value, default=as_date).encode()).decode()


def _decoded(value: Record) -> object:
    return Decimal(value["decimal"]) if value.get("__class__") == "Decimal" else value


def _reason(answer: httpx.Response) -> str:
    text = " ".join(re.sub(r"<title>[^<]*</title>|<[^<>]*>", " ", answer.text[:2000]).split())
    return f"{answer.status_code} {html.unescape(text)[:200]}"
