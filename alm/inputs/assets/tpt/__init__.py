"""Investment funds are looked through with their TPT files, FinDatEx's tripartite template."""

from alm.inputs.assets.tpt.look_through import LookThrough, by_cic_category, fund_key, read_look_through

__all__ = ["LookThrough", "by_cic_category", "fund_key", "read_look_through"]
