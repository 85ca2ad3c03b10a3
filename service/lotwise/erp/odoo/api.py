"""Odoo's JSON-2 API, for one company and one warehouse."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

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

ABOUT_KEY = "It must be an API key of that database, and must not have expired."
SYSTEM_USER = 1
CREATE, DELETE, CLEAR = 0, 2, 5
"""Odoo's commands for the lines of a record."""
_TESTED = ("19.0",)
_WAREHOUSE_FIELDS = "code name view_location_id lot_stock_id manu_type_id in_type_id create_date"
_OBJECTIONS = (404, 409, 422)


class Api:
    def __init__(self, session: Session, access: Access, timezone: str | None) -> None:
        self._session, self._context = session, dict[str, Any]()
        self.support = Support("Odoo", _TESTED, self._version, self._fields_of)
        own = self.call("res.users", "context_get")
        self.user: int = own["uid"]
        [user] = self.search("res.users", [["id", "=", self.user]], "company_ids")
        companies = self.search(
            "res.company", [["id", "in", user["company_ids"]]], "name resource_calendar_id"
        )
        self.company = chosen(companies, ["name"], access.company, "--company")
        # Costs and record rules follow this, and not the user's last choice.
        self._context = {"allowed_company_ids": [self.company["id"]]}
        warehouses = self.search("stock.warehouse", [self.ours], _WAREHOUSE_FIELDS)
        self.warehouse = chosen(warehouses, ["code", "name"], access.warehouse, "--warehouse")
        self.zone = zone_named(timezone or self._company_zone() or own["tz"] or "UTC")

    @property
    def ours(self) -> list[Any]:
        return ["company_id", "=", self.company["id"]]

    @property
    def of_warehouse(self) -> list[Any]:
        """The domain of the warehouse's manufacturing or purchase orders."""
        return [self.ours, ["picking_type_id.warehouse_id", "=", self.warehouse["id"]]]

    def wrote_last(self, record: Record, parts: Iterable[Record] = ()) -> bool:
        """Tell whether no person has written to a record, or to these of its parts."""
        own = (record["create_uid"], self.user, SYSTEM_USER)
        return all(each["write_uid"] in own for each in (record, *parts))

    def call(self, model: str, method: str, **arguments: Any) -> Any:
        return self._call(model, method, arguments, writes=False)

    def write(self, model: str, method: str, **arguments: Any) -> Any:
        return self._call(model, method, arguments, writes=True)

    def create(self, model: str, values: Sequence[Record]) -> None:
        self.write(model, "create", vals_list=values)

    def update(self, model: str, values: dict[int, Record]) -> None:
        """Give each record its own values in one call, which Odoo's `write` cannot do."""
        own = {"ids": [*values], "vals_list": [*values.values()], "specification": {}}
        self.write(model, "web_save_multi", **own)

    def search(
        self, model: str, domain: list[Any], fields: str, **context: Any
    ) -> Iterator[Record]:
        """Yield the matching records. A relation comes as its id, and an empty field as False."""

        leaves = (each[0] for each in domain if isinstance(each, list))
        self.support.require(model, [*fields.split(), *leaves])

        def page_after(last: int, size: int) -> Any:
            query = {"domain": [*domain, ["id", ">", last]], "order": "id", "limit": size}
            return self.call(
                model, "search_read", **query, fields=fields.split(), load=None, context=context
            )

        return all_pages(page_after)

    def find(self, model: str, keys: Iterable[int], fields: str) -> dict[int, Record]:
        """Return the records with these keys, archived or not."""
        return {
            each["id"]: each
            for page in in_pages(keys)
            for each in self.search(model, [["id", "in", page]], fields, active_test=False)
        }

    def day_of(self, moment: str) -> date:
        return self.local(moment).date()

    def last_day_before(self, moment: str | None) -> date | None:
        return (self.local(moment) - timedelta(seconds=1)).date() if moment else None

    def local(self, moment: str) -> datetime:
        """Convert one of Odoo's times, which are in UTC, to the plant's time zone."""
        return datetime.fromisoformat(moment).replace(tzinfo=UTC).astimezone(self.zone)

    def moment(self, day: date, hour: float = 0) -> str:
        return self.in_utc(datetime.combine(day, time()) + timedelta(hours=hour))

    def in_utc(self, local: datetime) -> str:
        """Write one of the plant's times as Odoo holds it, to the nearest minute."""
        moment = (local + timedelta(seconds=30)).replace(tzinfo=self.zone).astimezone(UTC)
        return f"{moment:%Y-%m-%d %H:%M}:00"

    def _version(self) -> str:
        answer = self._session.request("POST", "web/webclient/version_info", json={})
        return str(answer.json()["result"]["server_serie"])

    def _fields_of(self, model: str) -> set[str]:
        return set(self.call(model, "fields_get", attributes=["type"]))

    def _company_zone(self) -> str | None:
        """Return the time zone of the company's hours, unless it is the default UTC."""
        calendar = ["id", "=", self.company["resource_calendar_id"] or 0]
        zones = [each["tz"] for each in self.search("resource.calendar", [calendar], "tz")]
        return next((each for each in zones if each != "UTC"), None)

    def _call(self, model: str, method: str, arguments: Record, *, writes: bool) -> Any:
        body = arguments | {"context": self._context | arguments.get("context", {})}
        answer = self._session.request("POST", f"json/2/{model}/{method}", json=body)
        if answer.is_success and is_json(answer):
            return answer.json()
        if answer.status_code == 403:
            raise ErpError(
                f"The key's user may not {'change' if writes else 'read'} {model} in Odoo "
                f"({reason_in(answer)}). It must be an administrator of Inventory and a user of "
                "Manufacturing."
            )
        if writes and answer.status_code in _OBJECTIONS:
            raise RefusedError(f"Odoo refused it: {reason_in(answer)}")
        self.support.refuse_if_too_old()
        raise ErpError(
            f"Odoo did not give {model} ({reason_in(answer)}). It must be Odoo 19 with "
            "Manufacturing, at an address without a path; if it has several databases, give "
            "--database."
        )


def marked_from(first: date) -> list[Any]:
    """Return the domain of the orders that are marked for that day or later."""
    return ["&", ["origin", "=like", f"{marks.PREFIX}%"], ["origin", ">=", marks.first_of(first)]]


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ErpError(
            f"The time zone {name!r} is not known here. Give --timezone one such as Europe/Berlin."
        ) from None
