"""Odoo's JSON-2 API, for one company and one warehouse."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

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

ABOUT_KEY = "It must be an API key of that database, and must not have expired."
SYSTEM_USER = 1
_OBJECTIONS = (404, 409, 422)


class Api:
    def __init__(self, session: Session, access: Access, timezone: str | None) -> None:
        self._session, self._context = session, dict[str, Any]()
        own = self.call("res.users", "context_get")
        self.user: int = own["uid"]
        [user] = self.search("res.users", [["id", "=", self.user]], "company_ids")
        companies = self.search(
            "res.company", [["id", "in", user["company_ids"]]], "name resource_calendar_id"
        )
        self.company = chosen(companies, ["name"], access.company, "--company")
        # Costs and record rules follow this, and not the user's last choice.
        self._context = {"allowed_company_ids": [self.company["id"]]}
        warehouses = self.search(
            "stock.warehouse", [self.ours], "code name view_location_id lot_stock_id manu_type_id"
        )
        self.warehouse = chosen(warehouses, ["code", "name"], access.warehouse, "--warehouse")
        self.zone = _zone(timezone or self._company_zone() or own["tz"] or "UTC")

    @property
    def ours(self) -> list[Any]:
        return ["company_id", "=", self.company["id"]]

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

        def page_after(last: int, size: int) -> Any:
            query = {"domain": [*domain, ["id", ">", last]], "order": "id", "limit": size}
            return self.call(
                model, "search_read", **query, fields=fields.split(), load=None, context=context
            )

        return all_pages(page_after)

    def day_of(self, moment: str) -> date:
        return self.local(moment).date()

    def last_day_before(self, moment: str | None) -> date | None:
        return (self.local(moment) - timedelta(seconds=1)).date() if moment else None

    def local(self, moment: str) -> datetime:
        """Convert one of Odoo's times, which are in UTC, to the plant's time zone."""
        return datetime.fromisoformat(moment).replace(tzinfo=UTC).astimezone(self.zone)

    def moment(self, day: date, hour: float = 0) -> str:
        local = datetime.combine(day, time(), self.zone) + timedelta(minutes=round(60 * hour))
        return f"{local.astimezone(UTC):%Y-%m-%d %H:%M:%S}"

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
        raise ErpError(
            f"Odoo did not give {model} ({reason_in(answer)}). It must be Odoo 19 or later with "
            "Manufacturing, at an address without a path; if it has several databases, give "
            "--database."
        )


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ErpError(
            f"The time zone {name!r} is not known here. Give --timezone one such as Europe/Berlin."
        ) from None
