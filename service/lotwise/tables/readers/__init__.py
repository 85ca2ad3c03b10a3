"""Reads a table that has been found. Every table takes the same three steps.

1. Its headings say what each column holds: `item_columns` for an item list, whose headings carry
   units and switches, and `record_layout` for records, whose cells must bear the headings out.
2. `scan` takes the rows that are no title or total, a column at a time.
3. `numbers` reads each cell, with whatever unit, currency or percent sign stands beside it.
"""
