"""Named tables as CSV and XLSX."""
