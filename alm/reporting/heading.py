"""Every page opens with the same heading: whose closing it is, at what date, on which curve, and when it was run."""

import datetime
import os
from pathlib import PurePath

from alm.assembly.study import Study
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import Heading
from alm.reporting.pages.language import Language


def run_time() -> datetime.datetime:
    """Return the present time, in UTC. SOURCE_DATE_EPOCH replaces it, so that two runs can give the same bytes."""
    try:
        return datetime.datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), datetime.UTC)
    except (KeyError, ValueError, OverflowError, OSError):
        return datetime.datetime.now(datetime.UTC)


def _adjustment(t: Language, size: float | None) -> str:
    if size is None:  # the curve holds an adjustment, and its file does not say how large it is
        return t("with the volatility adjustment")
    if size:
        return t("with a volatility adjustment of {size} bp", size=shown(size, "bp", t))
    return t("without volatility adjustment")


def _curve(t: Language, study: Study) -> str:
    keys, size = study.settings.curve, study.basis.adjustment
    name = PurePath(keys.file).name if isinstance(keys.file, str) else "DataFrame"
    return t("Curve: {curve}, {adjustment}", curve=name, adjustment=_adjustment(t, size))


def heading(study: Study, t: Language, with_curve: bool = True) -> Heading:
    keys, now = study.settings.report, run_time()
    facts = [t("Valuation date: {date}", date=t.date(study.settings.valuation.date))]
    if with_curve:
        facts.append(_curve(t, study))
    facts.append(t("Run on {date} at {time} UTC", date=t.date(now.date()), time=f"{now:%H:%M}"))
    notice = t("Invented data: these figures describe no real insurer.") if keys.invented else ""
    return Heading(keys.undertaking or t("Undertaking not named"), facts, notice)
