"""The tables that can be read, and what their columns mean."""
