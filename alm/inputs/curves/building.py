"""From the curve's file and keys to a checked curve."""

import datetime

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.curves import eiopa
from alm.inputs.curves.quotes import Quotes, read_quotes
from alm.inputs.limits import MAX_HORIZON, MAX_TERM
from alm.inputs.reading import Reading
from alm.inputs.sections.market import CurveSettings
from alm.inputs.tables.opening import Source
from esg.curve import Curve
from esg.smith_wilson import SmithWilson
from esg.swaps import bootstrap

_EXTRAPOLATED_YEARS = MAX_HORIZON + MAX_TERM
_LATE_START = 3
_FORWARD_JUMP = 0.015  # between neighbouring forward rates; EIOPA's euro curves stay well below it


def read_curve(settings: CurveSettings, date: datetime.date | None, reading: Reading) -> Curve | None:
    source = Source(settings.file, settings, "curve", reading)
    vectors, official = eiopa.has_sheets(source, eiopa.QB_SHEETS), eiopa.has_sheets(source, eiopa.SPOT_SHEETS)
    if reading.sound("curve"):
        _refuse(_vector_faults(settings) if vectors else _method_faults(settings, official), reading)
    if not reading.sound("curve.column", "curve.quotes") or (vectors and not reading.sound("curve")):
        return None
    try:
        if vectors:
            curve = eiopa.read_vectors(source, settings, date).curve(_EXTRAPOLATED_YEARS)
        else:
            quotes = (eiopa.read_term_structure if official else read_quotes)(source, settings, date)
            _refuse(_quote_faults(settings, quotes), reading)
            if not reading.sound("curve"):
                return None
            curve = _build(quotes, settings, reading)
    except InputError:
        raise
    except (ValueError, np.linalg.LinAlgError) as error:
        raise InputError(Problem(source.label, f"no curve can be built: {error}")) from error
    _describe(curve, source.label, reading, smooth=not official and not vectors)
    return curve


def _refuse(faults: dict[str, object], reading: Reading) -> None:
    """Keys that this file or this method would ignore, or that it lacks."""
    for key, message in faults.items():
        if message:
            reading.problems.append(reading.about(f"curve.{key}", str(message)))
            reading.faulty.add(f"curve.{key}")


def _vector_faults(settings: CurveSettings) -> dict[str, object]:
    needed = "it is missing; a Qb_SW workbook does not hold it, and EIOPA's Term_Structures workbook does"
    idle = ("quotes", "credit_risk_adjustment", "last_liquid_point")
    faults: dict[str, object] = {
        key: getattr(settings, key) and "a Qb_SW workbook does not take it" for key in idle
    }
    return faults | {
        "ufr": settings.ufr is None and needed,
        "alpha": settings.alpha is None and needed,
        "compounding": settings.compounding != "annual" and "a Qb_SW workbook does not take it",
        "extrapolation": settings.extrapolation == "flat-forward" and "a Qb_SW workbook is Smith-Wilson's",
    }


def _method_faults(settings: CurveSettings, official: bool) -> dict[str, object]:
    wilson, needs_wilson = settings.extrapolation == "smith-wilson", 'it needs extrapolation = "smith-wilson"'
    searched = wilson and settings.alpha is None
    foreign_adjustment = settings.volatility_adjustment and not official
    return {
        "volatility_adjustment": foreign_adjustment and "it only picks a sheet of EIOPA's workbook",
        "quotes": official and settings.quotes not in (None, "rate") and "EIOPA's workbook holds rates",
        "compounding": official and settings.compounding != "annual" and "EIOPA's rates are annual",
        "ufr": (settings.ufr is None) == wilson and ("Smith-Wilson needs it" if wilson else needs_wilson),
        "alpha": settings.alpha is not None and not wilson and needs_wilson,
        "convergence_point": settings.convergence_point
        and not searched
        and "it only serves the search for alpha",
    }


def _quote_faults(settings: CurveSettings, quotes: Quotes) -> dict[str, object]:
    first, swaps = quotes.maturities[0], quotes.kind == "swap_rate"
    return {
        "compounding": settings.compounding != "annual"
        and quotes.kind != "rate"
        and "it applies to zero rates only",
        "credit_risk_adjustment": settings.credit_risk_adjustment
        and not swaps
        and "it applies to swap rates only",
        "last_liquid_point": (settings.last_liquid_point or first) < first
        and f"expected at least {first:g} years",
    }


def _describe(curve: Curve, label: str, reading: Reading, smooth: bool) -> None:
    years = np.array([year for year in (1, 5, 10, 20, 30, 50) if year <= curve.last_maturity], dtype=float)
    rates = curve.rate(years, compounding="annual")
    reading.notes.append(
        "Spot rates: " + ", ".join(f"{y:g}y {r:.3%}" for y, r in zip(years, rates, strict=True))
    )
    jumps = np.abs(np.diff(np.log(curve.price(np.arange(int(curve.last_maturity) + 1))), 2))
    # The first year's forward rate follows the central bank, and may well jump.
    if smooth and jumps[1:].max(initial=0) > _FORWARD_JUMP:
        year = int(jumps[1:].argmax()) + 2
        reading.warnings.append(
            f"{label}: the one-year forward rate jumps by {jumps[year - 1]:.1%} at {year} years; check the quotes there"
        )


def _build(quotes: Quotes, settings: CurveSettings, reading: Reading) -> Curve:
    liquid = quotes.maturities <= (settings.last_liquid_point or np.inf)
    maturities, values = quotes.maturities[liquid], quotes.values[liquid] - settings.credit_risk_adjustment
    meaning = {"swap_rate": "par swap rates", "price": "zero-coupon prices"}.get(
        quotes.kind, f"{settings.compounding} zero-coupon rates"
    )
    reading.notes.append(f"Curve: {meaning} from {maturities[0]:g} to {maturities[-1]:g} years")
    if maturities[0] >= _LATE_START:
        reading.warnings.append(
            f'the curve starts at {maturities[0]:g} years; for months, set curve.units.maturity to "months"'
        )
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


def check_length(curve: Curve, needed: int, why: str, reading: Reading) -> Curve:
    if curve.last_maturity < needed:
        message = (
            f"the curve ends at {curve.last_maturity:g} years, and {why} needs {needed}; give a longer one, "
            'or set this key to "smith-wilson" or "flat-forward"'
        )
        raise InputError(reading.about("curve.extrapolation", message))
    return curve
