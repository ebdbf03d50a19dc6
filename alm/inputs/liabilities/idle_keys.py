"""The keys of annuities and of savings are checked against the contracts that the fund holds."""

from collections.abc import Collection, Iterable, Iterator

from pydantic import BaseModel

from alm.errors import Problem
from alm.inputs.liabilities.policies import PolicyFile
from alm.schema.liabilities import Product
from alm.schema.settings import Settings
from alm.schema.validation import NO_LAPSES
from alm.tables import TableOptions
from alm.tables.reading import Reading

OF_ANNUITIES = ("annuity_mortality", "reserving_table")
OF_SAVINGS = (
    "mortality",
    "structural",
    "partial",
    "dynamic",
    "unit_linked",
    "surrender_penalty",
    "claim_cost",
    "social_levy",
    "yearly_guarantee",
    "retirement",
)


def _stated(section: BaseModel, names: Iterable[str]) -> list[str]:
    """Return those of `names` that are not at their default. A resolved study spells out every default."""
    fields = type(section).model_fields
    return [n for n in names if getattr(section, n) != fields[n].get_default(call_default_factory=True)]


def check_fund_without_savings(settings: Settings, reading: Reading) -> None:
    """Refuse the keys of a policy table that is not named, since it may have been forgotten. Warn of lapse keys."""
    keys, lapses = settings.liabilities, settings.lapses
    if not reading.from_study_file:  # An analysis changes the keys of all funds alike.
        return
    if stated := _stated(keys, type(keys).model_fields):
        message = (
            f"it is missing, although liabilities.{stated[0]} is set; a fund with no savings needs neither"
        )
        reading.problems.append(reading.about("liabilities.model_points", message))
    elif lapses and reading.sound("lapses") and lapses.model_dump() != type(lapses)(**NO_LAPSES).model_dump():
        reading.warnings.append("[lapses] has no effect on the best estimate: the fund has no policy table")


def check_annuity_keys(
    settings: Settings, policies: PolicyFile | None, with_annuities: Collection[str] | None, reading: Reading
) -> None:
    """Report the keys that are missing or idle. `with_annuities` are the annuity table's products, if it was read."""
    with_savers = policies.points.products if policies else () if has_no_savings(settings, reading) else None
    if not reading.sound("annuities.file"):
        with_annuities = None
    for name, keys in (settings.products or {}).items():
        reading.problems += _product_problems(name, keys, with_savers, with_annuities, reading)
    if settings.products is None:
        return
    retiring = [name for name, keys in settings.products.items() if keys.retirement]
    if settings.annuities is None:
        if retiring and reading.sound("annuities"):
            message = f"it is missing; product {retiring[0]} converts on its mortality tables"
            reading.problems.append(reading.about("annuities", message))
    elif settings.annuities.file is None:
        if not retiring or has_no_savings(settings, reading):
            message = "it is missing; only a fund whose savers have retirement keys may leave it out"
            reading.problems.append(reading.about("annuities.file", message))
            return
        for name in _stated(settings.annuities, TableOptions.model_fields):
            reading.problems.append(
                reading.about(f"annuities.{name}", "it would have no effect without annuities.file")
            )
        for name in _stated(settings.annuities, ("reconcile", "tolerance")):
            reading.warnings.append(f"annuities.{name} has no effect: the fund has no annuity table")


def has_no_savings(settings: Settings, reading: Reading) -> bool:
    """Say whether the fund rightly has no policy table."""
    keys = settings.liabilities
    return bool(keys and keys.model_points is None and reading.sound("liabilities.model_points"))


def _product_problems(
    name: str,
    keys: Product,
    with_savers: Collection[str] | None,
    with_annuities: Collection[str] | None,
    reading: Reading,
) -> Iterator[Problem]:
    """Check one product's keys. A list of products is None if its table has faults."""

    def about(key: str, message: str) -> Problem:
        return reading.about(f"products.{name}.{key}", message)

    if with_savers is not None and name not in with_savers:
        # A product that neither table has is refused as a whole.
        if reading.from_study_file and name in (with_annuities or ()):
            for key in _stated(keys, OF_SAVINGS):
                yield about(
                    key, "it would have no effect, since the product has only annuities, and no savers"
                )
    elif keys.retirement:
        for key, meaning in (("structural", "transfers out"), ("partial", "early releases")):
            if getattr(keys, key) is None:
                yield about(
                    key, f"it is missing; retirement savings cannot be surrendered, so state their {meaning}"
                )
        if keys.retirement.second_age_gap and not keys.retirement.reversion:
            yield about("retirement.second_age_gap", "it would have no effect without a reversion")
    elif with_savers is not None and with_annuities is not None and name not in with_annuities:
        for key in _stated(keys, OF_ANNUITIES):
            yield about(
                key, "it would have no effect, since the product has no annuity and no retirement keys"
            )
