"""These are the words in which a file says what its rates are."""

import numpy as np

from esg.arrays import Floats

# A curve "from swap rates" or with an "ultimate forward rate" holds neither.
_NOT_ITS_OWN = "(?<!from )(?<!des )(?<!on )(?<!ultimate )(?<!liquid )(?<!flat )"
QUOTES = {
    "rate": r"spot|zero(?! coupons? (?:bond )?price)|(?<!prix )zc(?! price)|taux zero",
    "price": r"discount(?: factors?)?$|discount factors?|df|prices?|prix|facteurs? d actualisation",
    "swap_rate": rf"{_NOT_ITS_OWN}(?:par (?:rate|yield|swap|coupon|curve)s?|^par$|au pair"
    r"|swap rates?|taux (?:de )?swaps?)",
    "forward": rf"{_NOT_ITS_OWN}(?:forwards?|fwd|taux a terme)(?! ultime)",
}
_PERIODS = {"semi-annual": 2, "quarterly": 4, "monthly": 12}


def _compounded(adjective: str) -> str:
    verb = r"(?:comp|compound\w*|capitalis\w+|composition|composes?)"
    return rf"(?:{adjective}) {verb}|{verb} (?:{adjective})"


COMPOUNDING = {
    "annual": _compounded(r"(?<!semi )annual(?:ly)?|annuel\w*") + "|actuariels?",
    "continuous": r"continuous(?:ly)?|continus?|continue|" + _compounded("cont"),
    "semi-annual": _compounded(r"semi ?annual(?:ly)?|semestriel\w*")
    + "|(?:rate|spot|zero|yield)s? semi ?annual",
    "quarterly": _compounded(r"quarterly|trimestriel\w*"),
    "monthly": _compounded(r"monthly|mensuel\w*"),
    "simple": _compounded("simple") + "|simple (?:interest|rates?)|(?:taux|interets?) simples?",
}


def as_annual(rates: Floats, years: Floats, compounding: str) -> Floats:
    if compounding == "continuous":
        return np.expm1(rates)
    if compounding == "simple":
        return np.maximum(1 + rates * years, 0) ** (1 / years) - 1
    periods = _PERIODS.get(compounding)
    return (1 + rates / periods) ** periods - 1 if periods else rates
