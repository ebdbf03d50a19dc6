"""The checks between templates, and each template's own sums. They read the cells alone, as a filing tool would."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from alm.studies.scr.templates.balance_sheet import ASSETS, LIABILITIES, SUBTOTALS
from alm.studies.scr.templates.cells import Cells
from alm.studies.scr.templates.modules import LIFE_MODULES, MARKET_MODULES

TOLERANCE = 1e-9  # as a share of total assets, or of 1 for a ratio

# A cell is written ROW/COLUMN, and belongs to the last template named. Signs stand before the cell that they bear on.
_BETWEEN_TEMPLATES = (
    "S.02.01 R0650/C0010 + R0690/C0010 = S.12.01 R0200/C0150",
    "S.02.01 R0650/C0010 + R0690/C0010 = S.22.01 R0010/C0010",
    "S.02.01 R0670/C0010 = S.12.01 R0030/C0020 + R0030/C0070",
    "S.02.01 R0680/C0010 = S.12.01 R0100/C0020 + R0100/C0060",
    "S.02.01 R0710/C0010 = S.12.01 R0030/C0040 + R0030/C0050",
    "S.02.01 R0720/C0010 = S.12.01 R0100/C0030",
    "S.02.01 R0870/C0010 = S.23.01 R0140/C0010",
    "S.02.01 R1000/C0010 = S.23.01 R0700/C0060",
    "S.02.01 R1000/C0010 = S.22.01 R0030/C0010",
    "S.02.01 R0040/C0010 = S.25.01 R0600/C0110",
    "S.02.01 R0780/C0010 = S.25.01 R0630/C0110",
    "S.02.01 R0670/C0010 = S.26.06 R0100/C0020",
    "S.02.01 R0710/C0010 = S.26.06 R0110/C0020",
    "S.23.01 R0580/C0010 = S.25.01 R0220/C0100",
    "S.23.01 R0580/C0010 = S.28.01 R0310/C0070",
    "S.23.01 R0580/C0010 = S.22.01 R0090/C0010",
    "S.23.01 R0600/C0010 = S.28.01 R0400/C0070",
    "S.23.01 R0600/C0010 = S.22.01 R0110/C0010",
    "S.23.01 R0290/C0010 = S.22.01 R0020/C0010",
    "S.23.01 R0540/C0010 = S.22.01 R0050/C0010",
    "S.23.01 R0550/C0010 = S.22.01 R0100/C0010",
    "S.23.01 R0770/C0060 = S.12.01 R0370/C0150",
    "S.25.01 R0010/C0030 = S.26.01 R0800/C0060",
    "S.25.01 R0010/C0040 = S.26.01 R0800/C0080",
    "S.25.01 R0020/C0030 = S.26.02 R0400/C0070",
    "S.25.01 R0020/C0040 = S.26.02 R0400/C0080",
    "S.25.01 R0030/C0030 = S.26.03 R0900/C0060",
    "S.25.01 R0030/C0040 = S.26.03 R0900/C0080",
    "S.25.01 R0130/C0100 = S.26.06 R0340/C0020",
)
_ACROSS_COLUMNS = (
    "S.12.01 R0030/C0150 = R0030/C0020 + R0030/C0040 + R0030/C0050 + R0030/C0070",
    "S.12.01 R0030/C0020 = R0240/C0020 + R0250/C0020 + R0260/C0020 - R0270/C0020 - R0280/C0020",
    "S.12.01 R0200/C0150 = R0200/C0020 + R0200/C0030 + R0200/C0060",
    "S.12.01 R0230/C0150 = R0240/C0020 + R0250/C0020 + R0230/C0030 + R0230/C0060",
    "S.23.01 R0130/C0010 = R0760/C0060",
    "S.23.01 R0730/C0060 = R0010/C0010 + R0030/C0010 + R0040/C0010 + R0070/C0010 + R0160/C0010",
    "S.25.01 R0200/C0100 = R0100/C0040 + R0130/C0100 + R0140/C0100 + R0150/C0100",
    "S.25.01 R0150/C0100 = R0640/C0130",
    "S.25.01 R0640/C0130 = R0600/C0110 - R0630/C0110 - R0600/C0120 + R0630/C0120",
    "S.28.01 R0300/C0070 = R0200/C0040",
)
_REQUIREMENTS = ("C0060", "C0080")
_ASSET_COLUMNS = ("C0020", "C0040")
_TIERS = ("C0020", "C0030", "C0040", "C0050")
# Sums of rows, with the template and the columns in which each holds.
_DOWN_COLUMNS: tuple[tuple[str, tuple[str, ...], str], ...] = (
    *(
        (
            "S.02.01",
            ("C0010",) if row in {"R0650", "R0690"} else ("C0010", "C0020"),
            f"{row} = {' + '.join(parts)}",
        )
        for row, parts in {**SUBTOTALS, "R0500": ASSETS, "R0900": LIABILITIES}.items()
    ),
    ("S.02.01", ("C0010", "C0020"), "R1000 = R0500 - R0900"),
    ("S.12.01", ("C0150",), "R0030 = R0230 + R0260 - R0270 - R0280"),
    ("S.12.01", ("C0150",), "R0200 = R0030 + R0100"),
    ("S.22.01", ("C0010", "C0060"), "R0050 = R0060 + R0070 + R0080"),
    ("S.23.01", ("C0010", *_TIERS), "R0290 = R0010 + R0030 + R0040 + R0070 + R0130 + R0140 + R0160"),
    ("S.23.01", ("C0060",), "R0760 = R0700 - R0710 - R0720 - R0730"),
    ("S.25.01", ("C0030", "C0040"), "R0100 = R0010 + R0020 + R0030 + R0060 + R0070"),
    ("S.25.01", ("C0100",), "R0220 = R0200 + R0210"),
    ("S.25.01", ("C0110", "C0120"), "R0600 = R0610 + R0620"),
    ("S.25.01", ("C0130",), "R0640 = R0650 + R0660"),
    ("S.26.01", _ASSET_COLUMNS, "R0210 = R0221 + R0230 + R0231"),
    ("S.26.01", _ASSET_COLUMNS, "R0250 = R0261 + R0270 + R0271"),
    ("S.26.01", _REQUIREMENTS, "R0400 = R0410 + R0420 + R0450"),
    ("S.26.01", _REQUIREMENTS, "R0410 = R0412 + R0413 + R0414"),
    ("S.26.01", _REQUIREMENTS, "R0450 = R0461 + R0462 + R0463 + R0464 + R0481"),
    ("S.26.01", _REQUIREMENTS, "R0600 = R0610 + R0620"),
    ("S.26.01", _REQUIREMENTS, f"R0800 = {' + '.join(MARKET_MODULES)} + R0700"),
    ("S.26.02", ("C0080",), "R0400 = R0100 + R0300 + R0330"),
    ("S.26.03", _REQUIREMENTS, f"R0900 = {' + '.join(sorted(LIFE_MODULES))} + R0800"),
)


class Check(NamedTuple):
    formula: str
    left: float
    right: float
    is_ratio: bool = False


def _sums(templates: Mapping[str, Cells]) -> Iterator[str]:
    yield from _BETWEEN_TEMPLATES
    yield from _ACROSS_COLUMNS
    for template, columns, formula in _DOWN_COLUMNS:
        for column in columns:
            words = (f"{word}/{column}" if word.startswith("R") else word for word in formula.split())
            yield f"{template} {' '.join(words)}"
    for row in ("R0140", "R0290", "R0500", "R0510", "R0540", "R0550"):
        yield f"S.23.01 {row}/C0010 = {' + '.join(f'{row}/{column}' for column in _TIERS)}"
    for row in sorted({row for row, _ in templates["S.22.01"]} - {"R0120", "R0130"}):
        yield f"S.22.01 {row}/C0070 = {row}/C0060 - {row}/C0040"
    if ("R0340", "C0150") in templates["S.12.01"]:
        yield "S.12.01 R0340/C0150 = S.22.01 R0010/C0060"


def _evaluated(formula: str, templates: Mapping[str, Cells]) -> Check:
    """An empty cell counts as nil, as in the regulator's own checks."""
    sides, sign, template = [0.0], 1, ""
    for word in formula.split():
        if word == "=":
            sides, sign = [*sides, 0.0], 1
        elif word in {"+", "-"}:
            sign = 1 if word == "+" else -1
        elif word in templates:
            template = word
        else:
            row, column = word.split("/")
            sides[-1] += sign * templates[template].get((row, column), 0.0)
    return Check(formula, sides[0], sides[1])


