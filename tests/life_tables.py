"""The tables that the tests' annuities name, read without the engine's code."""

from functools import cache
from importlib.resources import files

import pandas as pd


def _invented(level, first_age_of_none):
    return {
        sex: [min(0.0003 + level * scale * 1.1**age, 1) for age in range(first_age_of_none)] + [1.0]
        for sex, scale in (("M", 1.5), ("F", 1.0))
    }


# Invented period tables, by file name, then by sex from age 0.
INVENTED = {"long_lives.csv": _invented(1e-5, 114), "short_lives.csv": _invented(2.5e-5, 109)}


@cache
def _survivors(file):
    return pd.read_csv(files("liabilities") / "tables" / file).to_dict("list")


def death_rate(name, sex, generation, age):
    """A table's own rate, or None past its end."""
    if name in INVENTED:
        rates = INVENTED[name][sex]
        return rates[age] if age < len(rates) else None
    if name not in ("TGH05-TGF05", "TH-TF-00-02"):
        sex = "F" if "F" in name else "M"
    if name.startswith("TG"):
        survivors = _survivors("tgf05.csv" if sex == "F" else "tgh05.csv")[str(generation)]
    else:
        survivors = _survivors("th_tf_00_02.csv")[sex]
    now, next_year = [*survivors[age : age + 2], 0, 0][:2]
    return 1 - next_year / now if now > 0 else None
