"""A plant's country and currency, as fields of a request."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from lotwise.messages import abridged
from lotwise.schemas.base import objection

_REGIONS_SHOWN = 20


def _known_country(given: str) -> str:
    """Return the code of a country, or of a region in it, as the `holidays` package spells it."""
    if not given.strip():
        return ""
    # Only a request that names a country needs to load them all.
    from holidays import list_supported_countries

    countries = list_supported_countries()
    country, _, region = (it.strip() for it in given.upper().replace("_", "-").partition("-"))
    if country not in countries:
        words = "must be a country's ISO code, such as DE, or DE-BY for a region, not {given:shown}"
        raise objection("unknown_choice", words, given=given)
    regions = {each.upper(): each for each in countries[country]}
    if region and region not in regions:
        words = "has a region that is not known, {region:shown}. Write {code} alone"
        words += ", or add one of {regions}" if regions else ""
        listed = abridged(list(regions.values()), _REGIONS_SHOWN)
        raise objection("unknown_choice", words, region=region, code=country, regions=listed)
    return f"{country}-{regions[region]}" if region else country


Country = Annotated[
    str, Field(max_length=50, examples=["DE-BY", "US"]), AfterValidator(_known_country)
]


def _currency_code(given: str) -> str:
    if not re.fullmatch("([A-Z]{3})?", code := given.strip().upper()):
        words = "must be a currency's three letters, such as EUR or USD, not {given:shown}"
        raise objection("unknown_choice", words, given=given)
    return code


Currency = Annotated[str, Field(max_length=50, examples=["EUR"]), AfterValidator(_currency_code)]
