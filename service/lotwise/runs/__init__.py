"""Runs: accepted by `service`, queued on DBOS, and computed by a `node` in its `pool`.

This file stays empty of imports, so that a worker process loads neither DBOS nor the database.
"""
