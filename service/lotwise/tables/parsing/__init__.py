"""From cells to a table: its headings, its rows, its numbers and its dates."""
