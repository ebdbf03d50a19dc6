"""The registry of asset classes is kept with their readers."""

from alm.inputs.assets.asset_tables import OTHER_CLASSES

__all__ = ["OTHER_CLASSES"]
