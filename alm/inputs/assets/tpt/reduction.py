"""The rows of a TPT file are reduced to lines of equity, property, bonds, cash and derivatives."""

from dataclasses import dataclass

import numpy as np

from alm.inputs.assets.inventory import cic
from alm.inputs.assets.tpt.durations import read_durations
from alm.inputs.assets.tpt.template import Template
from alm.tables.grid import Mask
from assets.risk_lines import UNRATED, RiskLines
from esg.arrays import Floats, Integers

UNCLASSIFIED = "unclassified"

# What may be found of a line. The report gives each with its count and its value.
NO_TPT = "inner fund with no TPT file, taken as type 2 equity"
NO_CATEGORY = "no CIC code or category, taken as type 2 equity (or as cash, if it is owed)"
NO_RATING = "bond that bears spread risk and has no rating"
NO_DURATION = "duration missing or longer than the term, estimated from the bond's terms"
NO_DELTA = "convertible with no delta, taken as a bond"
NOT_MODELLED = "derivative held at its value, with no equity or interest-rate exposure"
CONVERTIBLE = "convertible, split into equity and a bond by its delta"
DEFAULTED = "defaulted bond, taken as type 2 equity"

_ON_EQUITY = ("A1", "B1", "B4", "C1", "C4")
_ON_COMMODITIES = ("A5", "B5", "C5")
_ON_RATES = ("A2", "B2", "B6", "C2", "C6", "D1", "D3", "E1")
_RISKS = {"fund": "equity", "own_use": "property"}
_STEPS = {str(step): step for step in range(7)} | {"2A": 2, "2B": 2, "3A": 3, "3B": 3}
_STEPS |= dict.fromkeys(("9", "", "NR", "NA"), UNRATED)
_ZONES = {"0": "type_2", "1": "type_1", "2": "type_1", "3": "type_2"}
# Field 132 tells the debt and the equity of qualifying infrastructure.
_INFRASTRUCTURE_DEBT = {"1": "infrastructure_project", "3": "infrastructure_company"}
_INFRASTRUCTURE_EQUITY = {"2": "infrastructure_project", "4": "infrastructure_company"}
_HIGHEST_DELTA = 1.05  # a model's delta may be a little over 1


@dataclass(frozen=True, eq=False)
class Reduced:
    """These are a file's lines, in the currency of each portfolio. A convertible's row gives two lines."""

    lines: RiskLines
    rows: Integers
    """The row of the template that each line comes from."""
    categories: np.ndarray
    """The CIC category of each row."""
    findings: dict[str, Mask]
    """The rows that each finding is about."""


def _code_of_category(category: str) -> str:
    """Field 131 has S.06.03's categories, where 3L is listed equity, 3X unlisted equity, and L a liability."""
    special = {"L": "79", "3X": "XL39", "3L": "39"}
    return special.get(category) or (f"{category}9" if category in cic.CATEGORIES else "")


def _codes(template: Template) -> np.ndarray:
    """Return each row's CIC code, which is made from its category where the file gives none."""
    stated = template.texts("12")
    is_code = cic.short_codes(stated) != ""
    template.flag(~is_code & (stated != ""), "12", "expected a CIC code, such as FR21")
    return (
        stated
        if is_code.all()
        else np.where(is_code, stated, cic.by_distinct(_code_of_category, template.texts("131")))
    )


def _steps(template: Template, used: Mask) -> Integers:
    steps = np.array([_STEPS.get(text, -1) for text in template.texts("59").tolist()])
    template.flag(
        used & (steps < 0), "59", "expected a credit quality step from 0 to 6, or 9 if there is no rating"
    )
    return np.where(steps < 0, UNRATED, steps)


def _equity_type(code: str, zone: str, underlying: str) -> str:
    """Type 1 is listed in the EEA or the OECD. For a convertible or a derivative, it is the share that counts."""
    for place in (
        cic.split_code(underlying)[0],
        _ZONES.get(zone),
        cic.split_code(code)[0],
    ):
        if place in _ZONES.values():
            return str(place)
        if place and place != "XV":
            return "type_1" if place in cic.EEA or place in cic.OECD else "type_2"
    return ""


