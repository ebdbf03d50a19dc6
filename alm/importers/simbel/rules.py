"""SimBEL's PPB, target rate, profit sharing and taxes are converted."""

from alm.importers.simbel.folder import Folder, number, text
from alm.schema.crediting import Crediting
from liabilities.ppb import VINTAGES


def convert_rules(folder: Folder) -> None:
    draft = folder.draft
    if sheet := folder.sheet("parametres/ppb/param_ppb.csv", number("hist_ppb"), rows=VINTAGES):
        draft.set("balance_sheet", "ppb", sheet.data["hist_ppb"].tolist()[::-1], "hist_ppb, oldest first")
        sheet.drop("seuil_rep seuil_dot", "nothing limits a year's release from the PPB, or its allocation")
    if sheet := folder.sheet("parametres/revalo/param_revalo.csv", rows=1):
        sheet.drop("taux_pb_fi taux_pb_tech", "the legal shares are 85% and 90%")
        sheet.drop("tx_marge_min", "there is no minimum margin; see crediting.margin_waiver")
        sheet.drop("solde_pb_regl", "the profit-sharing debit opens at 0")

    fields = (text("nom_param_comport"), number("w_n", 0, 1), number("ch_enc_mar", -0.1, 0.1))
    if target := folder.sheet("parametres/tables/param_comport.csv", *fields, rows=1):
        weight = target.first("w_n")
        draft.set("crediting", "memory", 1 - weight, "1 - w_n")
        draft.set("crediting", "spread", weight * target.first("ch_enc_mar"), "w_n x ch_enc_mar")
        target.approximate("w_n", "the rest of the weight is on last year's credited rate, not its target")
        target.approximate("ch_enc_mar", "taken off the ten-year rate, with no floor at 0")
        target.drop(
            "mat_oblig alloc_mar_action alloc_mar_immo alloc_mar_tres alloc_mar_oblig marge_mar "
            "ind_ref_action ind_ref_immo",
            "the target's market return is the ten-year rate",
        )
    for key, value in Crediting():
        if key not in ("memory", "spread") and value is not None:
            draft.assume("crediting", key, value, "the engine's default; SimBEL has no such input")

    rule = text("method_taux_cible", target.data["nom_param_comport"].tolist() if target else None)
    rates = (number("tx_soc", 0, 1), number("tx_import", 0, 0.9))
    if sheet := folder.sheet("parametres/hyp_canton/param_hyp_canton.csv", *rates, rule, rows=1):
        draft.set("tax", "corporate", sheet.first("tx_import"), "tx_import")
        draft.set("tax", "social_levy", sheet.first("tx_soc"), "tx_soc")
