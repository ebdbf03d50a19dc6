"""The keys of `alm tvog`."""

from alm.inputs.keys import Section


class TvogKeys(Section):
    pass
