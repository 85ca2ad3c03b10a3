"""The address at which callers know the service, which behind a proxy is not its own."""

import ipaddress
import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

from lotwise.api.access import plain_address
from lotwise.settings import Settings

_FORWARDED = {
    "proto": re.compile("https?"),
    "host": re.compile(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:\d{1,5})?", re.ASCII),
    "port": re.compile(r"\d{1,5}", re.ASCII),
    "prefix": re.compile(r"(/[\w.~-]+)*/?", re.ASCII),
}
_USUAL_PORTS = {"http": "80", "https": "443"}


class Proxy:
    def __init__(self, settings: Settings) -> None:
        self._trusted = [ipaddress.ip_network(each) for each in settings.trusted_proxies]
        url = urlsplit(settings.public_url or "")
        self._public = (
            {"proto": url.scheme, "host": url.netloc, "prefix": url.path} if url.netloc else None
        )

    def as_callers_see(self, scope: Scope) -> Scope:
        """Return the request with the scheme, host and prefix that it had before any proxy."""
        seen = self._public or self._forwarded(scope)
        if not seen:
            return scope
        if "port" in seen:
            name = re.sub(r":\d+$", "", seen.get("host") or Headers(scope=scope).get("host", ""))
            is_usual = seen["port"] == _USUAL_PORTS.get(seen.get("proto") or scope["scheme"])
            seen["host"] = name if is_usual else f"{name}:{seen['port']}"
        prefix, path = seen.get("prefix", "").rstrip("/"), scope["path"]
        headers = [
            (name, value)
            for name, value in scope["headers"]
            if name != b"host" or "host" not in seen
        ]
        return {
            **scope,
            "scheme": seen.get("proto", scope["scheme"]),
            "headers": headers + ([(b"host", seen["host"].encode())] if "host" in seen else []),
            "root_path": prefix,
            "path": path if _has_prefix(path, prefix) else prefix + path,
        }

    def _forwarded(self, scope: Scope) -> dict[str, str]:
        headers = Headers(scope=scope)
        given = {
            name: headers.get(f"x-forwarded-{name}", "").partition(",")[0].strip()
            for name in _FORWARDED
        }
        if not any(given.values()) or not scope.get("client"):
            return {}
        given_peer = scope["client"][0]
        peers = {ipaddress.ip_address(given_peer), plain_address(given_peer)}
        if not any(peer in network for peer in peers for network in self._trusted):
            return {}
        return {
            name: value
            for name, value in given.items()
            if value and _FORWARDED[name].fullmatch(value)
        }


def _has_prefix(path: str, prefix: str) -> bool:
    """Tell whether a path still has the proxy's prefix. Under the prefix /v1, /v1/runs has not."""
    rest = path.removeprefix(prefix)
    is_our_own = prefix == "/v1" and re.match(
        r"/(?!v1/|docs|openapi|static|healthz|readyz|metrics)\w", rest
    )
    return f"{path}/".startswith(f"{prefix}/") and not is_our_own
