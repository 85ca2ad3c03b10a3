"""From items to plans.

    batch → rules → limits → region → optimum, uncertain or search → figures, insight → table

`plans` joins these steps. All of them work on many items at once; one item is a batch of one.
"""
