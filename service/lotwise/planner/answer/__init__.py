"""From the lots that were found to what a planner reads."""
