"""The study's curve: quotes from a file, then any extrapolation."""

import datetime
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs import eiopa
from alm.inputs.limits import MAX_HORIZON, MAX_TERM
from alm.inputs.reading import Reading
from alm.inputs.settings import CurveSettings
from alm.inputs.tables import Field
from alm.inputs.tables.opening import Source
from esg.arrays import Floats
from esg.curve import Curve
from esg.smith_wilson import SmithWilson
from esg.swaps import bootstrap

_EXTRAPOLATED_YEARS = MAX_HORIZON + MAX_TERM
_FIELDS = (
    Field("maturity", "years", 0, 300, "maturité,term,tenor,échéance,durée,year,année"),
    Field(
        "rate", "rate", -0.05, 0.25, "spot,spot rate,zero rate,taux,taux zc,taux spot,taux zéro coupon,tzc"
    ),
    Field(
        "price",
        "number",
        0,
        3,
        "zc price,discount factor,prix,prix zc,facteur d'actualisation",
        positive=True,
    ),
    Field("swap_rate", "rate", -0.05, 0.25, "swap,par rate,taux swap,taux de swap"),
)


@dataclass(frozen=True, eq=False)
class Quotes:
    kind: Literal["rate", "price", "swap_rate"]
    maturities: Floats
    values: Floats


def read_curve(settings: CurveSettings, date: datetime.date | None, reading: Reading) -> Curve:
    source = Source(settings.file, settings, "curve", reading)
    official = eiopa.is_term_structures(source)
    quotes = (
        Quotes("rate", *eiopa.read_term_structure(source, settings, date)) if official else _quotes(source)
    )
    _check_keys(settings, quotes, official, reading)
    try:
        return _build(quotes, settings, reading)
    except (ValueError, np.linalg.LinAlgError) as error:
        raise InputError(Problem(source.label, f"no curve can be built: {error}")) from error


def _quotes(source: Source) -> Quotes:
    table = source.table(_FIELDS)
    kind = table.one_of("rate", "price", "swap_rate")
    maturities, values = table.numbers("maturity"), table.numbers(kind)
    order = np.argsort(maturities, kind="stable")
    repeated = np.zeros(len(table), dtype=bool)
    repeated[order[1:]] = np.diff(maturities[order]) == 0
    table.flag(
        repeated, "maturity", "expected each maturity once; curve.where can pick one of several curves"
    )
    table.flag(
        (maturities == 0) & (np.abs(values - 1) > 1e-9) & (kind == "price"), kind, "expected 1 at maturity 0"
    )
    table.finish()
    order = order[maturities[order] > 0]
    return Quotes(kind, maturities[order], values[order])  # type: ignore[arg-type]


def _check_keys(settings: CurveSettings, quotes: Quotes, official: bool, reading: Reading) -> None:
    """Refuse the keys that this file or this method would ignore."""
    wilson = settings.extrapolation == "smith-wilson"
    needs_wilson = 'it needs extrapolation = "smith-wilson"'
    faults = {
        "volatility_adjustment": settings.volatility_adjustment
        and not official
        and "it only picks a sheet of EIOPA's workbook; any other file is taken as it is",
        "column": settings.column is not None and not official and "it applies to EIOPA's workbook",
        "compounding": settings.compounding != "annual"
        and (official or quotes.kind != "rate")
        and "it applies to a table of your own zero-coupon rates",
        "credit_risk_adjustment": settings.credit_risk_adjustment
        and quotes.kind != "swap_rate"
        and "it applies to swap rates only",
        "ufr": (settings.ufr is None) == wilson and ("Smith-Wilson needs it" if wilson else needs_wilson),
        "alpha": settings.alpha is not None and not wilson and needs_wilson,
        "convergence_point": settings.convergence_point is not None
        and (not wilson or settings.alpha is not None)
        and "it only serves Smith-Wilson's search for alpha",
    }
    if problems := [reading.about(f"curve.{key}", message) for key, message in faults.items() if message]:
        raise InputError(problems)


def _build(quotes: Quotes, settings: CurveSettings, reading: Reading) -> Curve:
    liquid = quotes.maturities <= (settings.last_liquid_point or np.inf)
    maturities, values = quotes.maturities[liquid], quotes.values[liquid] - settings.credit_risk_adjustment
    if quotes.kind == "swap_rate":
        curve = bootstrap(maturities, values)
    elif quotes.kind == "price":
        curve = Curve(maturities, values)
    else:
        curve = Curve.from_rates(maturities, values, compounding=settings.compounding)
    if settings.extrapolation == "flat-forward":
        return curve.with_flat_forward(_EXTRAPOLATED_YEARS)
    if settings.ufr is None:
        return curve
    ufr, alpha, point = settings.ufr, settings.alpha, settings.convergence_point
    if quotes.kind == "swap_rate":
        fit = SmithWilson.from_swap_rates(maturities, values, ufr=ufr, alpha=alpha, convergence_point=point)
    else:
        rates = curve.rate(maturities, compounding="annual")
        fit = SmithWilson.from_zero_rates(
            maturities, rates, compounding="annual", ufr=ufr, alpha=alpha, convergence_point=point
        )
    reading.notes.append(f"Smith-Wilson from {maturities[-1]:g} years, UFR {ufr:.2%}, alpha {fit.alpha:.6f}")
    return fit.curve(_EXTRAPOLATED_YEARS)


def check_length(curve: Curve, needed: int, why: str, reading: Reading) -> None:
    if curve.last_maturity < needed:
        message = (
            f"the curve ends at {curve.last_maturity:g} years, and {why} needs {needed}; give a longer one, "
            'or set this key to "smith-wilson" or "flat-forward"'
        )
        raise InputError(reading.about("curve.extrapolation", message))
