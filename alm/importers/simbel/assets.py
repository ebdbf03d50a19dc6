"""SimBEL's holdings are converted, with their provisions, their fees and the reinvestment strategy."""

import numpy as np
import pandas as pd

from alm.importers.simbel.folder import NO_EFFECT, Folder, Sheet, boolean, number, text, whole
from alm.limits import MAX_TERM
from alm.tables import Field

_LINE = (Field("val_marche", "number", 0, 1e13, positive=True), number("val_nc"), boolean("presence"))
_CLASSES = {"equity": ("div", "dividend_yield"), "property": ("loyer", "rent_yield")}


def convert_assets(folder: Folder, indices: dict[str, list[str]]) -> dict[str, tuple[int, bool]]:
    """Convert the assets. Return the index that equity and property each follow, and whether it includes income."""
    equity, real_estate, bonds, cash, pre, reserve, fees = _files(folder, "noms_fichiers.csv", 7)
    followed = {
        key: _holding(folder, key, name, len(indices.get(key, ())))
        for key, name in zip(_CLASSES, (equity, real_estate), strict=True)
    }
    _bonds(folder, bonds)
    _reinvestment(folder)
    _allocation(folder)
    draft = folder.draft
    if sheet := folder.sheet(cash, number("val_marche", -1e13), number("val_nc", -1e13), rows=1):
        draft.set("balance_sheet", "cash", sheet.first("val_marche"))
        sheet.drop("num_mp", NO_EFFECT)
        if sheet.first("val_nc") != sheet.first("val_marche"):
            sheet.drop("val_nc", "cash is booked at its market value")
    if sheet := folder.sheet(pre, number("pre_init"), rows=1):
        draft.set("balance_sheet", "pre", sheet.first("pre_init"), "pre_init")
        sheet.drop("ryth_dot", "the PRE is charged by thirds")
    if sheet := folder.sheet(reserve, number("rc_init"), rows=1):
        draft.set("balance_sheet", "capitalisation_reserve", sheet.first("rc_init"), "rc_init")
    if sheet := folder.sheet(fees, number("tx_chargement", 0, 0.03), rows=1):
        draft.set("expenses", "investment", sheet.first("tx_chargement"), "tx_chargement")
        sheet.approximate("tx_chargement", "charged on the opening market value, not the year's average")
        sheet.drop("indicatrice_inflation", "a rate of fees does not grow with inflation")
    return followed


def _files(folder: Folder, name: str, count: int) -> list[str | None]:
    """Return the files that an index of assets names. SimBEL goes by the row's position, whatever its label."""
    index = folder.sheet(f"donnees/actif/{name}", text("type"), text("nom"), rows=count)
    return folder.named_files(index, "nom") if index else [None] * count


def _held(sheet: Sheet | None) -> pd.DataFrame:
    if sheet is None:
        return pd.DataFrame()
    sheet.drop("num_mp val_achat dur_det pdd fx_rate cc sd", NO_EFFECT)
    sheet.drop("cessible", "every line may be sold")
    sheet.drop("currency", "there is no currency risk; amounts are already euros")
    if not (held := sheet.data["presence"]).all():
        absent = sheet.data[~held]
        value = f"FALSE on {len(absent):,} lines, of market value {absent['val_marche'].sum():,.2f}"
        sheet.draft.omit("dropped", sheet.name, "presence", value, "the lines are not held")
    return sheet.data[held]


