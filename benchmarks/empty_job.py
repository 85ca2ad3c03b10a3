"""The `lotwise` command, with simulations replaced by a job that does nothing."""

from lotwise.cli import main
from lotwise.operations import OPERATIONS, Operation
from lotwise.schemas.plan import Result
from lotwise.schemas.requests import RunBody

# Worker processes import this module too, and so get the same replacement.
OPERATIONS["simulation"] = Operation(RunBody, Result, lambda _: None, lambda *_: Result())

if __name__ == "__main__":
    main()
