"""SimBEL's two dated guarantees become one lifetime rate and one temporary rate."""

import numpy as np
import pandas as pd

from alm.importers.draft import Draft
from alm.tables.names import listing
from esg.arrays import Floats
from model_points.table import RANGES


def guarantee_columns(draft: Draft, points: pd.DataFrame) -> dict[str, Floats | pd.Series]:
    """Convert the guarantees. SimBEL's minimum is the largest of 0 and the rates still running, before the loading."""
    rates = points[["tx_tech", "tmg"]].to_numpy()
    years = points[["terme_tx_tech", "terme_tmg"]].to_numpy()
    for_life = years >= points["terme"].clip(lower=1).to_numpy()[:, None]
    lifetime = np.where(for_life, rates, 0).max(axis=1, initial=0)
    above = np.where((years > 0) & (rates > lifetime[:, None]), rates, 0)
    temporary = above.max(axis=1)
    length = np.where((above > 0) & (above == temporary[:, None]), years, 0).max(axis=1)

    outlasting = (above > 0) & (years > length[:, None])
    for column, lost in zip(("tx_tech", "tmg"), outlasting.T, strict=True):
        for (file, rate), rows in points[lost].groupby([points.index[lost].get_level_values(0), column]):
            value = f"{rate:g} in row {listing(rows.index.get_level_values(1).unique())}"
            reason = "a row has one temporary rate: the higher is kept, and this one does not follow it"
            draft.omit("dropped", file, column, value, reason)

    # A loading that may not make the net rate negative amounts to a net guarantee of 0.
    floored = points["ind_chgt_enc_pos"].to_numpy() & (lifetime < points["chgt_enc"].to_numpy())
    longest = RANGES["temporary_years"][1]
    return {
        "net_guaranteed_rate": np.where(floored, 0.0, np.nan),
        "gross_guaranteed_rate": np.where(floored, np.nan, lifetime),
        "gross_temporary_rate": np.where(length > 0, temporary, np.nan),
        "temporary_years": pd.Series(np.minimum(length, longest), points.index, "Int64").where(length > 0),
    }
