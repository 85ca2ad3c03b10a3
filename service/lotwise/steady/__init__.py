"""Steady demand: the model of Das, Roy and Kar (2010), and what is built on it.

    inputs → cycle, with fuzzy → results

`plans` joins these steps. All of them work on many items at once; one item is a batch of one.
`model` has the cash flows, `solvers` the searches, and `simulation` and `analysis` examine a plan.
`line` is the economic lot scheduling problem (ELSP), and `schedule` is dynamic lot sizing.
"""
