"""What becomes of retirement savings at their term."""

from tests.row_by_row.annuities import Annuity, Promise
from tests.row_by_row.tools import clip

RETIREMENT = {"second_age_gap": 0, "guaranteed_years": 0} | dict.fromkeys(
    ("take_up_slope", "conversion_loading", "instalment_loading", "reversion"), 0.0
)
BOUGHT = ("technical_rate", "frequency", "timing", "instalment_loading", "guaranteed_years", "reversion")
KEPT = ("product", "sex", "loading", "profit_share", "commission", "unit_cost")


def retirement_term(row, keys):
    return row.get("term") or max(1, (row.get("retirement_age") or keys["retirement_age"]) - row["age"])


def converted_share(keys, scenario, t):
    advantage = keys["technical_rate"] - scenario.zero_rate(t, 10)
    return clip(keys["annuity_share"] + keys["take_up_slope"] * advantage, 0.0, 1.0)


def bought_annuity(saver, t, death_rate):
    """The annuity that a saver's `converted` amounts buy at date t."""
    row, keys, study, converted = saver.row, saver.retirement, saver.study, saver.converted
    generation = row.get("generation") or int(str(study.valuation.date)[:4]) - row["age"]
    older_by = keys["second_age_gap"] * (1 if row["sex"] == "F" else -1)
    terms = {name: keys[name] for name in BOUGHT} | {name: row[name] for name in KEPT}
    terms |= {
        "age": row["age"] + t,
        "generation": generation,
        "second_sex": "M" if row["sex"] == "F" else "F",
        "second_age": row["age"] + t + older_by,
        "second_generation": generation - older_by,
    }
    per_euro = row.get("annuity_per_euro")
    if per_euro is None:
        factor = Promise(terms, study, death_rate).factor(keys["conversion_table"])
        per_euro = (1 - keys["conversion_loading"]) / ((1 + keys["instalment_loading"]) * factor)
    terms |= {
        "annuity": per_euro * converted.reserve,
        "reserve": converted.reserve,
        "policies": converted.policies,
        "last_credited_rate": saver.c,
        "shock": saver.shock,
    }
    annuity = Annuity(terms, study, death_rate, saver.scenario, date=t)
    annuity.shadow, annuity.guaranteed_amount = converted.shadow, per_euro * converted.shadow
    return annuity
