"""What a position leaves out because the study does not give it. A missing input is never a silent zero."""

from typing import NamedTuple


class Omission(NamedTuple):
    """A missing input: the `key` or column that would give it, what is `left_out`, and the `effect` on the figures.

    The last two are whole sentences in English. They hold no figure or name, so that the page can translate them.
    """

    key: str
    left_out: str
    effect: str
    value: float | None = None
    """The value of the lines concerned, in euros, if the omission is about some lines."""
