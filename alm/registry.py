"""The list of analyses. It imports none of them, so that `alm --help` answers at once."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Entry(NamedTuple):
    """One analysis, whose code is in the folder alm/studies/NAME.

    `name` is also that of its command, its Python function and its section of the study file. `summary` is
    the command's line in `alm --help`. `keys` names the class in keys.py that describes its section, if any.
    """

    name: str
    summary: str
    keys: str | None = None

    def module(self, file: str) -> ModuleType:
        """Import one file of the analysis's folder."""
        return import_module(f"alm.studies.{self.name}.{file}")


# `alm --help` and the manual's list of keys follow this order.
ANALYSES = (
    Entry(
        "close",
        "Run a whole closing into one folder, with a summary for the board; exit status 1 if a check fails.",
        "CloseKeys",
    ),
    Entry("calibrate", "Fit the models to their quotes, and estimate correlations from history."),
    Entry("scenarios", "Write the study's scenarios, as netCDF and CSV."),
    Entry("validate", "Test the scenarios; exit status 1 if they fail."),
    Entry("compare", "Value the fund under several rate models and calibrations."),
    Entry("leakage", "Explain the leakage by asset class, year and risk factor.", "LeakageKeys"),
    Entry("tvog", "Explain the TVOG: by product, option, risk factor and year.", "TvogKeys"),
    Entry("sensitivities", "Move each input in turn: the usual set, and your own.", "SensitivityKeys"),
    Entry("scr", "The solvency position: own funds, SCR, MCR, coverage and the templates.", "ScrKeys"),
    Entry("ifrs17", "The CSM and the IFRS 17 statements, with the TVOG under each treatment.", "Ifrs17Keys"),
    Entry("roll", "Write the study as it will stand some years later, along one scenario."),
    Entry(
        "movement",
        "Go from one closing's BE, VIF and TVOG to another's. --set applies to both.",
        "MovementKeys",
    ),
    Entry("plan", "Accounts, value and coverage over a business plan, along named paths.", "PlanKeys"),
    Entry(
        "price",
        "Price structured notes, with their Greeks. The exit status is 1 if a price is far from its quote.",
    ),
)