def _risk_classes(template: Template, codes: np.ndarray, currency: np.ndarray, is_bond: Mask) -> np.ndarray:
    # Without field 52, the place of listing is the best guide to the state that issued a public bond.
    country = template.texts("52")
    place = np.where(np.char.str_len(codes) == 4, codes.astype("U2"), "")
    country = np.where((country == "") & ~np.char.startswith(place, "X"), place, country)
    classes = cic.default_risk_classes(codes, country, currency)
    classes = np.where(is_bond & np.isin(classes, ("", "type_2")), "corporate", classes)
    covered = template.texts("55")
    classes = np.where((classes == "covered") & (covered == "NC"), "corporate", classes)
    classes = np.where((classes == "corporate") & (covered == "C"), "covered", classes)
    classes = _with_infrastructure(template, classes, classes == "corporate", _INFRASTRUCTURE_DEBT)
    # What a Member State guarantees in its own currency counts as that state's debt (article 180).
    if (is_guaranteed := (template.texts("57") == "Y") & np.isin(template.texts("52"), list(cic.EEA))).any():
        as_state = cic.default_risk_classes(np.full(codes.size, "11"), country, currency)
        classes = np.where(is_guaranteed & (as_state == "government"), "government", classes)
    return classes


def _with_infrastructure(
    template: Template, classes: np.ndarray, concerned: Mask, meanings: dict[str, str]
) -> np.ndarray:
    for code, name in meanings.items():
        if (rows := concerned & (template.texts("132") == code)).any():
            classes = np.where(rows, name, classes)
    return classes


def _deltas(template: Template, used: Mask) -> Floats:
    """The sign of a position is in its exposure, so a put's delta counts by its size."""
    delta = np.abs(template.numbers("93", used))
    template.flag(used & (delta > _HIGHEST_DELTA), "93", "expected a delta from -1 to 1, where 1 is 100%")
    return delta


def _first_given(template: Template, *fields: str) -> np.ndarray:
    texts = template.texts(fields[0])
    for field in fields[1:]:
        if (texts == "").any():
            texts = np.where(texts == "", template.texts(field), texts)
    return texts


