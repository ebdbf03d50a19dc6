"""These are the keys of the euro fund's hedges."""

from alm.schema.assets import AssetKeys
from alm.schema.forms import Source
from alm.tables.options import File, TableOptions


class HedgeKeys(TableOptions, AssetKeys):
    file: File
    """One row for each [cap, floor, swaption, swap or equity option](hedges.md)."""
    notionals: Source | None = None
    """A [schedule of notionals](hedges.md#the-file), with `id`, `year` and `notional`."""
    expected_payments: Source | None = None
    """What hedges with a `payoff_factor` are [expected to pay](hedges.md#rolling-forward), with `id`, `year` and
    `amount`. `alm roll` writes it."""
