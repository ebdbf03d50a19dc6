"""A curve is built from EIOPA's Qb_SW vectors, which only give the right rates with their own UFR and alpha."""

import datetime
from dataclasses import replace

import numpy as np

from alm.assembly.curve_basis import EXTRAPOLATED_YEARS, CurveBasis
from alm.inputs.curves.countries import country_code
from alm.inputs.curves.curve_file import VectorsFile
from alm.schema.market import CurveSettings
from alm.tables.reading import Reading
from esg.extrapolation import SmithWilsonTail
from esg.smith_wilson import FORWARD_TOLERANCE, LOWEST_ALPHA, SmithWilson, implied_ufr

# EIOPA's UFR for the euro, by the year of the curve.
_EURO_UFR = {
    **dict.fromkeys((2015, 2016, 2017), 0.042),
    2018: 0.0405,
    2019: 0.039,
    2020: 0.0375,
    2021: 0.036,
    **dict.fromkeys((2022, 2023), 0.0345),
    **dict.fromkeys((2024, 2025, 2026), 0.033),
}
# In EIOPA's workbooks from 2016 to 2025, these curves have the euro's UFR, and the Swiss franc's is 1 point less.
_AS_THE_EURO = (
    "eur at be bg hr cy cz dk ee fi fr de gr is ie it lv lt lu mt nl no pl pt ro sk si es se uk "
    "au ca hk tw us"
)
_GAP_TO_THE_EURO = dict.fromkeys(_AS_THE_EURO.split(), 0.0) | {"ch": -0.01, "li": -0.01}
_UFR_TOLERANCE = 1e-6


def basis_of_vectors(
    file: VectorsFile, settings: CurveSettings, date: datetime.date | None, reading: Reading
) -> CurveBasis:
    """With `vectors_ufr` or `vectors_alpha`, the liquid rates of the vectors are extrapolated anew."""
    assert settings.ufr is not None and settings.alpha is not None
    vectors = file.vectors
    ufr = settings.ufr if settings.vectors_ufr is None else settings.vectors_ufr
    fit = SmithWilson(vectors.dates, vectors.qb, ufr, settings.vectors_alpha or settings.alpha)
    doubts = (_ufr_doubt(file, settings, ufr, date, reading), _alpha_doubt(settings, fit))
    warnings = tuple(f"{vectors.label}: {doubt}" for doubt in doubts if doubt)
    reading.warnings += warnings

    curve = fit.curve(EXTRAPOLATED_YEARS)
    tail = SmithWilsonTail(float(fit.dates[-1]), ufr, None, settings.convergence_point)
    if (settings.ufr, settings.alpha) != (fit.ufr, fit.alpha):
        alpha = settings.alpha if settings.vectors_alpha else None
        vectors_tail = replace(tail, alpha=settings.vectors_alpha)
        tail = replace(tail, ufr=settings.ufr, alpha=alpha)
        curve = CurveBasis(curve, curve, 0.0, vectors_tail).extrapolated(tail)
        reading.remarks.append(
            f"The vectors' rates up to {tail.point:g} years are extrapolated anew, to a UFR of {tail.ufr:.2%}"
        )
    if settings.volatility_adjustment:
        basis = CurveBasis(curve, None, None, tail)
    else:
        basis = CurveBasis.adjusted(curve, settings.adjustment, tail)
    return replace(basis, from_vectors=True, vector_warnings=warnings)


def _ufr_doubt(
    file: VectorsFile, settings: CurveSettings, given: float, date: datetime.date | None, reading: Reading
) -> str | None:
    key = "curve.ufr" if settings.vectors_ufr is None else "curve.vectors_ufr"
    vectors = file.vectors
    date, gap = vectors.date or date, _GAP_TO_THE_EURO.get(country_code(vectors.country))
    # Adjusted vectors are fitted to zero rates and do not show their UFR, but the basic ones may.
    if (right := implied_ufr(file.basic.dates, file.basic.qb)) is not None:
        evidence = f"these vectors were fitted with a UFR of {right:.2%}"
    elif date and date.year in _EURO_UFR and gap is not None:
        right = _EURO_UFR[date.year] + gap
        evidence = f"EIOPA's UFR for {vectors.country} in {date.year} is {right:.2%}"
    else:
        reading.remarks.append(
            f"{key} could not be checked against these vectors; EIOPA's Term_Structures workbook gives their UFR"
        )
        return None
    if abs(given - right) <= _UFR_TOLERANCE:
        return None
    return (
        f"{key} is {100 * given:g}%, but {evidence}. Every rate, the liquid ones included, is then about "
        f"{abs(given - right) * 1e4:.3g} bp too {'high' if given > right else 'low'}. Set {key} to {right:.4g}"
        + f"; or, to extrapolate the right liquid rates to {100 * given:g}%, set curve.vectors_ufr to {right:.4g}"
        * (settings.vectors_ufr is None)
    )


def _alpha_doubt(settings: CurveSettings, fit: SmithWilson) -> str | None:
    """The right alpha is the smallest that converges, so it leaves the forward rate just 1 bp from the UFR."""
    point = settings.convergence_point or max(np.round(fit.dates[-1]) + 40, 60)
    gap = fit.forward_gap(point) / FORWARD_TOLERANCE
    if gap <= 1.001 and (gap >= 0.999 or fit.alpha == LOWEST_ALPHA):
        return None
    key = "curve.vectors_alpha" if settings.vectors_alpha else "curve.alpha"
    return (
        f"{key} does not seem to be these vectors' own, since the forward rate at {point:g} years "
        f"(curve.convergence_point) is {gap:.3f} bp from the UFR, not 1 bp"
    )
