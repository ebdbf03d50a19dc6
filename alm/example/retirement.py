"""The example's invented annuities and retirement savings."""

import numpy as np
import pandas as pd

from liabilities.annuity_tables import AnnuityTables
from liabilities.mortality import Mortality
from liabilities.statutory import statutory_tables
from model_points.annuities import AnnuityRows, annuity_factors, share_paid_at_start

_YEAR = 2025
_INSTALMENT_LOADING = 0.02


def invented_annuities(rows: int, reserves: float, seed: int = 1) -> pd.DataFrame:
    """Return `rows` of annuities that are booked at `reserves` euros in all, on TGH05 and TGF05.

    The older the annuitant, the higher the technical rate. Those under 64 are deferred to that age.
    """
    # RandomState's stream is frozen, so the sample is the same under every numpy.
    random = np.random.RandomState(seed)
    age = np.round(58 + 38 * random.beta(2, 2.8, rows)).astype(int)
    sex = random.choice(2, rows, p=[0.55, 0.45])
    reversion = random.choice([0.0, 0.6, 1.0], rows, p=[0.6, 0.3, 0.1])
    has_second_life = reversion > 0
    second_age = age + has_second_life * np.where(sex == 0, -1, 1) * random.randint(0, 6, rows)
    technical_rate = np.select([age >= 84, age >= 77, age >= 71], [0.025, 0.02, 0.01], 0.0)
    frequency = random.choice([4, 12], rows)
    table = AnnuityRows(
        product=np.zeros(rows, dtype=np.int64),
        sex=sex,
        age=age,
        generation=_YEAR - age,
        second_sex=np.where(has_second_life, 1 - sex, sex),
        second_age=second_age,
        second_generation=_YEAR - second_age,
        is_survivor=np.zeros(rows, dtype=bool),
        policies=np.ones(rows),
        annuity=random.lognormal(0, 0.5, rows),
        technical_rate=technical_rate,
        paid_at_start=share_paid_at_start(frequency, False),
        instalment_loading=np.full(rows, _INSTALMENT_LOADING),
        deferral=np.maximum(64 - age, 0),
        guaranteed_years=np.maximum(75 - np.maximum(age, 64), 0) * (random.uniform(size=rows) < 0.2),
        reversion=reversion,
        profit_share=np.full(rows, 0.9),
        loading=np.full(rows, 0.006),
        commission=np.zeros(rows),
        unit_cost=np.full(rows, 45.0),
    )
    statutory = Mortality([statutory_tables("TGH05-TGF05")])
    deaths = AnnuityTables(statutory, statutory, statutory).on(statutory, table)
    reserve = table.annuity * (1 + _INSTALMENT_LOADING) * annuity_factors(table, deaths)
    scale, sexes = reserves / reserve.sum(), np.array(["M", "F"])
    return pd.DataFrame(
        {
            "id": np.arange(1, rows + 1),
            "product": "Rentes viagères",
            "age": age,
            "sex": sexes[sex],
            "policies": np.ceil(scale * table.annuity / 3500).astype(int),
            "annuity": (scale * table.annuity).round(2),
            "reserve": (scale * reserve).round(2),
            "technical_rate": technical_rate,
            "frequency": frequency,
            "timing": "arrears",
            "instalment_loading": _INSTALMENT_LOADING,
            "deferral": table.deferral,
            "guaranteed_years": table.guaranteed_years,
            "reversion": reversion,
            "second_age": pd.array(np.where(has_second_life, second_age, np.nan), dtype="Int64"),
            "second_sex": pd.Series(sexes[1 - sex]).where(has_second_life),
            "profit_share": table.profit_share,
            "loading": table.loading,
            "commission": table.commission,
            "unit_cost": table.unit_cost,
            "last_credited_rate": np.maximum(technical_rate, 0.026),
        }
    )


def invented_savers(rows: int, reserves: float, seed: int = 1) -> pd.DataFrame:
    """Return `rows` of PER savers with `reserves` euros in all in the euro fund. The young hold more units."""
    random = np.random.RandomState(seed)
    age = np.round(38 + 25 * random.beta(2.6, 1.6, rows)).astype(int)
    weight = random.lognormal(0, 0.5, rows)
    reserve = (weight / weight.sum() * reserves).round(2)
    return pd.DataFrame(
        {
            "id": np.arange(1, rows + 1),
            "product": "PER individuel",
            "age": age,
            "sex": random.choice(["M", "F"], rows),
            "seniority": random.randint(0, 6, rows),
            "policies": np.ceil(reserve / 18_000).astype(int),
            "reserve": reserve,
            "net_guaranteed_rate": 0.0,
            "profit_share": 0.9,
            "loading": 0.007,
            "commission": 0.0025,
            "unit_cost": 30,
            "last_credited_rate": 0.028,
            "unit_linked_reserve": (reserve * np.interp(age, [40, 62], [1.2, 0.2])).round(2),
            "unit_linked_loading": 0.008,
            "retrocession": 0.005,
            "unit_linked_commission": 0.006,
        }
    )
