"""Name the families of tests and their series in the page's language, and say what each family checks."""

import re

from alm.reporting.page import Page
from alm.reporting.pages.language import translatable

# Each family's title, and what it checks.
_FAMILIES = {
    "deflators": (translatable("Deflators"), translatable("The mean deflator gives back the initial curve.")),
    "zero_coupons": (
        translatable("Zero-coupons"),
        translatable("Future bond prices, once deflated, give back today’s."),
    ),
    "indices": (
        translatable("Indices"),
        translatable("One euro invested in an index is still worth one euro once deflated."),
    ),
    "one_year_returns": (
        translatable("One-year returns"),
        translatable("No asset earns more or less than the risk-free rate on average."),
    ),
    "conditional": (
        translatable("Conditional martingale tests"),
        translatable("No strategy gains from what is known at the start of a year."),
    ),
    "held_bonds": (
        translatable("Held bonds"),
        translatable("A bond that is bought and later sold earns the risk-free rate."),
    ),
    "swaptions": (
        translatable("Swaptions"),
        translatable("The scenarios give back the prices of swaptions."),
    ),
    "caps": (translatable("Caps"), translatable("The scenarios give back the prices of caps.")),
    "equity_calls": (
        translatable("Equity calls"),
        translatable("The scenarios give back the prices of equity calls."),
    ),
    "equity_smile": (
        translatable("Equity smile"),
        translatable("The scenarios give back Heston’s prices at each strike."),
    ),
    "equity_variance": (
        translatable("Equity variance"),
        translatable("The simulated variance has the model’s mean."),
    ),
    "option_portfolios": (
        translatable("Option portfolios"),
        translatable("Taken together, the options of each kind show no bias."),
    ),
    "historical": (
        translatable("Historical measure"),
        translatable("The weights average one, and rates drift as the model intends."),
    ),
    "inflation": (
        translatable("Inflation"),
        translatable("The price index gives back the expected inflation."),
    ),
    "credit_returns": (
        translatable("Credit returns"),
        translatable("Risky bonds earn the risk-free rate, after migrations and defaults."),
    ),
    "credit_returns_by_year": (
        translatable("Credit returns by year"),
        translatable("Risky bonds earn the risk-free rate in each year."),
    ),
    "credit_roll": (
        translatable("Risky bonds, renewed each year"),
        translatable("Risky bonds that are renewed each year keep their value."),
    ),
    "credit_buy_and_hold": (
        translatable("Risky bonds, held to maturity"),
        translatable("Risky bonds that are held to maturity keep their value."),
    ),
    "credit_deflated": (
        translatable("Credit and rates together"),
        translatable("Credit risk is independent of interest rates."),
    ),
    "credit_spreads": (
        translatable("Credit spreads"),
        translatable("The scenarios start from the model’s spreads."),
    ),
    "correlations": (
        translatable("Correlations"),
        translatable("The simulated correlations are those that were assumed."),
    ),
}
_SERIES = {
    "deflator": translatable("Deflator"),
    "zero-coupon": translatable("Zero-coupon"),
    "equity": translatable("Equity"),
    "property": translatable("Property"),
    "held bond": translatable("Held bond"),
    "swaption": translatable("Swaption"),
    "cap": translatable("Interest rate cap"),
    "equity call": translatable("Equity call"),
    "all swaptions": translatable("All swaptions"),
    "all caps": translatable("All caps"),
    "all equity calls": translatable("All equity calls"),
    "all ratings": translatable("All ratings"),
    "index": translatable("Equity index"),
    "deflated index": translatable("Deflated index"),
    "mean variance": translatable("Mean variance"),
    "variance of the variance": translatable("Variance of the variance"),
    "share at zero": translatable("Share of scenarios with no variance"),
    "weight": translatable("Weight of the scenarios"),
    "one-year rate": translatable("One-year rate"),
    "yearly excess return of 1 / deflator": translatable(
        "Yearly excess return of the inverse of the deflator"
    ),
    "price index": translatable("Price index"),
    "deflated price index": translatable("Deflated price index"),
    "rates and equity": translatable("Rates and equity"),
    "rates and property": translatable("Rates and property"),
    "equity and property": translatable("Equity and property"),
}
_WITH_YEARS = {
    r"(\d+)-year bond": translatable("{years}-year bond"),
    r"(\d+)-year rate": translatable("{years}-year rate"),
    r"price index expected (\d+) years on": translatable("Price index expected {years} years later"),
}
_ONE_YEAR = {"1-year bond": translatable("1-year bond"), "1-year rate": translatable("1-year rate")}
_STRATEGIES = {
    "always": translatable("{asset}, always held"),
    "on high rates": translatable("{asset}, held when rates are high"),
    "on last year's gain": translatable("{asset}, held after a gain"),
}


def family_title(t: Page, name: str) -> str:
    return t(_FAMILIES[name][0]) if name in _FAMILIES else name


def family_purpose(t: Page, name: str) -> str:
    return t(_FAMILIES[name][1]) if name in _FAMILIES else ""


def series_title(t: Page, name: str) -> str:
    """Name a series of the tests. A rating, or an index that the user named, stays as it is written."""
    name = name.removeprefix("return of ")
    if message := _SERIES.get(name) or _ONE_YEAR.get(name):
        return t(message)
    for pattern, message in _WITH_YEARS.items():
        if found := re.fullmatch(pattern, name):
            return t(message, years=found[1])
    asset, _, signal = name.rpartition(", ")
    return t(_STRATEGIES[signal], asset=series_title(t, asset)) if signal in _STRATEGIES else name
