"""The fit of a generator to its market quotes, as `alm calibrate` returns it."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from alm.assembly.generation import Generation
from alm.valuation.history import HistoryFit
from alm.valuation.price_of_risk import PriceOfRisk
from esg.credit.fit import SpreadFit
from esg.heston.calibration import HestonFit

_COLUMNS = (
    "instrument",
    "expiry",
    "tenor",
    "strike",
    "weight",
    "market_vol",
    "model_vol",
    "error_bp",
    "market_price",
    "model_price",
)


@dataclass(frozen=True, eq=False, repr=False)
class CreditFit:
    """The fit of the credit model to the quoted spreads.

    `spreads` has a row for each quote, and `by_rating` sums up the errors, as model less market. `parameters`,
    `fixed`, `on_bound` and `converged` are as in `Fit`.
    """

    parameters: pd.Series
    fixed: tuple[str, ...]
    on_bound: dict[str, float]
    converged: bool
    spreads: pd.DataFrame
    by_rating: pd.DataFrame

    def __repr__(self) -> str:
        return f"credit\n{self.parameters.to_string()}\n{self.by_rating.to_string()}"


@dataclass(frozen=True, eq=False, repr=False)
class SmileFit:
    """The fit of the Heston model to the implied volatilities of equity options.

    `instruments` has a row for each quote, in Black volatility, and `rmse` is their weighted error. The variance
    cannot reach zero if `feller_ratio` is at least 1. The other fields are as in `Fit`.
    """

    parameters: pd.Series
    fixed: tuple[str, ...]
    on_bound: dict[str, float]
    converged: bool
    feller_ratio: float
    rmse: float
    instruments: pd.DataFrame

    def __repr__(self) -> str:
        return f"heston, {self.rmse:.2%} on {len(self.instruments)} quotes\n{self.parameters.to_string()}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `alm.calibrate`: the rate model's parameters, and how well they reprice the quotes.

    Attributes:
        model: The rate model's name, or None for a table of scenarios.
        parameters: Its parameters, by name.
        fixed: The names of those that were given and not fitted.
        on_bound: Those that ended on a bound, with that bound.
        converged: Whether the optimiser converged.
        objective, rmse_bp, relative_squared_error: What was minimised, and the errors. None if nothing was fitted.
        instruments: A row for each swaption or cap, in normal volatility.
        equity_volatility, equity: The fitted equity volatilities, and a row for each whole-year expiry.
        credit, heston: The fits of these two models, if the study has them.
        history: The correlations and property's volatility as estimated from [history], if the study has it.
        price_of_risk: The prices of risk of [historical], likewise.
    """

    model: str | None
    parameters: pd.Series
    fixed: tuple[str, ...]
    on_bound: dict[str, float]
    converged: bool
    objective: str | None
    rmse_bp: float | None
    relative_squared_error: float | None
    instruments: pd.DataFrame
    equity_volatility: list[float]
    equity: pd.DataFrame
    credit: CreditFit | None = None
    heston: SmileFit | None = None
    history: HistoryFit | None = None
    price_of_risk: PriceOfRisk | None = None

    def __repr__(self) -> str:
        error = "" if self.rmse_bp is None else f", {self.rmse_bp:.2f} bp on {len(self.instruments)} quotes"
        parts = [f"{self.model}{error}\n{self.parameters.to_string()}"] if self.model else []
        others = (self.credit, self.heston, self.history, self.price_of_risk)
        return "\n".join(parts + [repr(fit) for fit in others if fit])


def _describe_credit(fit: SpreadFit) -> CreditFit:
    quotes, ratings = fit.quotes, np.array(fit.model.migration.ratings)
    model = quotes.under(fit.model)
    spreads = pd.DataFrame(
        {
            "rating": ratings[quotes.rating],
            "term": quotes.term,
            "market_spread": quotes.spread,
            "model_spread": model,
            "error_bp": (model - quotes.spread) * 1e4,
        }
    ).iloc[np.lexsort((quotes.term, quotes.rating))]
    by_rating = spreads.groupby("rating", sort=False).agg(
        quotes=("term", "size"),
        market_bp=("market_spread", lambda spread: spread.mean() * 1e4),
        mean_error_bp=("error_bp", "mean"),
        rmse_bp=("error_bp", lambda error: np.sqrt((error**2).mean())),
    )
    parameters = pd.Series(asdict(fit.model.premium), dtype=float)
    return CreditFit(
        parameters, fit.fixed, dict(fit.on_bound), fit.converged, spreads.reset_index(drop=True), by_rating
    )


def _describe_heston(fit: HestonFit) -> SmileFit:
    names = ("expiry", "moneyness", "market_vol", "weight", "model_vol")
    quotes = pd.DataFrame(dict(zip(names, (*fit.surface, fit.model_vol), strict=True)))
    return SmileFit(
        pd.Series(asdict(fit.model)),
        (),
        fit.on_bound,
        fit.converged,
        fit.model.feller_ratio,
        fit.rmse,
        quotes,
    )


def describe_fit(generation: Generation | None, credit: SpreadFit | None = None) -> Fit:
    """Gather the fits of a generator. `generation` is None if the scenarios are imported."""
    rates, equity = (generation.calibration, generation.equity_fit) if generation else (None, None)
    parameters = pd.Series(asdict(generation.model) if generation else {}, dtype=float)  # type: ignore[call-overload]
    instruments = pd.DataFrame(columns=_COLUMNS)
    calls = pd.DataFrame(columns=["expiry", "market_vol", "model_vol"])
    if rates:
        quotes, error = rates.quotes, (rates.model_vol - rates.quotes.normal_vol) * 1e4
        kind = np.where(quotes.is_cap, "cap", "swaption")
        contracts = (kind, quotes.expiry, quotes.tenor, quotes.strike, quotes.weight)
        columns = (*contracts, quotes.normal_vol, rates.model_vol, error, quotes.price, rates.prices)
        instruments = pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
    if equity:
        calls = pd.DataFrame({name: getattr(equity, name) for name in calls.columns})
    return Fit(
        model=generation.model_name if generation else None,
        parameters=parameters,
        fixed=rates.fixed if rates else tuple(parameters.index),
        on_bound=dict(rates.on_bound) if rates else {},
        converged=rates.converged if rates else True,
        objective=rates.objective if rates else None,
        rmse_bp=rates.rmse_bp if rates else None,
        relative_squared_error=rates.relative_squared_error if rates else None,
        instruments=instruments,
        equity_volatility=equity.volatility.tolist() if equity else [],
        equity=calls,
        credit=_describe_credit(credit) if credit else None,
        heston=_describe_heston(generation.heston_fit) if generation and generation.heston_fit else None,
    )
