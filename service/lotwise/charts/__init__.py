"""Charts as SVG. Importing any module here loads matplotlib, so callers do it on first use."""
