"""Decides what to make: a production plan for the whole plant, or a reorder rule for each item.

    plan.plan:  inputs (Plant, State, demand → Problem) → search (→ lots) → answer

`rules` finds the reorder rules.
"""
