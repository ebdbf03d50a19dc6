"""The quotes of the curve's file are fitted, extrapolated and adjusted as [curve] says."""

import datetime

import numpy as np

from alm.assembly.curve_basis import EXTRAPOLATED_YEARS, CurveBasis
from alm.assembly.curve_vectors import basis_of_vectors
from alm.errors import InputError, Problem
from alm.inputs.curves.curve_file import CurveFile, QuotesFile, VectorsFile
from alm.inputs.curves.quotes import Quotes
from alm.schema.market import CurveSettings
from alm.tables.reading import Reading
from esg.arrays import Floats
from esg.curve import Curve
from esg.extrapolation import (
    CONVERGENCE_SPEED,
    FIRST_SMOOTHING_POINT,
    AlternativeTail,
    SmithWilsonTail,
    Tail,
    last_liquid_forward,
    usual_llfr_start,
)
from esg.smith_wilson import SmithWilson
from esg.swaps import bootstrap

_LATE_START = 3
_FORWARD_JUMP = 0.015  # between neighbouring forward rates; EIOPA's euro curves stay well below it


def build_study_curve(
    file: CurveFile, settings: CurveSettings, date: datetime.date | None, reading: Reading
) -> CurveBasis:
    """Build the curve of the best estimate.

    It only compounds its adjustment if the study says so, since that moves the figures of a signed closing.
    """
    if settings.extrapolation != "alternative" or settings.adjustment_method:
        return build_curve(file, settings, date, reading)
    basis = build_curve(file, settings.model_copy(update={"adjustment_method": "added"}), date, reading)
    if basis.adjustment:
        reading.warnings.append(
            "the volatility adjustment is added to the rates, as r + VA, but EIOPA's alternative extrapolation "
            'takes (1 + r)(1 + VA) - 1; set curve.adjustment_method to "compounded" to follow it, or to "added" '
            "to keep this curve"
        )
    return basis


def build_curve(
    file: CurveFile, settings: CurveSettings, date: datetime.date | None, reading: Reading
) -> CurveBasis:
    """Build a curve exactly as its keys say, such as that of the 2027 rules."""
    try:
        if isinstance(file, VectorsFile):
            basis = basis_of_vectors(file, settings, date, reading)
        elif settings.built_with:
            basis = _basis_of_finished_curve(file.quotes, settings, reading)
        else:
            basis = _basis_of_quotes(file, settings, reading)
    except InputError:
        raise
    except (ValueError, np.linalg.LinAlgError) as error:
        raise InputError(Problem(file.label, f"no curve can be built: {error}")) from error
    _describe(basis.curve, file.label, reading, smooth=isinstance(file, QuotesFile) and not file.official)
    return basis


def _basis_of_quotes(file: QuotesFile, settings: CurveSettings, reading: Reading) -> CurveBasis:
    curve, tail = _build(file.quotes, settings, reading)
    if file.official and settings.extrapolation != "alternative" and settings.last_liquid_point is None:
        tail = file.extrapolation
    if not settings.volatility_adjustment:
        return CurveBasis.adjusted(curve, settings.adjustment, tail)
    if file.basic is None or file.adjustment is None:
        return CurveBasis(curve, None, None, tail)
    basic, basic_tail = _build(file.basic, settings, reading.aside())
    if isinstance(basic_tail, AlternativeTail):
        return CurveBasis.adjusted(basic, file.adjustment, basic_tail)
    return CurveBasis(curve, basic, file.adjustment, tail)


def _basis_of_finished_curve(quotes: Quotes, settings: CurveSettings, reading: Reading) -> CurveBasis:
    """Build the curve as usual from the file's liquid rates, less their adjustment. Then keep the file's own
    departure from that extrapolation, in the basic curve too."""
    assert settings.built_with
    given, built = _quoted_curve(quotes, quotes.maturities, quotes.values), settings.built_with
    rates = given.rate(given.maturities, compounding="annual") - built.adjustment
    if built.adjustment_method == "compounded":
        rates /= 1 + built.adjustment
    basic_quotes = Quotes("rate", given.maturities, rates)

    def basis(keys: CurveSettings, reading: Reading) -> CurveBasis:
        basic, tail = _build(basic_quotes, keys, reading)
        return CurveBasis.adjusted(basic, keys.adjustment, tail)

    wanted = basis(settings, reading)
    stated = dict(built) | {"adjustment_method": built.adjustment_method or "added"}
    rebuilt = basis(settings.model_copy(update=stated), reading.aside()).curve
    years = np.arange(1.0, EXTRAPOLATED_YEARS + 1)
    known = np.minimum(years, given.last_maturity)
    departure = given.price(known) / rebuilt.price(known)
    assert wanted.basic
    curve, basic = (Curve(years, each.price(years) * departure) for each in (wanted.curve, wanted.basic))
    reading.remarks.append(f"Curve: its own rates are kept up to {given.last_maturity:g} years")
    return CurveBasis(curve, basic, wanted.adjustment, wanted.tail, finished=True)


def _quoted_curve(quotes: Quotes, maturities: Floats, values: Floats) -> Curve:
    if quotes.kind == "swap_rate":
        return bootstrap(maturities, values)
    if quotes.kind == "price":
        return Curve(maturities, values)
    return Curve.from_rates(maturities, values, compounding=quotes.compounding)


