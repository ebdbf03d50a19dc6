"""The parameters of operational risk, taxes, own funds and the MCR."""

from alm.schema.keys import Section, Share


class OperationalRules(Section):
    provisions: Share
    premiums: Share
    premium_growth: Share
    cap: Share
    unit_linked_expenses: Share


class BalanceRules(Section):
    operational: OperationalRules
