"""Item fields from records of sales, counts, losses and runs."""
