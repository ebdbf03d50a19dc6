"""Other people's portfolios, untouched, read with study keys alone and reconciled to their own totals."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests.real_data import real_file

GENERATOR = """
[scenarios]
count = 64

[rates]
model = "hull-white"
parameters = { a = 0.04, sigma = 0.008 }
"""

MODEL_ALM = """
[valuation]
date = 2022-12-31
horizon = 30

[curve]
file = "HERE/gse_ct_ref.csv"
where = { cd_choc_s2_gse = "CENTRAL" }

[equity]
file = "HERE/mp_actif_indices.csv"
where = { cd_classe_actif = "ACTION" }
volatility = 0.2

[property]
file = "HERE/mp_actif_indices.csv"
where = { cd_classe_actif = "IMMOBILIER" }
volatility = 0.1

[balance_sheet]
cash = 0

[liabilities]
model_points = "HERE/mp_passif_ep.csv"
mortality = "DATA/mortality/hyp_mort_gen.csv"
constants = { commission = 0, unit_cost = 0, last_credited_rate = 0.02 }

[liabilities.columns]
product = "cd_prst_rt_cat"
sex = "cd_asse_sexe"
birth_date = "dt_asse_naiss"
issue_date = "dt_cnt_effet"
reserve = "mt_pm_eu"
guarantee_basis = "tmg_type"
profit_share = "taf"
loading = "tfgse"
unit_linked_reserve = "mt_pm_uc"
unit_linked_loading = "tfgse_uc"

[unit_linked]
mix = { equity = 1 }

[lapses]
dynamic = "none"

[lapses.structural]
file = "HERE/hyp_passif_ep_prst_rt.csv"
columns = { product = "cd_prst_rt_cat", seniority = "nb_cnt_anciennete_annee", rate = "tx_prst_rt" }
"""

PROTOTYPE = """
[valuation]
date = 2021-12-31
horizon = 30

[curve]
file = "DATA/eiopa/extracts/eur_spot_no_VA_monthly.csv"

[bonds]
file = "HERE/ptf_oblig.csv"
columns = { coupon = "tx_coupon" }

[equity]
file = "HERE/ptf_action.csv"
volatility = 0.2

[property]
file = "HERE/ptf_immo.csv"
volatility = 0.1

[balance_sheet]
cash = { file = "HERE/ptf_treso.csv" }

[liabilities]
model_points = "HERE/mp.csv"
mortality = "DATA/mortality/th_dc_00_02.csv"
constants = { profit_share = 0.9, commission = 0, unit_cost = 0 }
values = { sex = { TM1 = "M", TM2 = "F" } }

[liabilities.columns]
sex = "num_tab_mort"
gross_guaranteed_rate = "tx_tech"
gross_temporary_rate = "tmg"
temporary_years = "terme_tmg"

[lapses]
structural = { file = "HERE/table_rachat.csv", columns = { rate = "qx_rach_tot" } }
partial = { file = "HERE/table_rachat.csv", columns = { rate = "qx_rach_part" } }
dynamic = "none"
"""


def run(tmp_path, folder, text):
    text = text.replace("HERE", folder.as_posix()).replace("DATA", folder.parents[1].as_posix())
    (tmp_path / "study.toml").write_text(text + GENERATOR, encoding="utf-8")
    study = alm.load_study(tmp_path)
    results = alm.run(study)
    assert results.accounting_residual < 1e-10 * results.market_value
    assert abs(results.summary.certainty_equivalent["leakage"]) < 1e-10 * results.market_value
    return study, results


def test_model_alm_2022(tmp_path):
    folder = real_file("third-party/model-alm-2022")
    study, results = run(tmp_path, folder, MODEL_ALM)
    points, assets = (pd.read_csv(folder / f"{name}.csv") for name in ("mp_passif_ep", "mp_actif_indices"))
    assert study.rows == study.funds[""].policies == points.nb_cnt.sum() == 81
    assert study.insurer.reserves == pytest.approx(points.mt_pm_eu.sum() + points.mt_pm_uc.sum(), abs=0.005)
    assert study.funds[""].unit_linked_reserves == pytest.approx(points.mt_pm_uc.sum(), abs=0.005)
    assert results.market_value == pytest.approx(assets.mt_vm.sum() + points.mt_pm_uc.sum(), abs=0.005)
    assert study.funds[""].book_value == pytest.approx(assets.mt_vc.sum(), abs=0.005)
    assert study.curve.price(np.array([1, 2])) == pytest.approx([1 / 1.03176, 1 / 1.03295**2])
    assert len(results.by_product) == points.cd_prst_rt_cat.nunique()


def test_prototype_alm_2021(tmp_path):
    folder = real_file("third-party/prototype-alm-2021")
    study, results = run(tmp_path, folder, PROTOTYPE)
    points = pd.read_csv(folder / "mp.csv")
    assets = pd.concat(map(pd.read_csv, folder.glob("ptf_*.csv")))
    assert study.funds[""].policies == points.nb_contr.sum()
    assert study.insurer.reserves == pytest.approx(points.pm.sum(), abs=0.005)
    assert study.funds[""].average_credited_rate == pytest.approx(
        np.average(points.tx_revalo_prec, weights=points.pm)
    )
    assert results.market_value == pytest.approx(assets.val_marche.sum(), abs=0.005)
    assert study.funds[""].book_value == pytest.approx(assets.val_nc.sum(), abs=0.005)
    equities = pd.read_csv(folder / "ptf_action.csv")
    assert study.funds[""].assets.equity.income_yield == pytest.approx(
        np.average(equities["div"], weights=equities.val_marche)
    )
