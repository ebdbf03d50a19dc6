"""SimBEL's own example. The expected figures are SimBEL 3.3.3's, from the SOURCE.md beside the files."""

import shutil

import pandas as pd
import pytest

import alm
from tests.real_data import real_file

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

# Year 1 of each of the two savings products.
OPENING, SURRENDERS, DEATHS, PARTIAL, CLOSING = 233.92, 6.841658, 0.047995, 2.724600, 224.305747
# Year 1 of each of the two annuity products, whose instalment loading is 3%.
INSTALMENTS, ANNUITY_RESERVE = 8_297.072805, 114_601.005885


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    out = tmp_path_factory.mktemp("simbel")
    return out, alm.import_simbel(real_file("simbel/input"), out)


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


def first_year_with(study, folder, **columns):
    shutil.copytree(study, folder)
    pd.read_csv(folder / "annuities.csv").assign(**columns).to_csv(folder / "annuities.csv", index=False)
    return alm.explain(folder, 1).sel(year=1)


def test_first_year_instalments_are_simbels_once_paid_in_arrears(imported, tmp_path):
    year = first_year_with(imported[0], tmp_path / "study", timing="arrears")
    assert float(year.annuity_instalments) / 2 == pytest.approx(INSTALMENTS, abs=5e-7)
    # As imported they are due in advance, so every life is paid: the file's rente x tx_rvs, net of the loading.
    in_advance = float(alm.explain(imported[0], 1).sel(year=1).annuity_instalments) / 2
    assert in_advance == pytest.approx((265.47 + 0.5 * 435.3 + 4 * 2033.15) / 1.03)


def test_the_first_closing_reserve_is_simbels_before_profit_sharing_and_the_loading(imported, tmp_path):
    year = first_year_with(imported[0], tmp_path / "study", with_profits="false")
    assert float(year.other_annuity_reserves) / 2 / 1.03 == pytest.approx(ANNUITY_RESERVE, abs=5e-7)


def test_booked_and_computed_reserves_are_listed(imported):
    values = imported[1].set_index("item")["value"]
    for product in ("reteurorest1", "reteurorest2"):
        assert values[f"pm of {product}"] == "84,350.44 booked for 123,714.17 computed"


def test_the_study_runs_and_reconciles(imported):
    out, listed = imported
    assert alm.run(out).market_value == pytest.approx(19_149_060.37, abs=0.005)
    opening = alm.explain(out, 1).sel(year=0)
    assert float(opening.assets_book) == pytest.approx(18_265_845.05, abs=0.005)
    assert float(opening.reserves) == pytest.approx(467.84)
    assert float(opening.annuity_reserves) == pytest.approx(169_168.72 - 467.84)
    assert "not modelled" not in set(listed["status"])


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
        *("nom_prod", "statut_rvs", "age_rvs", "gen_rvs", "num_tab_mort_rvs", "tx_rvs", "rente", "diff"),
    }
    for path in source.rglob("*.csv"):
        name = path.relative_to(source).as_posix()
        items = set(listed.loc[listed["file"] == name, "item"])
        if "/esg/" not in name and "every column" not in items:
            exact = {"num_tab_mort", "tx_tech"} if path.name == "ret_euro_rest1.csv" else set()
            assert set(pd.read_csv(path, sep=";").columns.str.strip()) - carried - exact <= items, name
    assert {"parametres/esg/ESG_up", "parametres/esg/ESG_down"} <= set(listed["file"])
    assert listed["value"].ne("").all()


def test_savings_only_shows_the_annuities_that_it_leaves_out(tmp_path, command):
    done = command("import", "simbel", real_file("simbel/input"), tmp_path, "--savings-only")
    assert done.exit_code == 0
    assert "168,700.88" in done.stdout and "counts as capital" in done.stdout
    assert not (tmp_path / "annuities.csv").exists()
