"""The production-inventory model of Das, Roy and Kar (2010), on arrays.

It is the economic production quantity (EPQ) with deterioration, learning, inflation and a random
horizon. With no production rate, and none of those, it is the economic order quantity (EOQ).
Equation numbers are the paper's, and docs/steady-demand.md gives the mathematics.

Every function broadcasts, so one item, a catalogue, a population of cycles and a fuzzy sample take
the same path. In the examples, FIELDS are those of the paper's item, PAPER is its `Parameters`, and
CYCLE is its cycle of T = 7.8419. `show` prints numbers to six digits.
"""
