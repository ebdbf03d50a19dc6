"""A study's keys, as plain data, are taken apart, laid over one another, and put together again."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from alm.schema.keys import COLUMN_KEYS, FILE_KEYS, TABLE_KEYS
from alm.schema.ring_fenced import FUND_OWN, MARKET_KEYS, fund_data
from alm.schema.settings import STUDY_SECTIONS
from alm.tables.reading import Reading

Data = dict[str, Any]

_CONTROL_KEYS = ("own_funds", "controls", "tolerance")  # of [balance_sheet]; they move no figure
_INDICES = ("equity", "property")


def merged(data: Mapping[str, Any], changes: Mapping[str, Any]) -> Data:
    """Tables are merged key by key, so that nothing moves but what `changes` names."""
    result = dict(data)
    for key, value in changes.items():
        old = result.get(key)
        if (
            isinstance(old, str)
            and isinstance(value, Mapping)
            and key in TABLE_KEYS
            and not {"M", "F"} & {*value}
        ):
            old = {"file": old}
        result[key] = merged(old, value) if isinstance(old, Mapping) and isinstance(value, Mapping) else value
    return result


def leaves(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Give each value under its dotted key."""
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def with_files(data: Mapping[str, Any], change: Callable[[str], str]) -> Data:
    """Return the keys with `change` applied to each text that may name a file."""

    def changed(key: str, value: Any) -> Any:
        if isinstance(value, list) and key in FILE_KEYS:
            return [changed(key, item) for item in value]
        if isinstance(value, Mapping):
            return value if key in COLUMN_KEYS else with_files(value, change)
        return change(value) if isinstance(value, str) and key in FILE_KEYS else value

    return {key: changed(key, value) for key, value in data.items()}


def apart(data: Mapping[str, Any], reading: Reading) -> tuple[Data, dict[str, Data]]:
    """Separate the market's sections from those of each fund. A lone fund has no name.

    Control totals are left out, since they hold only for the study as a whole.
    """
    funds = fund_data(data, reading) if "funds" in data else {"": dict(data)}
    market = {name: keys for name, keys in data.items() if name not in ("funds", *FUND_OWN, *STUDY_SECTIONS)}
    for name in data.keys() & _INDICES:
        market[name] = {
            key: value for key, value in data[name].items() if "funds" in data or key in MARKET_KEYS
        }
    return market, {name: _without_controls(own_sections(whole)) for name, whole in funds.items()}


def _without_controls(fund: Data) -> Data:
    sheet = fund.get("balance_sheet", {})
    kept = {key: value for key, value in sheet.items() if key not in _CONTROL_KEYS}
    return fund | {"balance_sheet": kept} if sheet else fund


def own_sections(whole: Mapping[str, Any]) -> Data:
    """Return the sections that belong to a fund, from a fund that is written as a whole study."""
    sections = {name: keys for name, keys in whole.items() if name in FUND_OWN}
    for name in sections.keys() & _INDICES:
        sections[name] = {key: value for key, value in sections[name].items() if key not in MARKET_KEYS}
    return sections


def together(market: Mapping[str, Any], funds: Mapping[str, Data]) -> Data:
    """Join a market and its funds into one study, which undoes `apart`."""
    if "" not in funds:
        return {**market, "funds": dict(funds)}
    nothing = {name: {"market_value": 0.0, "book_value": 0.0} for name in market.keys() & _INDICES}
    return merged(market, nothing | funds[""])
