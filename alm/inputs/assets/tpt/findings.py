"""The look-through is reported in the insurer's amounts, and its weaknesses are warned of."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from alm.inputs.assets.tpt import reduction
from alm.inputs.assets.tpt.inner_funds import is_fund
from alm.inputs.assets.tpt.portfolios import GAP, LookThrough, fund_key

Held = Iterable[tuple[str, float]]  # a fund's id, and the market value of the insurer's holding

_STALE_MONTHS = 3
_DAYS_AFTER = 7  # a fund may be valued on the first working day after a closing
_NAMED = 5  # funds in one warning
# Each finding that is warned of, with the share of a fund from which it is, and the warning's first words.
_WARNINGS = {
    reduction.NO_TPT: (0.0, "inner funds that have no TPT file are taken as type 2 equity"),
    reduction.NO_CATEGORY: (
        0.0,
        "lines with no CIC code (field 12) and no category (field 131) are taken as type 2 equity, or as cash if "
        "they are owed",
    ),
    reduction.NO_RATING: (
        0.1,
        "bonds with no credit quality step (field 59) take the spread factors of unrated bonds",
    ),
    reduction.NO_DURATION: (
        0.1,
        "durations (field 90, or 92 for a floater's spread) that are missing or longer than the bond's term are "
        "estimated from its coupon and maturity",
    ),
    reduction.NO_DELTA: (0.01, "convertibles with no delta (field 93) are taken as bonds"),
    GAP: (0.001, "the lines (field 24) miss the net asset value (field 5), and the gap is taken as cash"),
}


def _by_fund(held: Held) -> dict[str, float]:
    values: dict[str, float] = defaultdict(float)
    for name, value in held:
        values[name] += value
    return values


def _found(name: str, funds: Mapping[str, LookThrough]) -> LookThrough | None:
    return funds.get(name) or funds.get(fund_key(name))


def by_cic_category(held: Held, funds: Mapping[str, LookThrough]) -> pd.DataFrame:
    """Split the insurer's holding of each fund by CIC category. A fund with no TPT file stays in category 4."""
    rows = []
    for name, value in _by_fund(held).items():
        categories = fund.categories if (fund := _found(name, funds)) else {"4": 1.0}
        rows += [(name, category, value * share) for category, share in sorted(categories.items())]
    return pd.DataFrame(rows, columns=["fund", "cic_category", "market_value"])


def findings_table(held: Held, funds: Mapping[str, LookThrough]) -> pd.DataFrame:
    """List what is unknown or approximated in each fund, with the insurer's share of the lines concerned."""
    rows = [
        (name, finding, count, value * share)
        for name, value in _by_fund(held).items()
        if (fund := _found(name, funds))
        for finding, (count, share) in fund.findings.items()
    ]
    return pd.DataFrame(rows, columns=["fund", "finding", "lines", "market_value"])


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def warnings(funds: Sequence[LookThrough], date: datetime.date | None) -> Iterator[str]:
    """Yield one warning for each kind of weakness, however many funds have it."""
    if date:
        oldest = (pd.Timestamp(date) - pd.DateOffset(months=_STALE_MONTHS)).date()
        if stale := [f"{fund.id} ({fund.date})" for fund in funds if fund.date < oldest]:
            yield (
                f"the TPT files of these funds are more than {_STALE_MONTHS} months older than the valuation date, "
                f"and their weights may be stale: {_some(stale)}"
            )
        if late := [f"{fund.id} ({fund.date})" for fund in funds if (fund.date - date).days > _DAYS_AFTER]:
            yield f"the TPT files of these funds are dated after the valuation date, {date}: {_some(late)}"
    for finding, (least, text) in _WARNINGS.items():
        shares = {fund.id: abs(fund.findings[finding].share) for fund in funds if finding in fund.findings}
        largest = sorted((name for name in shares if shares[name] > least), key=lambda name: -shares[name])
        if largest:
            warning = f"{text}; this concerns {_some([f'{shares[name]:.1%} of {name}' for name in largest])}"
            if finding == reduction.NO_TPT:
                missing = {name or "(no id)" for fund in funds for name in fund.lines.id[is_fund(fund.lines)]}
                warning += f". The files to add are those of {_some(sorted(missing))}"
            yield warning
    if names := [fund.id for fund in funds if reduction.NOT_MODELLED in fund.findings]:
        yield (
            "credit derivatives, and others whose exposure, delta or duration is not given, are held at their value "
            f"and take no shock. They are in {_some(names)}"
        )
