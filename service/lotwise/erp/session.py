"""HTTP to an ERP, with one line for each way in which it can fail."""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import httpx
from tenacity import Retrying, retry_if_result

from lotwise.erp.records import Record
from lotwise.errors import ErpError
from lotwise.retry_after import pause_asked

PAGE = 500
"""The most records in one request."""
_LONGEST_PAUSE = 60
_WHILE_BUSY = Retrying(
    retry=retry_if_result(lambda answer: answer.status_code == 429),
    wait=lambda attempt: pause_asked(attempt) or 2 ** (attempt.attempt_number - 1),
    stop=lambda attempt: attempt.attempt_number > 3 or pause_asked(attempt) > _LONGEST_PAUSE,
    retry_error_callback=lambda attempt: attempt.outcome and attempt.outcome.result(),
)


class Access(NamedTuple):
    url: str
    key: str
    timeout: float = 120
    """Seconds for one answer."""
    company: str | None = None
    warehouse: str | None = None


class RefusedError(Exception):
    """The ERP refused what one request would write. Other records may still be written."""


class Session:
    def __init__(self, name: str, access: Access, about_key: str) -> None:
        self._name, self._timeout, self._about_key = name, access.timeout, about_key
        try:
            self._http = httpx.Client(
                base_url=access.url,
                headers={"Authorization": f"Bearer {access.key}"},
                timeout=httpx.Timeout(access.timeout, connect=min(access.timeout, 10)),
            )
        except httpx.InvalidURL as error:
            raise ErpError(f"--erp-url is not valid: {error}.") from None
        self.headers = self._http.headers

    def close(self) -> None:
        self._http.close()

    def request(self, method: str, path: str, **content: Any) -> httpx.Response:
        answer = _WHILE_BUSY(self._send, method, path, content)
        if answer.status_code == 429:
            raise ErpError(f"{self._name} is getting too many requests (429). Try again later.")
        if answer.status_code == 401:
            raise ErpError(f"{self._name} refused the key (401). {self._about_key}")
        if answer.is_server_error:
            failure = f"{self._name} failed ({reason_in(answer)})"
            raise ErpError(f"{failure}. Check its log, and the database's name.")
        return answer

    def _send(self, method: str, path: str, content: dict[str, Any]) -> httpx.Response:
        where = f"{self._name} at {self._http.base_url.netloc.decode() or 'that address'}"
        try:
            return self._http.request(method, path, **content)
        except (httpx.ReadTimeout, httpx.WriteTimeout):
            raise ErpError(
                f"{where} gave no answer within {self._timeout:g} seconds. --erp-timeout gives it "
                "longer."
            ) from None
        except (httpx.HTTPError, UnicodeError) as error:
            raise ErpError(f"{where} cannot be reached: {error}") from None


def is_json(answer: httpx.Response) -> bool:
    return "json" in answer.headers.get("content-type", "")


def reason_in(answer: httpx.Response) -> str:
    try:
        text = str(answer.json()["message"])
    except (ValueError, KeyError, TypeError):
        text = html.unescape(re.sub(r"<title>[^<]*</title>|<[^<>]*>", " ", answer.text[:2000]))
    words = "".join(filter(str.isprintable, " ".join(text.split())))
    return f"{answer.status_code} {words[:200]}".strip()


def all_pages(page_after: Callable[[int, int], list[Record]]) -> Iterator[Record]:
    """Yield all records, by asking for a page after each last id. New ones then shift no page."""
    last = 0
    while True:
        yield from (page := page_after(last, PAGE))
        if len(page) < PAGE:
            return
        last = page[-1]["id"]


def in_pages(keys: Iterable[int]) -> Iterator[list[int]]:
    """Yield the distinct keys, as many at a time as one request may name. 0 is none."""
    own = sorted({each for each in keys if each})
    return (own[at : at + PAGE] for at in range(0, len(own), PAGE))


def chosen(
    records: Iterable[Record], labels: Sequence[str], wanted: str | None, flag: str
) -> Record:
    """Return the record with the wanted label or id, or the only one if none is wanted."""
    records = list(records)
    found = [it for it in records if wanted in (None, *map(it.get, labels))]
    found = found or [it for it in records if wanted == str(it["id"])]
    if len(found) != 1:
        names = (next(filter(None, map(each.get, labels)), each["id"]) for each in records)
        choices = ", ".join(map(repr, names)) or "none"
        unknown = f"There is no {flag[2:]} {wanted!r}. " if wanted and not found else ""
        raise ErpError(f"{unknown}Choose one {flag[2:]} with {flag}. This key sees {choices}.")
    return found[0]
