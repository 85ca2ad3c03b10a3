"""Whether an ERP's version will do, and has the fields that lotwise reads and writes."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import cache, cached_property

from lotwise.erp.identifiers import printable
from lotwise.errors import ErpError
from lotwise.messages import listed


class Support:
    def __init__(
        self,
        system: str,
        tested: Sequence[str],
        ask_version: Callable[[], str],
        ask_fields: Callable[[str], Collection[str]],
    ) -> None:
        """`tested` has the versions, the oldest first. `ask_fields` is given a model's name."""
        self._system, self._tested, self._ask_version = system, tested, ask_version
        self.fields_of = cache(ask_fields)

    @cached_property
    def version(self) -> str | None:
        """None if the server does not say, as when a proxy passes on only its API."""
        with suppress(ErpError, ValueError, LookupError, TypeError):
            return printable(self._ask_version())[:40]
        return None

    def remarks(self) -> list[str]:
        if self.version in (None, *self._tested):
            return []
        return [f"{self._name} has the fields that lotwise needs, but {self._tested_with}."]

    def require(self, model: str, fields: Iterable[str]) -> None:
        """Raise unless the model has these fields. Of a dotted path, the first part counts."""
        wanted = {each.partition(".")[0] for each in fields}
        if not (missing := sorted(wanted.difference(self.fields_of(model)))):
            return
        if self.version in self._tested:
            raise ErpError(
                f"The key's user may not read {listed(missing)} of {model} in {self._name}, or a "
                "module has removed that. Check the user's groups."
            )
        raise ErpError(
            f"{self._name} is not supported: its {model} has no {listed(missing)}, and "
            f"{self._tested_with}."
        )

    def refuse_if_too_old(self) -> None:
        if self.version and _numbers(self.version) < _numbers(self._tested[0]):
            raise ErpError(
                f"{self._name} is not supported: it lacks the API that lotwise uses, and "
                f"{self._tested_with}."
            )

    @property
    def _name(self) -> str:
        return f"{self._system} {self.version}" if self.version else f"This {self._system}"

    @property
    def _tested_with(self) -> str:
        return f"lotwise is tested only with {self._system} {listed(self._tested)}"


def _numbers(version: str) -> list[int]:
    return [int(each) for each in re.findall("[0-9]+", version)]
