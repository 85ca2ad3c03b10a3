"""The nightly plan: `reading` an ERP into a saved plant, `planning` it, and `writing` it back."""
