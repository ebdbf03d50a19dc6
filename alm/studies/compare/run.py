"""One run of a comparison is calibrated, valued and validated. It is kept, so that a study can resume."""

import json
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.assembly.hedge_prices import HedgePricer, with_hedges
from alm.assembly.study import Study
from alm.errors import IdentityError, InputError
from alm.running.kept_runs import Arrays
from alm.running.workers import Workers
from alm.schema.report import Report
from alm.schema.ring_fenced import MARKET_KEYS
from alm.studies.common.options import Regrouped, by_option, option_jobs, option_runs, options_of
from alm.studies.compare.market_fit import Rows, error_bp, fitted_quotes, smile_rows
from alm.studies.validate.study import validate_study
from alm.valuation.case import Case, Valued
from alm.valuation.closing import closing_warnings, effective_size
from alm.valuation.closing_run import ClosingRun
from alm.valuation.figures import headline
from esg.arrays import Floats
from esg.quotes import Quotes
from esg.rates.protocol import ExplosionError

# Each figure of a valuation, with the column of its standard error.
FIGURES = {"best_estimate": "standard_error"} | {
    name: f"{name}_standard_error" for name in ("discretionary", "vif", "tvog", "leakage")
}
_TEN_YEAR_RATE = "10-year rate"  # its name among the validation's quantiles
PERCENTILES = ("0.5%", "5%", "25%", "50%", "75%", "95%", "99.5%")


class Extras(NamedTuple):
    """What a run needs beside its study.

    Attributes:
        market: The quotes on which it is judged, at the prices quoted.
        swaptions: The study's quotes of swaptions, if any, against which a fit to caps is also measured.
        smile: The swaptions on which every run shows its smile.
        regrouped: The funds without dynamic lapses or the conversion guarantee, if the TVOG is to be split by option.
    """

    market: Quotes | None
    swaptions: Quotes | None
    smile: Quotes
    regrouped: Regrouped | None


@dataclass(eq=False)
class Run:
    """The results of one run, as far as it went before any failure."""

    figures: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)
    tables: dict[str, Rows] = field(default_factory=dict)
    paths: Floats | None = None


def _run(study: Study, extras: Extras, workers: Workers) -> Run:
    run, stage = Run(), "calibration failed"
    try:
        assert study.generation
        fit = study.generation.calibration
        heston, premium = study.generation.heston, study.generation.premium
        run.parameters = dict(fit.parameters if fit else study.generation.parameters)
        if heston:
            run.parameters |= {f"heston {name}": value for name, value in vars(heston.model).items()}
        if premium:
            run.parameters["price of risk"] = premium.price
        if fit:
            run.figures = {
                name: getattr(fit, name) for name in ("rmse_bp", "relative_squared_error", "converged")
            }
        model = study.generation.model
        if (market := extras.market) is not None:
            # Under same_vol the calibration has the same instruments as the market, at other prices.
            prices = fit.prices if fit else market.total(model.swaption_prices(market.options))
            run.figures["market_error_bp"] = error_bp(market, prices)
            run.tables["fitted_quotes"] = fitted_quotes(market, prices)
        if (swaptions := extras.swaptions) is not None and market is not None and market.is_cap.all():
            run.figures["swaption_error_bp"] = error_bp(swaptions, model.swaption_prices(swaptions.options))
        run.tables["rate_smile"] = smile_rows(model, extras.smile)
        stage = "simulation failed"
        study, extras = _with_hedges_adjusted(study, extras)
        # Only the historical measure reads the yearly accounts, for its weights.
        insurer = study.levels.insurer.changed(
            keeps_accounts=study.is_historical, records_weights=study.is_historical
        )
        closing = ClosingRun.of(study, insurer, workers, None)
        summary = headline(study.insurer, closing.outcome, closing.central, closing.independent_units)
        if extras.regrouped and not study.is_historical:
            run.tables["by_option"] = _tvog_by_option(closing, extras.regrouped, workers)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        known: dict[type, str] = {ExplosionError: "exploded", IdentityError: "identity failed"}
        run.figures["status"], run.messages = known.get(type(error), stage), [str(error)]
        return run
    for name, error_column in FIGURES.items():
        run.figures[name], run.figures[error_column] = summary.loc[name, ["value", "standard_error"]]
    run.paths = closing.outcome.paths.best_estimate.copy()
    run.figures |= {"effective_size": effective_size(closing), "status": "valued"}
    _validate(study, run)
    run.messages = list(dict.fromkeys([*run.messages, *closing_warnings(closing)]))
    return run


