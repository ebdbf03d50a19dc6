"""The keys of `alm leakage`."""

from alm.inputs.keys import Section


class LeakageKeys(Section):
    pass
