"""What a projection leaves behind."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.running.spill import release, spilled
from esg.arrays import Floats

_LONG = 4096  # scenarios; more than a block, so an earlier outcome that may itself be spilled


class Outcome(NamedTuple):
    """Named arrays whose last axis is the scenario."""

    paths: dict[str, Floats]  # present values
    flows: dict[str, Floats]  # the best estimate by flow
    products: dict[str, Floats]  # the best estimate by product: direct, pooled, surplus funds; and its fund
    lines: dict[str, Floats]  # accounts by year
    payout: dict[str, Floats]  # at the horizon, not deflated
    funds: dict[str, Floats]  # the best estimate, VIF and leakage, by fund
    gains: dict[str, Floats]  # each asset class's deflated gain, over all years
    sums: dict[str, Floats]  # over the scenarios, so without their axis

    def empty(self, scenarios: int) -> "Outcome":
        """The same arrays, unfilled, for another number of scenarios."""
        shapes = [{name: (*a.shape[:-1], scenarios) for name, a in group.items()} for group in self[:-1]]
        groups = (
            spilled(own) if group is self.lines else {name: np.empty(shape) for name, shape in own.items()}
            for group, own in zip(self, shapes, strict=False)
        )
        return Outcome(*groups, sums={name: np.zeros_like(a) for name, a in self.sums.items()})  # type: ignore[misc]

    def fill(self, start: int, block: "Outcome") -> None:
        """Blocks must come in order, or the sums' last digits would move."""
        for group, part in zip(self[:-1], block[:-1], strict=True):
            for name, values in part.items():
                group[name][..., start : start + values.shape[-1]] = values
                if values.shape[-1] > _LONG:
                    release(values)
                    release(group[name])
        release(self.lines.get("deflator"))
        for name, values in block.sums.items():
            self.sums[name] += values

    def account_bytes(self, scenarios: int) -> int:
        return 8 * scenarios * sum(map(len, self.lines.values()))

    def nbytes(self, scenarios: int) -> int:
        """For that number of scenarios."""
        each = sum(a[..., 0].nbytes for group in self[:-1] for a in group.values())
        return each * scenarios + sum(a.nbytes for a in self.sums.values())

    def flat(self, prefix: str) -> dict[str, Floats]:
        return {
            f"{prefix} {field} {name}": a
            for field, group in self._asdict().items()
            for name, a in group.items()
        }

    @classmethod
    def from_flat(cls, arrays: Mapping[str, Floats], prefix: str) -> "Outcome":
        starts = [f"{prefix} {field} " for field in cls._fields]
        return cls(
            *({key.removeprefix(s): a for key, a in arrays.items() if key.startswith(s)} for s in starts)
        )
