"""Items that share a line: the economic lot scheduling problem (ELSP), with power-of-two multiples.

This is the extended basic period approach. Item i runs every 2^level·B. Time is cut into basic
periods of length B, and an item takes every 2^level-th of them from its *offset* on. Such a
timetable is free of overlap exactly when no period holds more than B of set-ups and runs, so the
search is for levels, offsets and B.
"""
