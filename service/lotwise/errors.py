"""What can go wrong, in the caller's terms. Nothing here knows HTTP."""

from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from lotwise.messages import Message, Term, say


class _Pair(NamedTuple):
    pointer: str
    detail: str


class Fault(_Pair):
    """One thing that is wrong, and a JSON Pointer to where in the request it is."""

    def __new__(cls, pointer: str, detail: str) -> Self:
        fault = super().__new__(cls, pointer, str(detail))
        if isinstance(detail, Message):
            fault.message = detail
        return fault

    @cached_property
    def message(self) -> Message:
        return Message.of("", [self.detail])

    @property
    def code(self) -> str:
        """The kind of fault. It stays when `detail` is reworded."""
        return self.message.code

    @property
    def terms(self) -> list[Term]:
        """The fields and numbers that `detail` speaks of."""
        return [each for each in self.message.parts if isinstance(each, Term)]


class LotwiseError(Exception):
    """An error whose message is meant for the caller."""

    code: ClassVar[str] = "error"
    """Stored with failed runs and sent to callers, so it never changes."""

    def __init__(self, detail: str, faults: tuple[Fault, ...] = ()) -> None:
        super().__init__(str(detail), faults)
        self.detail = str(detail)
        self.faults = faults

    def __str__(self) -> str:
        return self.detail

    @classmethod
    def at(cls, pointer: str, detail: str) -> Self:
        return cls(detail, (Fault(pointer, detail),))

    @staticmethod
    def with_code(code: str) -> type["LotwiseError"]:
        kinds = {kind.code: kind for kind in LotwiseError.__subclasses__()}
        return kinds.get(code, LotwiseError)


class UnreadableRequestError(LotwiseError):
    """The request is not well-formed."""

    code = "unreadable-request"


class UnsupportedTypeError(LotwiseError):
    """The request is in a format that the service does not read."""

    code = "unsupported-type"


class InvalidRequestError(LotwiseError):
    """The request is well-formed, but cannot be planned."""

    code = "invalid-request"


class TooLargeError(LotwiseError):
    """The request is beyond a stated limit of size."""

    code = "too-large"


class TimeLimitError(LotwiseError):
    """The time allowed ran out before there was an answer."""

    code = "time-limit"

    def __init__(
        self, detail: str, faults: tuple[Fault, ...] = (), run_id: str | None = None
    ) -> None:
        super().__init__(detail, faults)
        self.run_id = run_id
        """The run that a client has stopped waiting for, and that goes on."""


class NotFoundError(LotwiseError):
    """There is no such run or saved plant, or no such part of it."""

    code = "not-found"


class StaleVersionError(LotwiseError):
    """The saved plant is no longer at the version that was to be changed."""

    code = "stale-version"


class UploadConflictError(LotwiseError):
    """A file could be meant in two ways for a saved plant. Its option `mode` says which."""

    code = "upload-conflict"


class ReleaseConflictError(LotwiseError):
    """The plan is a what-if, or is not of the saved plant as that is now."""

    code = "release-conflict"


class RunCancelledError(LotwiseError):
    """The run was cancelled, so it has no result."""

    code = "run-cancelled"


class RunEndedError(LotwiseError):
    """The run has already ended, so it cannot be cancelled."""

    code = "run-ended"


class RunFailedError(LotwiseError):
    """The run failed for a reason that is not the request's fault."""

    code = "run-failed"


class SetupError(LotwiseError):
    """The service cannot start with these settings."""

    code = "bad-setup"


class UnauthorizedError(LotwiseError):
    """The key is missing or unknown."""

    code = "unauthorized"


class ForbiddenError(LotwiseError):
    """The request comes from another site, or is for another host."""

    code = "forbidden"


class TooManyRunsError(LotwiseError):
    """The caller has as many runs queued as are allowed."""

    code = "too-many-runs"


class UnavailableError(LotwiseError):
    """The service or its database cannot be reached for now."""

    code = "unavailable"


class ErpError(LotwiseError):
    """An ERP system cannot be reached, or has refused."""

    code = "erp"


def invalid(pointer: str, code: str, template: str, /, **values: object) -> InvalidRequestError:
    """An error with one fault, which is worded as `say` does it."""
    return InvalidRequestError.at(pointer, say(code, template, **values))
