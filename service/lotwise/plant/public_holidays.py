"""A country's public holidays."""

import warnings
from collections import Counter
from datetime import date

_MOST_DAYS_A_YEAR = 20


def public_holidays(country: str, years: range) -> list[tuple[date, str]]:
    """Return each holiday's day and name, in order. `country` may have a region, as in `DE-BY`."""
    # Only a plant that has a country needs to load them.
    from holidays import country_holidays

    code, _, region = country.partition("-")
    # The package warns of years for which it has only some of a country's holidays.
    with warnings.catch_warnings(action="ignore"):
        calendar = country_holidays(code, subdiv=region or None, years=years, language="en_US")
    named = [(day, name) for day in sorted(calendar) for name in calendar.get_list(day)]
    # In some countries every Sunday is a holiday by law.
    counts = Counter((day.year, name) for day, name in named)
    return [(day, name) for day, name in named if counts[day.year, name] <= _MOST_DAYS_A_YEAR]
