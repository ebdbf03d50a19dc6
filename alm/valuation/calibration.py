"""A generator's fit to its quotes, as labelled data."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from alm.inputs.market.generation import Generation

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
class Fit:
    """`instruments` has a row for each rate quote, in normal volatility; `equity` one for each whole-year
    expiry. The errors are None where nothing was fitted."""

    model: str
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

    def __repr__(self) -> str:
        error = "" if self.rmse_bp is None else f", {self.rmse_bp:.2f} bp on {len(self.instruments)} quotes"
        return f"{self.model}{error}\n{self.parameters.to_string()}"


def describe_fit(generation: Generation) -> Fit:
    rates, equity = generation.calibration, generation.equity_fit
    parameters = pd.Series(asdict(generation.model), dtype=float)  # type: ignore[call-overload]
    instruments, calls = (
        pd.DataFrame(columns=_COLUMNS),
        pd.DataFrame(columns=["expiry", "market_vol", "model_vol"]),
    )
    if rates:
        quotes, error = rates.quotes, (rates.model_vol - rates.quotes.normal_vol) * 1e4
        kind = np.where(quotes.is_cap, "cap", "swaption")
        terms = (kind, quotes.expiry, quotes.tenor, quotes.strike, quotes.weight)
        columns = (*terms, quotes.normal_vol, rates.model_vol, error, quotes.price, rates.prices)
        instruments = pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
    if equity:
        calls = pd.DataFrame({name: getattr(equity, name) for name in calls.columns})
    return Fit(
        model=generation.model_name,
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
    )
