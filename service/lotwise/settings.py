"""Settings, read from `LOTWISE_*` environment variables."""

import base64
import binascii
import ipaddress
import re
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from lotwise.errors import SetupError

Positive = Annotated[float, Field(gt=0, le=1e9)]
_HOST = r"(\[[0-9a-f:.]+\]|[a-z0-9._-]+)"
_SECRET_BYTES = range(24, 65)
_NEW_SECRET = "whsec_$(openssl rand -base64 32)"


class ApiKey(NamedTuple):
    owner: str
    key: SecretStr


def _entries(text: object) -> object:
    if not isinstance(text, str):
        return text
    return [entry.strip() for entry in text.split(",") if entry.strip()]


def _keys(text: object) -> object:
    entries = _entries(text)
    assert isinstance(entries, list)
    pairs = [re.fullmatch(r"([\w.@-]{1,64}):([!-~]+)", entry, re.ASCII) for entry in entries]
    keys = [ApiKey(pair[1], SecretStr(pair[2])) for pair in pairs if pair]
    if len(keys) < len(entries) or (text and not keys):
        raise ValueError("write it as name:key,name:key, in ASCII and without spaces")
    if len({each.key for each in keys}) < len(keys):
        raise ValueError("the same key is given twice")
    return keys


def _webhook_key(secret: str) -> bytes:
    try:
        key = base64.b64decode(secret.removeprefix("whsec_") + "==", validate=False)
    except (binascii.Error, ValueError):
        key = b""
    if not (re.fullmatch(r"whsec_[A-Za-z0-9+/]+=*", secret) and key):
        raise SetupError(
            f"Webhooks need LOTWISE_WEBHOOK_SECRET: whsec_ and then base64, such as {_NEW_SECRET}."
        )
    return key


def _default_database() -> SecretStr:
    return SecretStr(f"sqlite:///{user_data_path('lotwise', appauthor=False) / 'lotwise.sqlite'}")


Entries = Annotated[list[str], NoDecode, BeforeValidator(_entries)]


class Settings(BaseSettings):
    """docs/operating.md explains each."""

    model_config = SettingsConfigDict(env_prefix="LOTWISE_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr = Field(default_factory=_default_database)
    node_timeout: Positive = 15
    run_time_limit: Positive = 7200
    request_time_limit: Positive = 600
    retention_days: Positive = 30
    max_active_runs: Annotated[int, Field(ge=1)] = 1000
    max_connections: Annotated[int, Field(ge=2)] = 2000
    compile_at_start: bool = True

    api_keys: Annotated[list[ApiKey], NoDecode, BeforeValidator(_keys)] = []
    monitors: Entries = []
    allowed_hosts: Entries = []
    public_url: str | None = None
    trusted_proxies: Entries = ["127.0.0.1", "::1"]

    webhook_hosts: Entries = []
    webhook_secret: SecretStr | None = None

    log_format: Literal["json", "text"] | None = None

    @field_validator("allowed_hosts", "webhook_hosts")
    @classmethod
    def _are_hosts(cls, hosts: list[str]) -> list[str]:
        if not all(re.fullmatch(rf"{_HOST}(:\d+)?", host, re.IGNORECASE) for host in hosts):
            raise ValueError("write it as host:port,host:port, without http://")
        return [host.lower() for host in hosts]

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, networks: list[str]) -> list[str]:
        return [str(ipaddress.ip_network(network, strict=False)) for network in networks]

    @field_validator("public_url")
    @classmethod
    def _is_an_address(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(rf"https?://{_HOST}(:\d+)?(/[\w.~-]*)*", url, re.I | re.ASCII):
            raise ValueError("write it as https://host or https://host/prefix")
        return url and url.rstrip("/")

    @property
    def webhook_keys(self) -> list[bytes]:
        """More than one while a secret is being replaced."""
        secrets = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        return [_webhook_key(each) for each in secrets.replace(",", " ").split() or [""]]

    def warnings(self) -> Iterator[str]:
        for place, key in enumerate(self.webhook_keys if self.webhook_hosts else (), 1):
            if len(key) not in _SECRET_BYTES:
                yield (
                    f"Secret {place} of LOTWISE_WEBHOOK_SECRET has {len(key)} bytes, and Standard "
                    f"Webhooks asks for {_SECRET_BYTES[0]} to {_SECRET_BYTES[-1]}. Put a new one "
                    f"before it, such as {_NEW_SECRET}, and drop it once the receivers have that."
                )

    @classmethod
    def from_environment(cls) -> Self:
        try:
            settings = cls()
        except ValidationError as error:
            # The values stay out of the message, since they may be secrets.
            faults = (
                f"LOTWISE_{each['loc'][0]}: ".upper()
                + str(each.get("ctx", {}).get("error", each["msg"]))
                for each in error.errors()
            )
            raise SetupError(". ".join(faults) + ".") from None
        if settings.webhook_hosts:
            _ = settings.webhook_keys
        return settings
