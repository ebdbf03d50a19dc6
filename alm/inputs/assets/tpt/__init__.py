"""Investment funds are looked through with their TPT files, FinDatEx's tripartite template."""

from alm.inputs.assets.tpt.findings import by_cic_category, findings_table
from alm.inputs.assets.tpt.look_through import read_look_through
from alm.inputs.assets.tpt.portfolios import LookThrough, fund_key

__all__ = ["LookThrough", "by_cic_category", "findings_table", "fund_key", "read_look_through"]
