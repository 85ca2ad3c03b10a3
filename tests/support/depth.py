"""Set LOTWISE_TEST_DEPTH=20 to draw twenty times as many random cases."""

import os

DEPTH = int(os.environ.get("LOTWISE_TEST_DEPTH", "1"))


def seeds(count):
    return range(count * DEPTH)
