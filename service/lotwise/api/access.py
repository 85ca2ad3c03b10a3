"""Who may ask: by key, or without keys by where the request comes from."""

import base64
import binascii
import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from lotwise.errors import ForbiddenError, UnauthorizedError
from lotwise.settings import Settings

_OPEN_PATHS = (
    "/",
    "/docs",
    "/healthz",
    "/readyz",
    "/openapi.json",
    "/openapi-3.0.json",
    "/openapi-2.0.json",
)
_OPEN_FOLDERS = ("/static/", "/static-offline-docs/")
NOBODY = ""
"""The owner of runs on a service without keys."""


def plain_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    """Parse an IP address. An IPv6 socket's `::ffff:127.0.0.1` becomes `127.0.0.1`."""
    address = ipaddress.ip_address(host)
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    try:
        return plain_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    def __init__(self, settings: Settings) -> None:
        self._owners = [
            (_digest(key.get_secret_value()), owner) for owner, key in settings.api_keys
        ]
        public = [urlsplit(settings.public_url).netloc] if settings.public_url else []
        self._known_hosts = {_name_in(host) for host in (*settings.allowed_hosts, *public)}

    def owner(self, path: str, headers: Headers, own_host: str, local_address: str) -> str | None:
        """Return the name of the request's key, or None on an open route. Raise if it is refused.

        `own_host` is the host by which callers know the service.
        """
        key, sent_by_browser = _key_in(headers)
        if not self._owners:
            self._check_host(headers.get("host", ""), local_address)
        # A browser sends a remembered Basic password along with any site's request.
        if not self._owners or sent_by_browser:
            _check_origin(headers, own_host)
        if path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS):
            return None
        if not self._owners:
            return NOBODY
        # Digests have one length, and every key is compared, so the time taken tells nothing.
        given = _digest(key)
        matches = [owner for known, owner in self._owners if hmac.compare_digest(known, given)]
        if not matches:
            fault = "This key is not known." if key else "A key is needed."
            raise UnauthorizedError(
                f"{fault} Send one as X-API-Key, a Bearer token or a Basic password."
            )
        return matches[0]

    def _check_host(self, host: str, local_address: str) -> None:
        """Refuse an unknown Host, such as a name that a web page has pointed at this machine."""
        name = _name_in(host)
        if not (
            is_loopback(name)
            or name == local_address.removeprefix("::ffff:")
            or name in self._known_hosts
        ):
            raise ForbiddenError(
                f"Without keys, the service does not answer for the host {host[:100]!r}. "
                "Set LOTWISE_API_KEYS, or add the name to LOTWISE_ALLOWED_HOSTS."
            )


def _check_origin(headers: Headers, own_host: str) -> None:
    origin = headers.get("origin")
    if origin is not None and origin.partition("://")[2].lower() not in (
        own_host.lower(),
        headers.get("host", "").lower(),
    ):
        raise ForbiddenError("Requests from another site's pages are refused.")


def _name_in(host: str) -> str:
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    return name.lower()


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _key_in(headers: Headers) -> tuple[str, bool]:
    """Return the request's key, and whether it came as a Basic password."""
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    if "x-api-key" in headers:
        return headers["x-api-key"], False
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(credentials).decode().partition(":")[2], True
        except (binascii.Error, ValueError):
            return "", True
    return credentials.strip() if scheme.lower() == "bearer" else "", False
