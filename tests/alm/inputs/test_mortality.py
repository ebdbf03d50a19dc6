from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

import alm
from alm.inputs.mortality.sources import read_mortality
from alm.schema.mortality import Mortality
from alm.tables.reading import Reading
from tests.real_data import real_file
from tests.studies import best_estimate, problems

# Published survivors, men then women: TH and TF 00-02, and generation 1960 of TGH05 and TGF05.
PERIOD = ([40, 60, 65, 80], [[96369, 85538, 79926, 47390], [98242, 93329, 90797, 71088]])
GENERATIONAL = ([65, 80, 100], [[94702, 81793, 13046], [95488, 87261, 25373]])
AGES = np.arange(101)
MEN, WOMEN = 0.0005 * 1.06**AGES, 0.0003 * 1.06**AGES
XTBML = """{}<XTbML><ContentClassification><ContentType>{}</ContentType></ContentClassification>
<Table><Values><Axis><Y t="0">0.01</Y><Y t="1">0.02</Y></Axis></Values></Table></XTbML>"""


def read(given):
    reading = Reading(Path("study.toml"))
    tables = read_mortality(TypeAdapter(Mortality).validate_python(given), "mortality", reading)
    assert reading.problems == []
    return tables, reading.warnings


def published(name, **keys):
    return read({"file": str(real_file(f"mortality/{name}")), **keys})[0][None]


def frame(**columns):
    return pd.DataFrame({"age": AGES, **columns})


def rates(table, ages=AGES, generation=1960):
    return table.rate(np.asarray(ages), np.full(len(ages), generation))


def check_survivors(table, reference, sex, decimals=7):
    """Each rate may be off by its rounding."""
    ages, survivors = reference[0], np.array(reference[1][sex])
    staying = np.cumprod(1 - rates(table, range(ages[0], ages[-1])))[np.array(ages[1:]) - ages[0] - 1]
    assert staying == pytest.approx(survivors[1:] / survivors[0], abs=40 * 0.5 * 10.0**-decimals)


@pytest.mark.parametrize(
    ("name", "columns", "reference"),
    [
        ("TH-TF-00-02.xls", {"M": "TH 00-02 décès Lx", "F": "TF 00-02 décès Lx"}, PERIOD),
        ("TH-TF-00-02.xls", {"M": "TH 00-02 décès qx", "F": "TF 00-02 décès qx"}, PERIOD),
        ("demoFrance_lx.csv", {"M": "TH00_02", "F": "TF00_02"}, PERIOD),
        ("hyp_mort.csv", {}, PERIOD),
        ("TGF05-TGH05.xls", {}, GENERATIONAL),
        ("TGF05-TGH05_one_header_row.xls", {}, GENERATIONAL),
        ("hyp_mort_gen.csv", {}, GENERATIONAL),
    ],
)
def test_published_files_of_both_sexes(name, columns, reference):
    for sex, table in enumerate(published(name, columns=columns)):
        check_survivors(table, reference, sex)


@pytest.mark.parametrize(
    ("name", "reference", "sex", "decimals"),
    [
        ("th0002_qx_px.csv", PERIOD, 0, 12),
        ("th_dc_00_02.csv", PERIOD, 0, 5),
        ("xtbml/t1580.xml", PERIOD, 0, 5),
        ("xtbml/t1579.xml", PERIOD, 1, 5),
        ("xtbml/t1578.xml", GENERATIONAL, 0, 12),
        ("xtbml/t1577.xml", GENERATIONAL, 1, 12),
    ],
)
def test_published_files_of_one_sex(name, reference, sex, decimals):
    check_survivors(published(name)[sex], reference, sex, decimals)


def test_age_shifted_tables_agree_between_publishers():
    workbook = published("TH-TF-00-02.xls", columns={"M": "TH 00-02 vie qx", "F": "TF 00-02 vie qx"})
    files = {sex: str(real_file(f"mortality/xtbml/t{code}.xml")) for sex, code in (("M", 2709), ("F", 2708))}
    tables, warnings = read(files)
    for own, other in zip(workbook, tables[None], strict=True):
        assert rates(own, AGES[20:]) == pytest.approx(rates(other, AGES[20:]), abs=5.01e-7)
    assert warnings == []


def test_ages_before_a_generation_starts_are_not_covered():
    men, _ = published("TGF05-TGH05.xls")
    assert np.isnan(rates(men, [35, 36])).tolist() == [True, False]


@pytest.mark.parametrize("name", ["TH-TF-00-02.xls", "demoFrance_lx.csv"])
def test_a_file_of_several_tables_lists_them(name):
    with pytest.raises(alm.InputError, match=r"it holds .*TF.?00.02.*choose with mortality.columns"):
        published(name)


