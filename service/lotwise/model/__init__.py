"""The production-inventory model of Das, Roy and Kar (2010), on arrays.

Every function broadcasts, so one item, a catalogue, a population of cycles and a fuzzy
sample take the same path. docs/model.md gives the mathematics.
"""
