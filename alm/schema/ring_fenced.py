"""The sections of each [funds.NAME] are laid over those that the funds share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from alm.errors import InputError, Problem
from alm.schema.assets import HESTON_KEYS, AssetKeys
from alm.schema.keys import LineKeys
from alm.schema.settings import Settings
from alm.schema.validation import holds_no_savings
from alm.tables.labels import collisions
from alm.tables.names import suggestion
from alm.tables.reading import Reading

OTHER_ASSET_SECTIONS = AssetKeys.sections_of(Settings)
OTHER_LINE_SECTIONS = LineKeys.sections_of(Settings)
_OWN_ONLY = (
    "bonds",
    "notes",
    *OTHER_ASSET_SECTIONS,
    "balance_sheet",
    *OTHER_LINE_SECTIONS,
    "products",
    "unit_linked",
)
_SHAREABLE = (
    "inventory",
    "equity",
    "property",
    "provisions",
    "strategy",
    "liabilities",
    "lapses",
    "expenses",
    "crediting",
    "tax",
)
FUND_OWN = (*_OWN_ONLY, *_SHAREABLE)
_HOLDINGS = {
    "equity": ("market_value", "book_value", "file"),
    "property": ("market_value", "book_value", "file"),
    "liabilities": ("model_points",),
}
_OF_SAVINGS = ("liabilities", "lapses")
_REINVESTING = {"reinvestment", "reinvestment_term"}
MARKET_KEYS = ("volatility", "implied_volatilities", "fit", "model", *HESTON_KEYS)


def fund_data(data: Mapping[str, Any], reading: Reading) -> dict[str, dict[str, Any]]:
    """Return the keys of each fund as a whole study of its own."""
    funds, shared = data["funds"], {name: section for name, section in data.items() if name != "funds"}
    if (
        not isinstance(funds, dict)
        or not funds
        or "" in funds
        or not all(isinstance(fund_keys, dict) for fund_keys in funds.values())
    ):
        raise InputError(reading.about("funds", "expected sections such as [funds.NAME.liabilities]"))
    reading.problems += [reading.about(f"funds.{name}", message) for name, message in collisions(funds)]
    reading.problems += _misplaced(shared, funds, reading)
    merged = {}
    for name, fund_keys in funds.items():
        not_inherited = (*_OWN_ONLY, *_OF_SAVINGS * holds_no_savings(fund_keys))
        whole = {section: keys for section, keys in shared.items() if section not in not_inherited}
        for section in fund_keys.keys() & FUND_OWN:
            both = isinstance(fund_keys[section], dict) and isinstance(whole.get(section), dict)
            whole[section] = whole[section] | fund_keys[section] if both else fund_keys[section]
        # The two ways of reinvesting exclude each other, so a fund's own replaces both.
        if isinstance(strategy := fund_keys.get("strategy"), dict) and strategy.keys() & _REINVESTING:
            whole["strategy"] = {
                k: v for k, v in whole["strategy"].items() if k in strategy or k not in _REINVESTING
            }
        # A shared target duration would override the term that a fund states for itself.
        if (
            isinstance(strategy, dict)
            and strategy.keys() & _REINVESTING
            and "target_duration" not in strategy
        ):
            for key in {"target_duration", "longest_term"} - strategy.keys():
                whole["strategy"].pop(key, None)
        for section in ("equity", "property"):
            if section not in fund_keys and isinstance(whole.get(section), dict):
                whole[section] = {"market_value": 0.0, "book_value": 0.0} | whole[section]
        if takes_shared_inventory(name, data):
            whole["inventory"] = {"fund": name} | whole["inventory"]
        merged[name] = whole
    return merged


def takes_shared_inventory(name: str, data: Mapping[str, Any]) -> bool:
    """Say whether a fund takes its lines from the inventory that the funds share."""
    shared, own = data.get("inventory"), data["funds"][name].get("inventory", {})
    return isinstance(shared, dict) and isinstance(own, dict) and "file" not in own


def _misplaced(shared: Mapping[str, Any], funds: Mapping[str, Any], reading: Reading) -> Iterator[Problem]:
    held = [
        f"{s}.{key}"
        for s, keys in _HOLDINGS.items()
        if isinstance(shared.get(s), dict)
        for key in keys
        if key in shared[s]
    ]
    if isinstance(shared.get("inventory"), dict) and "fund" in shared["inventory"]:
        held.append("inventory.fund")
    for key in [*(section for section in _OWN_ONLY if section in shared), *held]:
        yield reading.about(key, f"with several funds, each has its own; expected it as funds.NAME.{key}")
    scenarios = shared.get("scenarios")
    if isinstance(scenarios, dict) and "price" in str(scenarios.get("indices")):
        for section, key in (("equity", "dividend_yield"), ("property", "rent_yield")):
            if isinstance(shared.get(section), dict) and key not in shared[section]:
                yield reading.about(
                    f"{section}.{key}", "it is missing; the funds' price indices need one yield, here"
                )
    for name, fund_keys in funds.items():
        for section, keys in fund_keys.items():
            if section not in FUND_OWN:
                yield reading.about(
                    f"funds.{name}.{section}",
                    f"no section of a fund; {suggestion(section, FUND_OWN)}",
                )
            elif section in ("equity", "property") and isinstance(keys, dict):
                for key in (key for key in MARKET_KEYS if key in keys):
                    yield reading.about(
                        f"funds.{name}.{section}.{key}",
                        f"the funds share their scenarios; expected it in [{section}]",
                    )
                if section not in shared:
                    yield reading.about(
                        section, f"it is missing; fund {name} has {section}, and its index is described here"
                    )


@contextmanager
def within_fund(name: str, data: Mapping[str, Any], reading: Reading) -> Iterator[Reading]:
    """Give a reading whose findings name the fund, unless they are about a key that the funds share."""
    if not name:
        yield reading
        return

    def located(key: str) -> str:
        section, entry, *_ = [*key.split("[")[0].split("."), ""]
        shared, fund_keys = data.get(section), data["funds"][name].get(section)
        inherited = (
            isinstance(shared, dict)
            and entry in shared
            and not (isinstance(fund_keys, dict) and entry in fund_keys)
        )
        return key if inherited or section not in FUND_OWN else f"funds.{name}.{key}"

    inner, raised = reading.aside(), False
    try:
        yield inner
    except InputError as error:
        inner.problems += error.problems
        raised = True
    reading.problems += [replace(p, key=located(p.key)) if p.key else p for p in inner.problems]
    reading.warnings += [f"fund {name}: {warning}" for warning in inner.warnings]
    reading.remarks += [f"Fund {name}: {remark}" for remark in inner.remarks]
    reading.tables += [replace(table, key=located(table.key)) for table in inner.tables]
    reading.files += [replace(file, key=located(file.key)) for file in inner.files]
    if raised:
        raise InputError(reading.problems)
