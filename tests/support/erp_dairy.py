"""The small dairy that both ERPs hold, in each product's own unit. Days count from today."""

from datetime import datetime
from zoneinfo import ZoneInfo

# So far from UTC that a morning is another day there, and with no midnight while the tests run.
ZONE = next(
    zone
    for zone in map(ZoneInfo, ("Australia/Brisbane", "Pacific/Kiritimati"))
    if datetime.now(zone).hour < 22
)
HISTORY = 56
WEEKDAYS = (1.0, 0.8, 0.9, 1.1, 1.5, 1.2, 0.5)


def sold(code, day):
    """The same on whatever weekday the tests run."""
    usual = {"YOG": 200, "CREAM": 30}[code]
    return round(usual * WEEKDAYS[day % 7] * (0.8 + day * 7 % 11 / 25))


# Quantity, and the day on which the lot expires.
STOCK = {
    "YOG": [(120, 3), (90, 5), (60, 6), (50, 8), (40, 9)],
    "CREAM": [(12.5, 2), (20, 4), (7.25, 5)],
    "MILK": [(4000, 30)],
    "CUP": [(9000, None)],
}
# Quantity and day. Cream is ordered in grams, and yoghurt by the dozen.
ORDERS = {"YOG": [(120, -1), (240, 1), (600, 3), (60, 3)], "CREAM": [(2.5, 1), (45, 2), (0.75, 4)]}
RECEIPTS = {"MILK": [(1500, 2)], "CUP": [(6000, 3), (1200, 9)]}
RECIPES = {("YOG", "MILK"): 0.15, ("YOG", "CUP"): 1, ("CREAM", "MILK"): 2.5}
