"""Fuzzy fields: returns at a level of possibility or necessity."""
