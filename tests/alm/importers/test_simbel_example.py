"""SimBEL's own example. The expected figures are SimBEL 3.3.3's, from the SOURCE.md beside the files."""

import pandas as pd
import pytest

import alm
from tests.real_data import real_file

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

# Year 1 of each of the two savings products.
OPENING, SURRENDERS, DEATHS, PARTIAL, CLOSING = 233.92, 6.841658, 0.047995, 2.724600, 224.305747


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    out = tmp_path_factory.mktemp("simbel")
    return out, alm.import_simbel(real_file("simbel/input"), out, savings_only=True)


@pytest.mark.parametrize("scenario", [1, 10])
def test_first_year_exits_are_simbels_once_surrenders_come_first(imported, scenario):
    year = alm.explain(imported[0], scenario).sel(year=1)
    deaths, surrenders, partial = (float(year[n]) / 2 for n in ("deaths", "surrenders", "partial_surrenders"))
    lapse = surrenders / (OPENING - deaths)
    assert (OPENING * lapse, deaths * (1 - lapse), partial) == pytest.approx(
        (SURRENDERS, DEATHS, PARTIAL), abs=5e-7
    )
    assert OPENING - deaths - surrenders - partial == pytest.approx(CLOSING, abs=5e-7)
    assert deaths != pytest.approx(DEATHS, abs=1e-3)


def test_the_study_runs_and_reconciles(imported):
    out, listed = imported
    assert alm.run(out).market_value == pytest.approx(19_149_060.37, abs=0.005)
    opening = alm.explain(out, 1).sel(year=0)
    assert float(opening.assets_book) == pytest.approx(18_265_845.05, abs=0.005)
    assert float(opening.reserves) == pytest.approx(467.84)
    assert listed["reserve_left_out"].sum() == pytest.approx(169_168.72 - 467.84)


def test_every_column_is_carried_over_or_listed(imported):
    source, listed = real_file("simbel/input"), imported[1]
    carried = {
        *("type", "nom", "nom_table_R", "nom_table_csv", "val_marche", "val_nc", "presence", "pre_init"),
        *(
            "rc_init",
            "nominal",
            "par",
            "nb_unit",
            "tx_coupon",
            "mat_res",
            "age",
            "gen",
            "anc",
            "pm",
            "nb_contr",
        ),
        *(
            "ind_chgt_enc_pos",
            "prime",
            "num_rach_part",
            "tx_revalo_prec",
            "valeur",
            "taux_rachat",
            "hist_ppb",
        ),
        *("alpha", "beta", "gamma", "delta", "RCMIN", "RCMAX", "nb_simu", "nb_annee_trajectoire", "tx_soc"),
        *("alloc_action", "alloc_immo", "alloc_oblig", "alloc_treso", "tx_import", "method_taux_cible"),
        "nom_param_comport",
    }
    for path in source.rglob("*.csv"):
        name = path.relative_to(source).as_posix()
        items = set(listed.loc[listed["file"] == name, "item"])
        if "/esg/" not in name and "every column" not in items:
            assert set(pd.read_csv(path, sep=";").columns.str.strip()) - carried <= items, name
    assert {"parametres/esg/ESG_up", "parametres/esg/ESG_down"} <= set(listed["file"])
    assert listed["value"].ne("").all()


def test_the_command_shows_the_annuities_either_way(tmp_path, command):
    arguments = ("import", "simbel", real_file("simbel/input"), tmp_path / "study")
    refused = command(*arguments)
    assert (refused.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "84,350.44" in refused.stderr and "--savings-only" in refused.stderr
    done = command(*arguments, "--savings-only")
    assert done.exit_code == 0
    assert "168,700.88" in done.stdout and "counts as capital" in done.stdout