def reduce_rows(template: Template, values: Floats, net_asset_values: Floats, dates: np.ndarray) -> Reduced:
    """Give each row its risk. An inner fund is type 2 equity here, until its own file replaces it."""
    codes = _codes(template)
    short = cic.short_codes(codes)
    category = short.astype("U1")
    is_unclassified = short == ""
    risk = np.array([_RISKS.get(name, name) for name in cic.asset_classes(codes).tolist()], dtype="U10")
    risk[is_unclassified] = np.where(values[is_unclassified] < 0, "cash", "equity")
    risk[short == "73"] = "bond"  # a term deposit bears spread risk
    is_defaulted = (risk == "bond") & np.char.startswith(template.texts("40"), "DEFAULT")
    risk[is_defaulted] = "equity"
    is_bond, is_derivative = risk == "bond", risk == "derivative"
    is_convertible = is_bond & (short == "22")

    # A swap's leg that pays interest is on rates, whatever the other leg follows.
    underlying, pays_interest = template.texts("67"), template.texts("32") != ""
    follows_shares = np.char.startswith(cic.short_codes(underlying), "3") & ~pays_interest
    on_rates = np.isin(short, _ON_RATES)
    on_equity = is_derivative & ~on_rates & (np.isin(short, _ON_EQUITY + _ON_COMMODITIES) | follows_shares)
    delta = _deltas(template, is_convertible | on_equity | on_rates)
    exposure = template.numbers("28", is_derivative)
    exposure = np.where(
        np.isnan(exposure), template.numbers("30", is_derivative) * net_asset_values, exposure
    )
    # A leg of a forward that states no exposure is carried at its full amount.
    exposure = np.where(np.isin(short, cic.ON_CURRENCIES) & (np.nan_to_num(exposure) == 0), values, exposure)
    needs_delta = np.isin(category, ("B", "C")) & (exposure != 0)
    exposure *= np.where(np.isnan(delta) & ~needs_delta, 1.0, delta)

    durations = read_durations(template, dates, is_bond | on_rates, is_bond & ~is_convertible)
    rate = np.where(short == "73", np.nan_to_num(durations.rate), durations.rate)
    message = "a bond needs a modified duration here, no longer than its term, or a maturity in field 39"
    template.flag(is_bond & np.isnan(rate) & (values != 0), "90", message)
    # Producers sign a paying leg's exposure, its duration, or both. In each case it gains when rates rise.
    is_paying = on_rates & (exposure > 0) & (template.numbers("90", np.zeros(len(template), dtype=bool)) < 0)
    on_equity &= ~np.isnan(exposure)
    on_rates &= ~np.isnan(exposure * rate)
    risk[on_equity] = "equity"

    currency = _first_given(template, "21", "4")
    types = cic.by_distinct(
        _equity_type, codes, template.texts("13"), np.where(category == "3", "", underlying)
    )
    is_share = (category == "3") | (on_equity & ~np.isin(short, _ON_COMMODITIES))
    classes = np.where(is_bond, _risk_classes(template, codes, currency, is_bond), "")
    classes = np.where(is_share, types, np.where(risk == "equity", "type_2", classes))
    classes = _with_infrastructure(template, classes, category == "3", _INFRASTRUCTURE_EQUITY)
    steps = _steps(template, is_bond)
    lines = RiskLines.of(
        values,
        risk,
        id=template.texts("14"),
        exposure=np.where(is_derivative, np.nan_to_num(exposure), values),
        cic=short,
        index=np.where((risk == "equity") | (risk == "property"), risk, ""),
        risk_class=classes,
        step=steps,
        rate_duration=np.where(is_bond | on_rates, np.nan_to_num(np.where(is_paying, -rate, rate)), 0.0),
        spread_duration=np.where(is_bond, np.nan_to_num(durations.spread), 0.0),
        currency=currency,
        issuer_group=_first_given(template, "49", "50", "46"),
        group_code=template.texts("50"),
        coupon=durations.coupon,
        term=durations.term,
    )
    is_split = is_convertible & (delta > 0)
    findings = {
        NO_CATEGORY: is_unclassified,
        NO_RATING: is_bond & (steps == UNRATED) & (classes != "government"),
        NO_DURATION: is_bond & durations.is_estimated,
        NO_DELTA: is_convertible & np.isnan(delta),
        NOT_MODELLED: is_derivative
        & ~on_equity
        & ~on_rates
        & ~np.isin(short, cic.ON_CURRENCIES)
        & (exposure != 0),
        CONVERTIBLE: is_split,
        DEFAULTED: is_defaulted,
    }
    rows = np.r_[np.arange(len(template)), np.flatnonzero(is_split)]
    categories = np.where(is_unclassified, UNCLASSIFIED, category)
    return Reduced(_split_convertibles(lines, is_split, delta, types), rows, categories, findings)


def _split_convertibles(lines: RiskLines, is_split: Mask, delta: Floats, types: np.ndarray) -> RiskLines:
    """Delta times the value is equity, which follows the other lines. The rest stays a bond."""
    if not is_split.any():
        return lines
    share = np.where(is_split, np.minimum(delta, 1), 0.0)
    shares = lines.scaled(share).taken(is_split)
    kept = {
        name: getattr(shares, name)
        for name in ("id", "cic", "step", "currency", "issuer_group", "group_code")
    }
    equity = RiskLines.of(shares.market_value, "equity", index="equity", risk_class=types[is_split], **kept)
    return RiskLines.joined([lines.scaled(1 - share), equity])