def test_a_prophet_table():
    tables, warnings = read(str(real_file("third-party/prophet/my_table.fac")))
    assert [rates(table, [1, 10, 11]).tolist() for table in tables[None]] == [[0.1, 0.1, 1], [0.11, 0.11, 1]]
    assert "closes at age 11" in warnings[0]


@pytest.mark.parametrize(
    "given",
    [
        {"file": frame(femmes=WOMEN, hommes=MEN)},
        {"file": frame(M=1000 * MEN, F=1000 * WOMEN), "per": "thousand"},
        {"file": frame(hommes=100 * MEN, femmes=100 * WOMEN), "units": {"qx": "percent"}},
        {"file": pd.concat([frame(sexe="F", qx=WOMEN), frame(sexe="H", qx=MEN)])},
        {
            "M": frame(qx=MEN),
            "F": {"file": frame(qx=0.1, lx=np.r_[1, np.cumprod(1 - WOMEN)[:-1]]), "holds": "lx"},
        },
    ],
)
def test_layouts(given):
    for table, expected in zip(read(given)[0][None], (MEN, WOMEN), strict=True):
        assert rates(table, AGES[:-1]) == pytest.approx(expected[:-1], abs=1e-14)


def test_a_table_in_which_no_one_dies():
    assert not rates(read(frame(M=0.0, F=0.0))[0][None][0]).any()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"file": frame(a=MEN, b=WOMEN), "columns": {"qx": "a", "lx": "b"}}, "it names qx and lx"),
        ({"file": frame(sex="F", a=MEN, b=WOMEN), "columns": {"M": "a", "F": "b"}}, "the rows give the sex"),
        ({"file": frame(M=MEN, F=WOMEN), "units": {"qx": "percent"}}, "units.qx: it would have no effect"),
        ({"file": frame(lx=1000 - AGES), "per": "thousand"}, "is read as survivors"),
        ({"file": frame(qx=MEN), "by_generation": True}, "is by age alone"),
        ({"file": frame(qx=MEN), "per": "hundred", "units": {"qx": "percent"}}, "one or the other"),
        ({"file": "TH-00-02", "sheet": "a"}, "a built-in table does not take it"),
        (frame(**{"2020": MEN, "2021": MEN}), "mortality.by_generation"),
        (frame(qx=1000 * MEN), "expected a rate from 0 to 1"),
        (frame(p=1 - MEN), "below 0.25 under age 60"),
        (frame(qx=MEN).drop(50), "no rate at age 50"),
        (pd.concat([frame(qx=MEN)] * 2), "age 0 comes twice"),
    ],
)
def test_refusals(given, expected):
    with pytest.raises(alm.InputError, match=expected):
        read(given)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (frame(qx=MEN), "applied to both sexes"),
        ({"file": frame(TH=MEN, TF=WOMEN), "columns": {"M": "TF", "F": "TH"}}, "of the other sex"),
        (frame(generation=1960, M=MEN, F=WOMEN), "generation 1960 alone"),
        (frame(M=MEN * (AGES < 98), F=WOMEN), "falls to a death rate of 0"),
    ],
)
def test_warnings(given, expected):
    assert expected in read(given)[1][0]


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (XTBML.format('<!DOCTYPE XTbML [<!ENTITY a "Mortality">]>', "&a;"), {}, "DTD or entities"),
        (XTBML.format("", "Projection Scale"), {}, "expected a mortality table"),
        (XTBML.format("", "Population Mortality")[:-4], {}, "well-formed"),
        (XTBML.format("", "Population Mortality"), {"where": {"age": 1}}, "XTbML does not take it"),
    ],
)
def test_refused_xml(tmp_path, text, keys, expected):
    (tmp_path / "table.xml").write_text(text)
    with pytest.raises(alm.InputError, match=expected):
        read({"file": str(tmp_path / "table.xml"), **keys})


def test_tables_by_product_and_sex(ordinary):
    points = pd.read_csv(ordinary / "model_points.csv")
    points["product"] = np.where(points.index % 2, "A", "B")
    usual, heavy = frame(M=MEN, F=WOMEN), frame(M=3 * MEN, F=2 * WOMEN)
    long = pd.concat([usual.assign(product="A"), heavy.assign(product="B")])
    tables, _ = read(long)
    assert rates(tables["B"][1]) == pytest.approx(2 * WOMEN)
    assert rates(tables["A"][0]) == pytest.approx(MEN)

    def value(mortality, **keys):
        return best_estimate(
            ordinary, liabilities__model_points=points, liabilities__mortality=mortality, **keys
        )

    assert value(long) == value(usual, products={"B": {"mortality": heavy}}) != value(usual)
    [message] = problems(ordinary, liabilities__model_points=points, liabilities__mortality=long[:101])
    assert "the table has no product B; it has A" in message
