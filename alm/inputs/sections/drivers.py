"""The keys of further indices, inflation and credit."""

from alm.inputs.keys import Section, Share


class Index(Section):
    volatility: Share | None = None
    """As for equity."""
