"""What happens to stock day by day, and what that costs."""
