"""From the curve's file and keys to a checked curve."""

import datetime
from copy import copy

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.curves import eiopa
from alm.inputs.curves.basis import EXTRAPOLATED_YEARS, CurveBasis
from alm.inputs.curves.quotes import Quotes, read_quotes
from alm.inputs.curves.vectors import basis_of_vectors
from alm.schema.market import CurveSettings
from alm.tables.opening import Source
from alm.tables.reading import Reading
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


def read_study_curve(
    settings: CurveSettings, date: datetime.date | None, reading: Reading
) -> CurveBasis | None:
    """The curve of the best estimate. It only compounds its adjustment if the study says so, since that
    moves the figures of a closing that has been signed."""
    if settings.extrapolation != "alternative" or settings.adjustment_method:
        return read_curve(settings, date, reading)
    basis = read_curve(settings.model_copy(update={"adjustment_method": "added"}), date, reading)
    if basis and basis.adjustment:
        reading.warnings.append(
            "the volatility adjustment is added to the rates, as r + VA, but EIOPA's alternative extrapolation "
            'takes (1 + r)(1 + VA) - 1; set curve.adjustment_method to "compounded" to follow it, or to "added" '
            "to keep this curve"
        )
    return basis


def read_curve(settings: CurveSettings, date: datetime.date | None, reading: Reading) -> CurveBasis | None:
    source = Source(settings.file, settings, "curve", reading)
    vectors, official = eiopa.has_sheets(source, eiopa.QB_SHEETS), eiopa.has_sheets(source, eiopa.SPOT_SHEETS)
    if reading.sound("curve"):
        _refuse(_vector_faults(settings) if vectors else _method_faults(settings, official), reading)
    if not reading.sound("curve.column", "curve.quotes") or (vectors and not reading.sound("curve")):
        return None
    try:
        if vectors:
            basis = basis_of_vectors(source, settings, date)
        else:
            quotes = (eiopa.read_term_structure if official else read_quotes)(source, settings, date)
            _refuse(_quote_faults(settings, quotes), reading)
            if not reading.sound("curve"):
                return None
            curve, tail = _build(quotes, settings, reading)
            if official:
                basis = _published(source, settings, date, curve, tail)
            else:
                basis = CurveBasis.adjusted(curve, settings.adjustment, tail)
    except InputError:
        raise
    except (ValueError, np.linalg.LinAlgError) as error:
        raise InputError(Problem(source.label, f"no curve can be built: {error}")) from error
    _describe(basis.curve, source.label, reading, smooth=not official and not vectors)
    return basis


def _published(
    source: Source, settings: CurveSettings, date: datetime.date | None, curve: Curve, tail: Tail | None
) -> CurveBasis:
    """EIOPA's workbook states its own method, and holds the basic curve beside the adjusted one."""
    stated, adjustment = eiopa.read_parameters(source, settings)
    if settings.extrapolation != "alternative" and settings.last_liquid_point is None:
        tail = stated
    if not settings.volatility_adjustment:
        return CurveBasis.adjusted(curve, settings.adjustment, tail)
    plain, aside = settings.model_copy(update={"volatility_adjustment": False, "sheet": None}), copy(source)
    aside.reading = Reading(source.reading.study_file)
    quotes = aside.reading.attempt(eiopa.read_term_structure, aside, plain, date)
    if quotes is None or adjustment is None:
        return CurveBasis(curve, None, None, tail)
    basic, own = _build(quotes, plain, aside.reading)
    if isinstance(own, AlternativeTail):
        return CurveBasis.adjusted(basic, adjustment, own)
    return CurveBasis(curve, basic, adjustment, tail)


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
    return (
        _shared_faults(settings)
        | faults
        | {
            "ufr": settings.ufr is None and needed,
            "alpha": settings.alpha is None and needed,
            "compounding": settings.compounding == "continuous" and "a Qb_SW workbook does not take it",
            "extrapolation": settings.extrapolation in ("flat-forward", "alternative")
            and "a Qb_SW workbook is Smith-Wilson's",
        }
    )


def _method_faults(settings: CurveSettings, official: bool) -> dict[str, object]:
    wilson, alternative = (settings.extrapolation == name for name in ("smith-wilson", "alternative"))
    converges, needs_ufr = wilson or alternative, 'it needs extrapolation = "smith-wilson" or "alternative"'
    searched = wilson and settings.alpha is None
    foreign_adjustment = settings.volatility_adjustment and not official
    missing = "Smith-Wilson needs it" if wilson else "the alternative extrapolation needs it"
    needs_vectors = "it applies to EIOPA's Qb_SW workbook only"
    return _shared_faults(settings) | {
        "vectors_ufr": settings.vectors_ufr is not None and needs_vectors,
        "vectors_alpha": settings.vectors_alpha and needs_vectors,
        "volatility_adjustment": foreign_adjustment
        and "it only picks a sheet of EIOPA's workbook; curve.adjustment adds one to a basic curve",
        "quotes": official and settings.quotes not in (None, "rate") and "EIOPA's workbook holds rates",
        "compounding": official and settings.compounding == "continuous" and "EIOPA's rates are annual",
        "ufr": (settings.ufr is None) == converges and (missing if converges else needs_ufr),
        "alpha": settings.alpha is not None and not converges and needs_ufr,
        "convergence_point": settings.convergence_point
        and not searched
        and "it only serves the search for alpha",
    }


def _shared_faults(settings: CurveSettings) -> dict[str, object]:
    idle = settings.extrapolation != "alternative" and 'it needs extrapolation = "alternative"'
    return {
        "adjustment": settings.adjustment
        and settings.volatility_adjustment
        and "volatility_adjustment already picks an adjusted curve; expected one or the other",
        "first_smoothing_point": settings.first_smoothing_point and idle,
        "llfr_weights": settings.llfr_weights and idle,
        "llfr_start": settings.llfr_start and idle,
        "adjustment_method": settings.adjustment_method and idle,
    }


def _quote_faults(settings: CurveSettings, quotes: Quotes) -> dict[str, object]:
    first, swaps = quotes.maturities[0], quotes.kind == "swap_rate"
    return {
        "compounding": settings.compounding == "continuous"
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


def _build(quotes: Quotes, settings: CurveSettings, reading: Reading) -> tuple[Curve, Tail | None]:
    liquid = quotes.maturities <= (settings.last_liquid_point or np.inf)
    maturities, values = quotes.maturities[liquid], quotes.values[liquid] - settings.credit_risk_adjustment
    meaning = {"swap_rate": "par swap rates", "price": "zero-coupon prices"}.get(
        quotes.kind, f"{quotes.compounding} zero-coupon rates"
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
        curve = Curve.from_rates(maturities, values, compounding=quotes.compounding)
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
    reading.notes.append(f"Smith-Wilson from {maturities[-1]:g} years, UFR {ufr:.2%}, alpha {fit.alpha:.6f}")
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
    reading.notes.append(
        f"Alternative extrapolation from {point} years, UFR {ufr:.2%}, LLFR {llfr:.3%}, speed {speed:g}"
    )
    compounded = settings.adjustment_method != "added"
    start = _llfr_start(liquid, kind, point, settings, reading)
    return AlternativeTail(point, ufr, llfr, weights, speed, compounded, liquid, start)


def _llfr_start(liquid: Curve, kind: str, point: int, settings: CurveSettings, reading: Reading) -> int:
    """The last liquid maturity before the first smoothing point."""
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
