"""Invented TPT files. A line is a mapping from the numbers of its fields, written as `f24`, to their values."""

import pandas as pd


def line(cic, value, **fields):
    return {"f12": cic, "f24": value, **fields}


def portfolio(fund, *lines, nav=None, date="2025-12-31"):
    """Return the rows of one share class. By default its net asset value is the sum of its lines."""
    nav = sum(each["f24"] for each in lines) if nav is None else nav
    table = pd.DataFrame([{"f1": fund, "f4": "EUR", "f5": nav, "f6": date} | each for each in lines])
    return table.rename(columns=lambda name: f"{name[1:]}_Field")


def write(path, *portfolios, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.concat(portfolios)
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False)
    else:
        table.to_csv(path, index=False, **options)
    return path
