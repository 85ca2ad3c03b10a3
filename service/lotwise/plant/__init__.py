"""A plant's data, from the rows that were given to what planning starts from.

    rows (as given) → Plant (checked) → State (on one morning)

Times are in days and rates by the day throughout. Days are numbered as `date.toordinal` does it,
unless a docstring says that they count from the first day of a plan.
"""
