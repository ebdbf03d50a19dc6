"""Random funds whose contracts have every option, and whose assets are cash alone."""

from tests.annuity_funds import random_fund_with_annuities


def random_fund_in_cash(seed):
    """The cash is ample, so that the fund stays solvent however its contracts turn out."""
    fund = random_fund_with_annuities(seed)
    keys, fund.bonds = fund.keys, []
    fund.rules.pop("allocation", None)
    keys.pop("credit", None)
    keys["strategy"] = {"allocation": {"bonds": 0.0}}
    for name in keys.keys() & {"equity", "property"}:
        keys[name] = {"market_value": 0.0, "book_value": 0.0, "volatility": 0.2}
    sheet = keys["balance_sheet"]
    sheet["cash"] = (
        abs(sheet["cash"]) + 1.5 * sum(point["reserve"] for point in fund.points) + sum(sheet["ppb"])
    )
    return fund
