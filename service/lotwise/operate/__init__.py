"""Running a plant day after day: the morning's plan, rolling forward, and replaying the past."""
