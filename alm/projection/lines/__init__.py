"""The lines of business that a fund may hold. To add one, write its file here and list its class below."""

from alm.projection.lines.annuities import Annuities, AnnuitiesWithoutProfits
from alm.projection.lines.euro_savings import EuroSavings
from alm.projection.lines.protocol import LineOfBusiness
from alm.projection.lines.unit_linked import UnitLinkedSavings

# Each step takes the lines in this order. Units must come before euro savings, for two reasons. The two lines share
# their policies, and euro savings take the year's exits, after the death floors. And the unit-linked line makes the
# switches, which come before the euro premiums are invested. Annuities come after both, since savers retire into them.
LINES: list[type[LineOfBusiness]] = [
    UnitLinkedSavings,
    EuroSavings,
    Annuities,
    AnnuitiesWithoutProfits,
]
