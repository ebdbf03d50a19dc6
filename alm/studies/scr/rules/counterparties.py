"""The parameters of counterparty default risk."""

from alm.schema.keys import Section


class CounterpartyRules(Section):
    pass
