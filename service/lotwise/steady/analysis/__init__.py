"""Questions about a plan: how it moves with the item's fields, and how its profit is spread."""
