"""From items to plans.

    inputs → cycle, with fuzzy → results

`plans` joins these steps. All of them work on many items at once; one item is a batch of one.
`line` is the economic lot scheduling problem (ELSP), and `schedule` is dynamic lot sizing.
"""
