"""Ids, countries, currencies and credit quality steps are read as the reporting templates write them."""

import re

from alm.tables.names import squash

_TYPE_OF_ID = re.compile(r"^(?:ISIN|CUSIP|SEDOL|WKN|WRT|BT|BBGID|RIC|FIGI|OCANNA|CAU(?:/(?:INST|ISIN))?)/")
_COUNTRIES = (
    "AT Austria Autriche, AU Australia Australie, BE Belgium Belgique, BG Bulgaria Bulgarie, CA Canada, "
    "CH Switzerland Suisse, CL Chile Chili, CO Colombia Colombie, CR Costa-Rica, CY Cyprus Chypre, "
    "CZ Czechia Czech-Republic Tchéquie République-tchèque, DE Germany Allemagne, DK Denmark Danemark, "
    "EE Estonia Estonie, ES Spain Espagne, FI Finland Finlande, FR France, GB United-Kingdom Royaume-Uni UK, "
    "GR Greece Grèce, HR Croatia Croatie, HU Hungary Hongrie, IE Ireland Irlande, IL Israel, IS Iceland Islande, "
    "IT Italy Italie, JP Japan Japon, KR Korea-Republic-of South-Korea Corée-du-Sud, LI Liechtenstein, "
    "LT Lithuania Lituanie, LU Luxembourg, LV Latvia Lettonie, MT Malta Malte, MX Mexico Mexique, "
    "NL Netherlands Pays-Bas, NO Norway Norvège, NZ New-Zealand Nouvelle-Zélande, PL Poland Pologne, PT Portugal, "
    "RO Romania Roumanie, SE Sweden Suède, SI Slovenia Slovénie, SK Slovakia Slovaquie, TR Turkey Türkiye Turquie, "
    "US United-States USA États-Unis, EU European-Union-Institutions, XA Supranational-issuers"
)
_COUNTRY_CODES = {squash(name): entry[:2] for entry in _COUNTRIES.split(", ") for name in entry.split()}
_STEP = re.compile(
    r"(?:credit quality step|cqs|[eé]chelon de qualit[eé] de cr[eé]dit)? ?([0-69])(?:[ab]|\.0)?"
)
_NO_RATING = re.compile(r"no rating available|pas de notation.*|nr|unrated")


def bare_id(text: str) -> str:
    """Return an asset's id without the type that S.06.02 puts in front of it."""
    return _TYPE_OF_ID.sub("", text) if "/" in text else text


def country_code(text: str) -> str:
    """Return the ISO code of a state of the EEA or the OECD. Any other country keeps its name."""
    name = text.rpartition(":")[2]
    return _COUNTRY_CODES.get(squash(name), name.upper())


def currency_code(text: str) -> str:
    code = text.rpartition(":")[2].upper()
    return "EUR" if code in ("€", "EURO", "EUROS", "978") else code


def step_digit(text: str) -> str:
    """Return a credit quality step's digit, which is 9 if it is unrated. Return "?" for what is not a step."""
    if found := _STEP.fullmatch(spelt := text.lower().split(" - ")[0].split(" – ")[0]):
        return found[1]
    return "9" if _NO_RATING.fullmatch(spelt) else "?" if text else ""
