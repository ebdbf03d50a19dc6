"""The keys of `[scr]` that describe counterparties."""

from alm.schema.keys import Section


class CounterpartyKeys(Section):
    pass
