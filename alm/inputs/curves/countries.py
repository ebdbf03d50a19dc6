"""These are EIOPA's names and codes for its curves. The Qb_SW workbooks give the codes alone."""

from alm.tables.names import squash

_SPELLINGS = (
    "EUR Euro, AT Austria, BE Belgium, BG Bulgaria, HR Croatia, CY Cyprus, CZ Czech Republic, CZ Czechia, "
    "DK Denmark, EE Estonia, FI Finland, FR France, DE Germany, GR Greece, HU Hungary, IS Iceland, IE Ireland, "
    "IT Italy, LV Latvia, LI Liechtenstein, LT Lithuania, LU Luxembourg, MT Malta, NL Netherlands, NO Norway, "
    "PL Poland, PT Portugal, RO Romania, RU Russia, SK Slovakia, SI Slovenia, ES Spain, SE Sweden, "
    "CH Switzerland, UK United Kingdom, UK GB, AU Australia, BR Brazil, CA Canada, CL Chile, CN China, "
    "CO Colombia, HK Hong Kong, IN India, JP Japan, MY Malaysia, MX Mexico, NZ New Zealand, SG Singapore, "
    "ZA South Africa, KR South Korea, TW Taiwan, TH Thailand, TR Turkey, US United States"
)
_CODES = {
    squash(name): squash(code) for code, name in (entry.split(" ", 1) for entry in _SPELLINGS.split(", "))
}


def country_code(name: str) -> str:
    """Return the same text for a country's name and for its code, in any year's spelling."""
    return _CODES.get(squash(name), squash(name))