def _falls_in_net_assets(template: str, cells: Cells) -> Iterator[Check]:
    for row in sorted(row for row, column in cells if column == "C0030"):
        for requirement, liabilities in (("C0060", "C0050"), ("C0080", "C0070")):
            fall = cells[row, "C0020"] - cells[row, "C0030"] - cells[row, "C0040"] + cells[row, liabilities]
            formula = f"{template} {row}: {requirement} = max(C0020 - C0030 - C0040 + {liabilities}, 0)"
            yield Check(formula, cells[row, requirement], max(fall, 0.0))


def _bounds_and_ratios(templates: Mapping[str, Cells]) -> Iterator[Check]:
    def by_row(template: str, wanted: str) -> dict[str, float]:
        return {row: value for (row, column), value in templates[template].items() if column == wanted}

    charge, mcr, funds = by_row("S.26.06", "C0020"), by_row("S.28.01", "C0070"), by_row("S.23.01", "C0010")
    yield Check("S.26.06 R0320 = min(R0300, R0310)", charge["R0320"], min(charge["R0300"], charge["R0310"]))
    combined = min(max(mcr["R0300"], mcr["R0330"]), mcr["R0320"])
    yield Check("S.28.01 R0340 = min(max(R0300, R0330), R0320)", mcr["R0340"], combined)
    yield Check("S.28.01 R0400 = max(R0340, R0350)", mcr["R0400"], max(mcr["R0340"], mcr["R0350"]))
    for ratio, eligible, required in (("R0620", "R0540", "R0580"), ("R0640", "R0550", "R0600")):
        if ratio in funds:
            formula = f"S.23.01 {ratio} = {eligible} / {required}"
            yield Check(formula, funds[ratio], funds[eligible] / funds[required], is_ratio=True)


def run_checks(templates: Mapping[str, Cells]) -> pd.DataFrame:
    """Return the `left` and `right` sides of each check and whether it `passed`, indexed by its formula."""
    checks = [_evaluated(formula, templates) for formula in _sums(templates)]
    for template in ("S.26.01", "S.26.03"):
        checks += _falls_in_net_assets(template, templates[template])
    checks += _bounds_and_ratios(templates)
    assets = abs(templates["S.02.01"]["R0500", "C0010"])
    rows = [
        (left, right, bool(abs(left - right) <= TOLERANCE * (1.0 if is_ratio else assets)))
        for _, left, right, is_ratio in checks
    ]
    formulas = pd.Index([check.formula for check in checks], name="check")
    return pd.DataFrame(rows, formulas, ["left", "right", "passed"])
