"""The file of [curve] is read, and the keys of [curve] are checked against what it holds."""

import datetime
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import TypeVar

from alm.inputs.curves import eiopa
from alm.inputs.curves.quotes import Quotes, read_quotes
from alm.schema.market import CurveSettings
from alm.tables.opening import Source
from alm.tables.reading import Reading
from alm.tables.reuse import read_once, reading_keys
from esg.extrapolation import (
    SmithWilsonTail,
)

T = TypeVar("T")
_FILE_KEYS = ("column", "volatility_adjustment", "quotes", "compounding")


@dataclass(frozen=True, eq=False)
class QuotesFile:
    """These are the rates or prices that a file quotes.

    EIOPA's Term_Structures workbook is `official`. It also states its `extrapolation` and its volatility
    `adjustment`, and holds the `basic` quotes beside the adjusted ones.
    """

    label: str
    quotes: Quotes
    official: bool = False
    extrapolation: SmithWilsonTail | None = None
    adjustment: float | None = None
    basic: Quotes | None = None


@dataclass(frozen=True, eq=False)
class VectorsFile:
    """These are the Smith-Wilson vectors of EIOPA's Qb_SW workbook. `basic` has no volatility adjustment."""

    label: str
    vectors: eiopa.Vectors
    basic: eiopa.Vectors


CurveFile = QuotesFile | VectorsFile


def read_curve_file(
    settings: CurveSettings, date: datetime.date | None, reading: Reading
) -> CurveFile | None:
    """Return None if a key of [curve] is faulty; the problem is then in `reading`."""
    keys = reading_keys(settings, _FILE_KEYS)
    has_vectors, official = _kind_of_workbook(keys, reading.aside())
    if reading.sound("curve"):
        _refuse(_vector_faults(settings) if has_vectors else _method_faults(settings, official), reading)
    if not reading.sound("curve.column", "curve.quotes") or (has_vectors and not reading.sound("curve")):
        return None
    if has_vectors:
        return _read_vectors(keys, date, reading)
    file = _read_quotes(keys, official, date, reading)
    _refuse(_quote_faults(settings, file.quotes), reading)
    return file if reading.sound("curve") else None


@read_once
def _kind_of_workbook(keys: CurveSettings, reading: Reading) -> tuple[bool, bool]:
    """Say whether the file is EIOPA's Qb_SW workbook, and whether it is its Term_Structures workbook."""
    source = Source(keys.file, keys, "curve", reading)
    return eiopa.has_sheets(source, eiopa.QB_SHEETS), eiopa.has_sheets(source, eiopa.SPOT_SHEETS)


@read_once
def _read_quotes(
    keys: CurveSettings, official: bool, date: datetime.date | None, reading: Reading
) -> QuotesFile:
    source = Source(keys.file, keys, "curve", reading)
    if not official:
        return QuotesFile(source.label, read_quotes(source, keys, date))
    quotes, extrapolation, adjustment = eiopa.read_term_structure(source, keys, date)
    basic = _basic_sheet(eiopa.read_term_structure, source, keys)
    return QuotesFile(source.label, quotes, True, extrapolation, adjustment, basic[0] if basic else None)


@read_once
def _read_vectors(keys: CurveSettings, date: datetime.date | None, reading: Reading) -> VectorsFile:
    source = Source(keys.file, keys, "curve", reading)
    vectors = eiopa.read_vectors(source, keys, date)
    return VectorsFile(source.label, vectors, _basic_sheet(eiopa.read_vectors, source, keys) or vectors)


def _basic_sheet(
    reader: Callable[[Source, CurveSettings, None], T], source: Source, keys: CurveSettings
) -> T | None:
    """Read the sheet without the volatility adjustment, if the study takes the adjusted one. It may be absent."""
    if not keys.volatility_adjustment:
        return None
    aside = copy(source)
    aside.reading = source.reading.aside()
    basic_keys = keys.model_copy(update={"volatility_adjustment": False, "sheet": None})
    return aside.reading.attempt(reader, aside, basic_keys, None)


def _refuse(faults: dict[str, object], reading: Reading) -> None:
    """Report the keys that this file or this method would ignore, or that it lacks."""
    for key, message in faults.items():
        if message:
            reading.problems.append(reading.about(f"curve.{key}", str(message)))
            reading.faulty.add(f"curve.{key}")


def _vector_faults(settings: CurveSettings) -> dict[str, object]:
    needed = "it is missing; a Qb_SW workbook does not hold it, and EIOPA's Term_Structures workbook does"
    idle = ("quotes", "credit_risk_adjustment", "last_liquid_point", "built_with")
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
        "built_with": settings.built_with
        and ((not converges and needs_ufr) or (official and "EIOPA's workbook does not take it")),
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
        "built_with": settings.built_with
        and (swaps or quotes.maturities[-1] <= (settings.last_liquid_point or quotes.maturities[-1]))
        and "it is for zero-coupon figures that go on beyond curve.last_liquid_point; remove it if the file holds "
        "market quotes",
        "compounding": settings.compounding == "continuous"
        and quotes.kind != "rate"
        and "it applies to zero rates only",
        "credit_risk_adjustment": settings.credit_risk_adjustment
        and not swaps
        and "it applies to swap rates only",
        "last_liquid_point": (settings.last_liquid_point or first) < first
        and f"expected at least {first:g} years",
    }