def _holding(folder: Folder, key: str, name: str | None, indices: int) -> tuple[int, bool]:
    income, income_key = _CLASSES[key]
    # With no list of indices, which is reported on its own, any number passes.
    fields = (whole("num_index", 1, indices or 1000), number(income, 0, 0.25), boolean("ind_invest"))
    sheet, draft = folder.sheet(name, *_LINE, *fields, may_be_empty=True), folder.draft
    lines = _held(sheet)
    if sheet is None or lines.empty:
        for amount in ("market_value", "book_value", income_key):
            draft.set(key, amount, 0.0, "no line is held")
        return 1, True
    value = lines["val_marche"]
    # SimBEL's price grows by the index over 1 + y, and the engine's by the index times 1 - yield.
    paid_out = np.average(lines[income] / (1 + lines[income]), weights=value)
    draft.set(key, "market_value", value.sum(), "sum of val_marche")
    draft.set(key, "book_value", lines["val_nc"].sum(), "sum of val_nc")
    draft.set(key, income_key, paid_out, f"{income} / (1 + {income}), weighted by market value")
    index, total_return = value.groupby([lines["num_index"], lines["ind_invest"]]).sum().idxmax()
    sheet.drop("nb_unit", NO_EFFECT)
    sheet.approximate("val_marche val_nc", "the lines are held as one, so their gains and losses offset")
    sheet.approximate(income, f"one yield of {paid_out:.4%}, paid at year end")
    kind = "total-return" if total_return else "price"
    sheet.approximate("num_index ind_invest", f"every line follows index {index}, as a {kind} index")
    return int(index), bool(total_return)


def _bonds(folder: Folder, name: str | None) -> None:
    sizes = (Field(size, "number", 0, 1e13, positive=True) for size in ("nominal", "par", "nb_unit"))
    fields = (*sizes, number("tx_coupon", -0.05, 0.2), whole("mat_res", 1, MAX_TERM))
    sheet = folder.sheet(name, *_LINE, *fields, may_be_empty=True)
    lines = _held(sheet)
    if sheet is None or lines.empty:
        return
    folder.draft.tables["bonds.csv"] = pd.DataFrame(
        {
            "nominal": (lines["nominal"] * lines["par"] * lines["nb_unit"]).round(8),
            "coupon": lines["tx_coupon"],
            "term": lines["mat_res"],
            "market_value": lines["val_marche"],
            "book_value": lines["val_nc"],
        }
    )
    folder.draft.set("bonds", "file", "bonds.csv", "nominal is SimBEL's nominal x par x nb_unit")
    sheet.drop("type rating duration", "there is no credit risk")
    sheet.drop("zspread", "a bond's flows are scaled to its market value, in place of a spread")
    sheet.approximate("val_nc", "amortised at a constant yield, not in a straight line")


def _reinvestment(folder: Folder) -> None:
    *others, bonds = _files(folder, "Portefeuille_reference/noms_fichiers_reference.csv", 3)
    for name in others:
        if sheet := folder.sheet(name, may_be_empty=True):
            sheet.drop_whole("purchases add to the one holding of their class")
    if sheet := folder.sheet(bonds, whole("mat_res", 1, 50), number("allocation", 0, 1)):
        weights = sheet.data["allocation"]
        if abs(weights.sum() - 1) > 1e-6:
            folder.refuse(sheet, "allocation", f"the shares add up to {weights.sum():g}; expected 1")
            return
        term = int(np.average(sheet.data["mat_res"], weights=weights) + 0.5)
        folder.draft.set("strategy", "reinvestment_term", term, "mean mat_res of the reference bonds")
        sheet.approximate("mat_res allocation tx_coupon", f"risk-free {term}-year bonds are bought at par")


def _allocation(folder: Folder) -> None:
    columns = {"bonds": "alloc_oblig", "equity": "alloc_action", "property": "alloc_immo"}
    fields = (number(name, 0, 1) for name in (*columns.values(), "alloc_treso"))
    if (sheet := folder.sheet("parametres/alm/param_alm.csv", *fields, rows=1)) is None:
        return
    if abs((total := sheet.data.to_numpy().sum()) - 1) > 1e-6:
        folder.refuse(sheet, "alloc_treso", f"the four weights add up to {total:g}; expected 1")
    # Rounded weights may pass 1 by a hair, which a study refuses.
    scale = max(1, sum(map(sheet.first, columns.values())))
    weights = {key: sheet.first(column) / scale for key, column in columns.items()}
    folder.draft.set("strategy", "allocation", weights, "cash takes the rest")
    folder.draft.set("strategy", "turnover", 0.0, "SimBEL realises no fixed share of gains")
    sheet.drop("seuil_realisation_PVL", "all unrealised gains may be realised to reach the target rate")
