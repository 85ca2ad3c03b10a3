"""The service's own tables. DBOS keeps its queue beside them in the same database."""
