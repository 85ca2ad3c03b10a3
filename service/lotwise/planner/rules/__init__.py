"""Stock policies by simulation-based optimisation: (s, S), (s, Q) and days of cover."""
