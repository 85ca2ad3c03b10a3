"""The `lotwise` command, with a further kind of run that does nothing."""

from dataclasses import replace

from lotwise.cli import main
from lotwise.kinds import KINDS, PLAN
from lotwise.operations import OPERATIONS
from lotwise.operations.operation import Operation
from lotwise.schemas.base import Result
from lotwise.schemas.requests import RunBody

# Worker processes import this module too, and so know the same kinds.
KINDS["empty"] = replace(
    PLAN, name="empty", path="/v1/empty", request=RunBody, result=Result, tables=()
)
OPERATIONS["empty"] = Operation(lambda *_: Result())

if __name__ == "__main__":
    main()
