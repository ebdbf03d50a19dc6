"""The generator is built as the study describes it. Calibration waits until something needs it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from alm.assembly.historical import fit_premium, premium_warnings
from alm.errors import ModelError
from alm.inputs.market.equity_quotes import EquityQuotes
from alm.schema.settings import Settings
from esg.calibration import Calibration, CalibrationError, calibrate
from esg.curve import Curve
from esg.equity_volatility import EquityFit, fit_equity
from esg.generator import Generator
from esg.heston.calibration import FELLER_RATIOS, HestonFit, fit_heston
from esg.heston.schemes import HestonScheme
from esg.historical.generator import HistoricalGenerator
from esg.historical.premium import Premium
from esg.quotes import Quotes
from esg.rates import MODELS, RateModel
from esg.sampling import Sampling

_EQUITY_MISS = 0.005  # of implied volatility
_HESTON_MISS = 0.02

_WITHOUT_SECOND_FACTOR = {"g2++": "hull-white", "cir2++": "cir++"}


def _is_switched_off(fit: Calibration) -> bool:
    """Say whether the calibration has left one factor with no volatility."""
    return any(name in fit.on_bound and fit.parameters[name] < 1e-8 for name in fit.model.volatilities)


@dataclass(frozen=True, eq=False)
class Generation:
    """This builds and calibrates the study's generator.

    With `quotes`, `parameters` are those held fixed; without, they are all of the model's. `twinned` asks for the
    model of [historical] even under the risk-neutral measure.
    """

    settings: Settings
    curve: Curve
    model_name: str
    parameters: Mapping[str, float]
    quotes: Quotes | None
    equity_quotes: EquityQuotes | None
    twinned: bool = False

    @cached_property
    def calibration(self) -> Calibration | None:
        if self.quotes is None:
            return None
        keys = self.settings.rates
        try:
            kind = MODELS[self.model_name]
            return calibrate(
                kind,
                self.quotes,
                fixed=self.parameters,
                objective=keys.objective,
                starts=keys.starts,
                restrain=keys.restrain,
            )
        except CalibrationError as error:
            raise ModelError(f"{self.model_name} could not be calibrated: {error}") from error

    @cached_property
    def model(self) -> RateModel:
        return self.calibration.model if self.calibration else MODELS[self.model_name](**self.parameters)

    @cached_property
    def equity_fit(self) -> EquityFit | None:
        quotes, equity = self.equity_quotes, self.settings.equity
        if quotes is None or equity is None or equity.model == "heston":
            return None
        correlation, by_term = self.settings.correlations.rates_equity, equity.fit == "term"
        return fit_equity(
            self.curve, self.model, correlation, quotes.expiry, quotes.volatility, by_term=by_term
        )

    @cached_property
    def heston_fit(self) -> HestonFit | None:
        quotes, equity = self.equity_quotes, self.settings.equity
        if not (quotes and quotes.surface and equity and equity.model == "heston"):
            return None
        try:
            return fit_heston(quotes.surface, FELLER_RATIOS[equity.feller or "none"])
        except ValueError as error:
            raise ModelError(f"Heston could not be calibrated: {error}") from error

    @cached_property
    def heston(self) -> HestonScheme | None:
        keys = self.settings.equity
        if keys is None or keys.model != "heston":
            return None
        model = keys.parameters.build() if keys.parameters else self.heston_fit and self.heston_fit.model
        assert model
        return HestonScheme(
            model, keys.scheme or "qe", keys.steps_per_year or 12, keys.variance_substeps or 1
        )

    @cached_property
    def premium(self) -> Premium | None:
        """Fit the historical risk premium, if the scenarios use it."""
        keys = self.settings.historical
        if keys and (
            self.settings.scenarios.measure == "historical" or (self.twinned and keys.assets == "single")
        ):
            return fit_premium(self.model, keys, self.settings.valuation.horizon)
        return None

    @cached_property
    def generator(self) -> Generator:
        keys, historical = self.settings.historical, self.settings.scenarios.measure == "historical"
        if not (keys and self.premium):
            return self.risk_neutral(self.model)
        premia = None if keys.assets == "single" else (keys.equity_premium or 0.0, keys.property_premium)
        try:
            return HistoricalGenerator(
                self.risk_neutral(self.model), self.premium, premia, historical=historical
            )
        except ValueError as error:
            raise ModelError(f"[historical] does not suit the indices: {error}") from error

    @property
    def equity_volatility(self) -> ArrayLike:
        """Return equity's volatility under Black-Scholes, which also serves beyond the horizon."""
        keys = self.settings.equity
        return self.equity_fit.volatility if self.equity_fit else (keys.volatility if keys else None) or 0.0

    def risk_neutral(self, model: RateModel) -> Generator:
        """Return the risk-neutral generator whose rates follow `model`. The indices keep their volatilities."""
        settings = self.settings
        real_estate = (settings.property.volatility if settings.property else None) or 0.0
        return Generator(
            self.curve,
            model,
            horizon=settings.valuation.horizon,
            equity_volatility=self.heston or self.equity_volatility,
            property_volatility=real_estate,
            correlations=settings.correlations.build(),
            sampling=Sampling(settings.scenarios.count, settings.scenarios.seed, settings.scenarios.sampling),
            indices={name: keys.build() for name, keys in settings.indices.items()},
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """Return the warnings of the fits, and run those that have not been run."""
        found, fit = [f"{self.model_name}: {caution}" for caution in self.model.cautions()], self.calibration
        if fit and not fit.converged:
            found.append(
                f"the calibration of {self.model_name} did not converge; its error is {fit.rmse_bp:.1f} bp"
            )
        if fit and (simpler := _WITHOUT_SECOND_FACTOR.get(self.model_name)) and _is_switched_off(fit):
            found.append(
                f"the second factor of {self.model_name} adds nothing on these quotes, so its fit is that of {simpler}"
            )
        elif fit and fit.on_bound:
            bounds = ", ".join(f"{name} at {bound:g}" for name, bound in fit.on_bound.items())
            found.append(f"the calibration of {self.model_name} ends on a bound: {bounds}")
        if self.equity_fit and self.equity_fit.volatility.min() < 1e-3:
            found.append(
                "a fitted equity volatility is 0: rates and earlier years alone make a call too dear"
            )
        elif (
            self.equity_fit
            and (miss := abs(self.equity_fit.model_vol - self.equity_fit.market_vol)).max() > _EQUITY_MISS
        ):
            found.append(
                f"the equity fit misses the {self.equity_fit.expiry[miss.argmax()]}-year quote by {miss.max():.1%}"
            )
        if fit and len(fit.quotes) < (
            free := len(type(fit.model).search_space(self.parameters, fit.quotes.options))
        ):
            found.append(f"{len(fit.quotes)} quotes cannot determine {free} parameters of {self.model_name}")
        if self.premium and self.settings.historical:
            found += premium_warnings(self.premium, self.settings.historical, self.settings.valuation.horizon)
        return (*found, *self._heston_warnings())

    def _heston_warnings(self) -> Iterator[str]:
        if not (fit := self.heston_fit):
            return
        if not fit.converged:
            yield "the calibration of Heston did not converge"
        if bounds := ", ".join(
            f"{name} at {bound:g}" for name, bound in fit.on_bound.items() if name != "feller"
        ):
            yield f"the calibration of Heston ends on a bound: {bounds}"
        if fit.rmse > _HESTON_MISS:
            yield f"Heston misses its quotes by {fit.rmse:.1%} of volatility, as a root mean square"
