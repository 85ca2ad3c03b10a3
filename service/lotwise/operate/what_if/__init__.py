"""A what-if: the plant with a few rows added, planned beside the plant as it is."""
