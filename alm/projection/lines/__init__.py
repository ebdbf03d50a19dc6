"""The lines of business that a fund may hold. To add one, write its file here and list its class below."""

from alm.projection.lines.euro_savings import EuroSavings
from alm.projection.lines.protocol import LineOfBusiness
from alm.projection.lines.unit_linked import UnitLinkedSavings

# Each step takes the lines in this order. Units come before euro savings, which take the lapses off the policies
# that the two share, and invest their premiums after the switches.
LINES: list[type[LineOfBusiness]] = [
    UnitLinkedSavings,
    EuroSavings,
]
