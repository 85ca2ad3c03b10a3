"""From a plant's tables to a `Problem`."""
