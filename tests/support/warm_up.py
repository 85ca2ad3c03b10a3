"""Forecasts, finds a rule and plans once, which compiles Numba's loops into their cache."""

import lotwise

ITEM = {"id": "Rye", "unit_cost": 1, "price": 3, "shelf_life": 2, "setup_cost": 30}
SALES = [{"date": f"2027-01-{day:02}", "quantity": 90 + day % 5} for day in range(1, 32)]

if __name__ == "__main__":
    lotwise.production_plan([ITEM], sales=SALES, days=3, time_limit=1)