def _describe(curve: Curve, label: str, reading: Reading, smooth: bool) -> None:
    years = np.array([year for year in (1, 5, 10, 20, 30, 50) if year <= curve.last_maturity], dtype=float)
    rates = curve.rate(years, compounding="annual")
    reading.remarks.append(
        "Spot rates: " + ", ".join(f"{y:g}y {r:.3%}" for y, r in zip(years, rates, strict=True))
    )
    jumps = np.abs(np.diff(np.log(curve.price(np.arange(int(curve.last_maturity) + 1))), 2))
    # The first year's forward rate follows the central bank, and may well jump.
    if smooth and jumps[1:].max(initial=0) > _FORWARD_JUMP:
        year = int(jumps[1:].argmax()) + 2
        reading.warnings.append(
            f"{label}: the one-year forward rate jumps by {jumps[year - 1]:.1%} at {year} years; check the quotes there"
        )


def _build(quotes: Quotes, settings: CurveSettings, reading: Reading) -> tuple[Curve, Tail | None]:
    liquid = quotes.maturities <= (settings.last_liquid_point or np.inf)
    maturities, values = quotes.maturities[liquid], quotes.values[liquid] - settings.credit_risk_adjustment
    meaning = {"swap_rate": "par swap rates", "price": "zero-coupon prices"}.get(
        quotes.kind, f"{quotes.compounding} zero-coupon rates"
    )
    reading.remarks.append(f"Curve: {meaning} from {maturities[0]:g} to {maturities[-1]:g} years")
    if maturities[0] >= _LATE_START:
        reading.warnings.append(
            f'the curve starts at {maturities[0]:g} years; for months, set curve.units.maturity to "months"'
        )
    curve = _quoted_curve(quotes, maturities, values)
    if settings.extrapolation == "flat-forward":
        return curve.with_flat_forward(EXTRAPOLATED_YEARS), None
    if settings.ufr is None:
        return curve, None
    if settings.extrapolation == "alternative":
        tail = _alternative_tail(curve, quotes.kind, settings, settings.ufr, reading)
        return tail.extend(curve, EXTRAPOLATED_YEARS), tail
    ufr, alpha, point = settings.ufr, settings.alpha, settings.convergence_point
    if quotes.kind == "swap_rate":
        fit = SmithWilson.from_swap_rates(maturities, values, ufr=ufr, alpha=alpha, convergence_point=point)
    else:
        rates = curve.rate(maturities, compounding="annual")
        fit = SmithWilson.from_zero_rates(
            maturities, rates, compounding="annual", ufr=ufr, alpha=alpha, convergence_point=point
        )
    reading.remarks.append(
        f"Smith-Wilson from {maturities[-1]:g} years, UFR {ufr:.2%}, alpha {fit.alpha:.6f}"
    )
    return fit.curve(EXTRAPOLATED_YEARS), SmithWilsonTail(float(maturities[-1]), ufr, alpha, point)


def _alternative_tail(
    liquid: Curve, kind: str, settings: CurveSettings, ufr: float, reading: Reading
) -> AlternativeTail:
    point, last = settings.first_smoothing_point or FIRST_SMOOTHING_POINT, liquid.last_maturity
    if point > last:
        message = f"expected at most the last maturity that is read, {last:g} years"
        raise InputError(reading.about("curve.first_smoothing_point", message, point))
    weights = {int(year): weight for year, weight in (settings.llfr_weights or {str(point): 1.0}).items()}
    if wrong := [year for year in weights if not point <= year <= last]:
        message = (
            f"expected maturities from the first smoothing point, {point}, to the last that is read, {last:g}"
        )
        raise InputError(reading.about("curve.llfr_weights", message, wrong[0]))
    if settings.llfr_weights is None and last > point:
        reading.warnings.append(
            f"the curve's quotes beyond {point} years are not used; curve.llfr_weights gives them a weight"
        )
    llfr, speed = last_liquid_forward(liquid, point, weights), settings.alpha or CONVERGENCE_SPEED
    reading.remarks.append(
        f"Alternative extrapolation from {point} years, UFR {ufr:.2%}, LLFR {llfr:.3%}, speed {speed:g}"
    )
    compounded = settings.adjustment_method != "added"
    start = _llfr_start(liquid, kind, point, settings, reading)
    return AlternativeTail(point, ufr, llfr, weights, speed, compounded, liquid, start)


def _llfr_start(liquid: Curve, kind: str, point: int, settings: CurveSettings, reading: Reading) -> int:
    """Return the last liquid maturity before the first smoothing point."""
    if settings.llfr_start is not None:
        if settings.llfr_start >= point:
            message = f"expected a maturity before the first smoothing point, {point}"
            raise InputError(reading.about("curve.llfr_start", message, settings.llfr_start))
        return settings.llfr_start
    quoted = int(liquid.maturities[liquid.maturities < point].max(initial=0))
    # Zero rates for every year have been interpolated, and no longer show which maturities are liquid.
    return usual_llfr_start(point) if quoted == point - 1 and kind != "swap_rate" else quoted


def check_length(curve: Curve, needed: int, why: str, reading: Reading) -> Curve:
    if curve.last_maturity < needed:
        message = (
            f"the curve ends at {curve.last_maturity:g} years, and {why} needs {needed}; give a longer one, "
            'or set this key to "smith-wilson" or "flat-forward"'
        )
        raise InputError(reading.about("curve.extrapolation", message))
    return curve