def _with_hedges_adjusted(study: Study, extras: Extras) -> tuple[Study, Extras]:
    """Only the model differs between runs, so hedges keep their market value and are adjusted to it anew."""
    assert study.generation
    adjusted = cache(HedgePricer(study.generation.generator, study.curve).adjusted)
    regrouped = extras.regrouped and {
        off: with_hedges(funds, adjusted) for off, funds in extras.regrouped.items()
    }
    return replace(study, funds=with_hedges(study.funds, adjusted)), extras._replace(regrouped=regrouped)


def _tvog_by_option(closing: ClosingRun, regrouped: Regrouped, workers: Workers) -> Rows:
    """Return Shapley's split, which does not depend on the order of the options."""
    case = replace(Case.of(closing.study), estimator=closing.choice.name)
    jobs = option_jobs(case, regrouped, workers)
    base = Valued.of(closing.study.insurer, closing.outcome, closing.central, closing.independent_units)
    options = options_of(case.funds)
    split = by_option(option_runs({on: job() for on, job in jobs.items()}, base, options), options)
    return [
        {
            "option": name,
            "value": _plain(row["shapley"]),
            "standard_error": _plain(row["shapley_standard_error"]),
        }
        for name, row in split.iterrows()
    ]


def _validate(study: Study, run: Run) -> None:
    """Add to the run the verdict on its scenarios, and the distribution of their ten-year rate."""
    try:
        validation = validate_study(study)
    except ArithmeticError as error:
        # The tests read longer bonds than the fund may, and those explode first.
        run.figures["validation"], run.messages = "fail", [f"the validation stopped: {error}"]
        return
    run.figures["validation"] = "pass" if validation.passed else "fail"
    run.figures["exploded_share"] = validation.exploded / validation.scenarios
    run.messages = [*validation.failures, *validation.warnings]
    if _TEN_YEAR_RATE in validation.quantiles.index:
        rates = validation.quantiles.loc[_TEN_YEAR_RATE][list(PERCENTILES)]
        run.tables["ten_year_rate"] = rates.reset_index().to_dict("records")


def _plain(value: Any) -> Any:
    """Return a figure as JSON can hold it."""
    return None if value is pd.NA or value is None else np.asarray(value).item()


def _as_arrays(study: Study, extras: Extras, workers: Workers) -> Arrays:
    run = _run(study, extras, workers)
    figures = {name: _plain(value) for name, value in run.figures.items()}
    findings = np.array(json.dumps([figures, run.parameters, run.messages, run.tables]))
    return {"findings": findings} | ({} if run.paths is None else {"paths": run.paths})


def recall_or_run(study: Study, extras: Extras, workers: Workers) -> Run:
    """Return the stored run, or have a worker calibrate, value and validate it. The worker is sent the cohorts and
    not the policies."""
    generation, settings = study.generation, study.settings
    assert generation
    stripped = replace(
        study,
        fund_inputs={},
        data={},
        overrides={},
        settings=settings.model_copy(update={"report": Report()}),
    )
    market = (generation.model_name, generation.parameters, generation.quotes, study.curve, study.drivers)
    keys = (
        settings.scenarios,
        settings.correlations,
        settings.indices,
        settings.validation,
        settings.historical,
        generation.twinned,
    )
    rates = settings.rates
    fit = (rates.objective, rates.starts, rates.restrain, "correlations" in settings.model_fields_set)
    indices = [
        section and section.model_dump(include=set(MARKET_KEYS), warnings=False)
        for section in (settings.equity, settings.property)
    ]
    equity = generation.equity_quotes
    inputs = (study.insurer, market, keys, fit, indices, equity, settings.valuation, tuple(extras))
    arrays = workers.recall(inputs, lambda: workers.whole(partial(_as_arrays, stripped, extras)))
    figures, parameters, messages, tables = json.loads(str(arrays["findings"]))
    return Run(figures, parameters, messages, tables, arrays.get("paths"))
