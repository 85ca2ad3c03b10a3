"""The `lotwise` command with the toy kind. Worker processes import this module too."""

from lotwise.cli import main
from tests.support.toy import ENTRIES

for registry, key, entry in ENTRIES:
    registry[key] = entry

if __name__ == "__main__":
    main()
