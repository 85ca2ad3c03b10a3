"""Saved plants: how their tables are packed, changed and given to a run. No database here."""
