"""Records of arrays are added, joined and stored field by field."""

from dataclasses import dataclass

import numpy as np

from alm.projection.outcome import ScenarioSums
from alm.projection.records import flattened, map_arrays, restored, stacked, summed


@dataclass
class Record:
    reserves: np.ndarray
    flows: dict[str, np.ndarray]
    sums: ScenarioSums


FIRST = Record(np.array([1.0, 2]), {"deaths": np.array([3.0, 4])}, ScenarioSums())
SECOND = Record(
    np.array([10.0, 20]), {"deaths": np.array([5.0, 6]), "fees": np.array([7.0, 8])}, ScenarioSums()
)


def listed(record):
    return {name: array.tolist() for name, array in flattened(record, "run").items()}


def test_a_flow_that_one_record_lacks_adds_nothing():
    expected = {"run reserves": [11, 22], "run flows deaths": [8, 10], "run flows fees": [7, 8]}
    assert listed(summed([FIRST, SECOND])) == expected


def test_records_are_joined_and_subtracted_in_the_order_given():
    assert stacked([FIRST, SECOND]).reserves.tolist() == [1, 2, 10, 20]
    assert listed(map_arrays(np.subtract, FIRST, summed([FIRST] * 3)))["run reserves"] == [-2, -4]


def test_a_stored_record_comes_back_whatever_its_funds_are_called():
    prices = {"": np.array([1.0]), "PERP fund": np.array([2.0])}
    record = Record(FIRST.reserves, {}, ScenarioSums(cash_flows=np.array([9.0]), prices=prices))
    found = restored(Record, flattened(record, "run") | flattened(SECOND, "other"), "run")
    assert listed(found) == listed(record)
    assert list(found.sums.prices) == ["", "PERP fund"]
    assert found.flows == {} and found.sums.cash_flow_moments is None
