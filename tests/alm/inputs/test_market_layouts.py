"""One invented pair of scenarios, in each layout that a database or a vendor gives."""

import datetime

import numpy as np
import pytest

import alm
from alm.inputs.scenarios.imported import read_cube
from alm.schema.market import ScenarioSettings
from alm.tables.reading import Reading

POINTS = [(scenario, year) for scenario in (1, 2) for year in range(3)]


def figure(scenario, year, term):
    """The deflator has term 0."""
    return round(1 - 0.01 * scenario * year - 0.03 * term, 4)


def by_point(header, row):
    return [header, *(row(s, y, *(figure(s, y, term) for term in range(3))) for s, y in POINTS)]


def by_term(header, row, terms):
    return [header, *(row(s, y, t, figure(s, y, t)) for s, y in POINTS for t in terms)]


def cube(tmp_path, lines, **keys):
    (tmp_path / "esg.csv").write_text("\n".join(lines), encoding="utf-8")
    return read_cube(ScenarioSettings(file="esg.csv", **keys), Reading(tmp_path / "study.toml"))


@pytest.mark.parametrize(
    ("lines", "keys"),
    [
        (
            by_term(
                "scenario,year,tenor,deflator,zc,note",
                lambda s, y, t, f: f"{s},{y},{t}Yr,{figure(s, y, 0)},{f},a",
                (2, 1),
            ),
            {},
        ),
        (
            by_term(
                "scenario,year,variable,value",
                lambda s, y, t, f: f"{s},{y},{f'zc_{t}' if t else 'Deflator'},{f}",
                range(3),
            ),
            {},
        ),
        (
            by_term(
                "trial,date,variable,term,value",
                lambda s, y, t, f: f"{s},{2025 + y}-12-31,{'ZCB' if t else 'deflator'},{t or ''},{f}",
                range(3),
            ),
            {},
        ),
        (
            by_point(
                "scenario,year,deflator,zc_12M,zc_2Y", lambda s, y, d, a, b: f"{s},{2025 + y},{d},{a},{b}"
            ),
            {},
        ),
        (
            by_point(
                "scenario,date,DEF,zc_1,zc_2\n,Label,deflator,price,price\n,Currency,EUR,EUR,EUR",
                lambda s, y, d, a, b: f"{s},31/12/{2025 + y},{d},{a},{b}",
            ),
            {"variables": {"deflator": "DEF"}},
        ),
        (
            ["trial,variable,2025-12-31,2026-12-31,2027-12-31"]
            + [
                f"{s},{name}," + ",".join(str(figure(s, y, t)) for y in range(3))
                for s in (1, 2)
                for t, name in enumerate(("Deflator", "P1", "P2"))
            ],
            {"layout": "rows", "variables": {"zc": "P{term}"}},
        ),
    ],
)
def test_every_layout_gives_the_same_cube(tmp_path, lines, keys):
    raw = cube(tmp_path, lines, **keys)
    expected = [[[figure(s, y, t) for s in (1, 2)] for t in range(3)] for y in range(3)]
    assert raw.values[:, [0, 3, 4]] == pytest.approx(np.array(expected))
    assert (raw.maturities.tolist(), raw.steps_per_year) == ([1, 2], 1)


def test_dates_give_the_length_of_a_step(tmp_path):
    lines = [
        "scenario,date,deflator,zc_1",
        "1,2025-12-31,1,0.97",
        "1,2026-06-30,0.99,0.97",
        "1,2026-12-31,0.98,0.97",
    ]
    raw = cube(tmp_path, lines)
    assert (raw.steps_per_year, raw.start) == (2, datetime.date(2025, 12, 31))
    with pytest.raises(alm.InputError, match="steps_per_year"):
        cube(tmp_path, lines, steps_per_year=1)


@pytest.mark.parametrize(
    ("row", "message"), [("1,0,2,0.9,0.94", "the same figure"), ("1,0,1,1,0.94", "once")]
)
def test_a_long_table_must_agree_with_itself(tmp_path, row, message):
    with pytest.raises(alm.InputError, match=message):
        cube(tmp_path, ["scenario,year,maturity,deflator,zc", "1,0,1,1,0.97", row])
