"""The report's appendix says how the figures were obtained, and lists every check."""

from alm.reporting.page import Page
from alm.reporting.pages.document import Section, Text
from alm.studies.closing.checks import checks
from alm.studies.closing.dates import time_convention
from alm.valuation.closing import Results


def method_section(t: Page, results: Results) -> Section:
    sampling = t(
        "Contracts that behave alike are projected together, as a cohort; this study has {cohorts}. The intervals "
        "measure the simulation error alone, and not the uncertainty of the assumptions. They come from the "
        "independent units, which are groups of scenarios drawn independently of each other; this run has {units}.",
        cohorts=t.number(t.study.insurer.cohorts),
        units=t.number(results.independent_units),
    )
    flows = t("An expected cash flow is the mean deflated flow divided by the curve’s discount factor.")
    text = Text(f"{t.estimator(results.estimator)} {sampling} {flows}")
    return Section(t("Appendix: method"), [time_convention(t), text, *checks(t, results)])
