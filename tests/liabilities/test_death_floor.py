import numpy as np
import pandas as pd

import alm
from liabilities import death_floor
from tests.closings import POINTS, closing


def test_bundles_give_the_claims_of_each_policy_in_turn(tmp_path):
    random, rows = np.random.default_rng(1), 3000
    points = pd.DataFrame([POINTS[1]] * rows).assign(
        id=range(rows),
        reserve=random.uniform(0, 1100, rows),
        unit_linked_reserve=random.uniform(1, 800, rows),
        unit_linked_loading=0.008,
        retrocession=0.0,
        death_floor=lambda table: (
            (table.reserve + table.unit_linked_reserve) * random.uniform(0.7, 1.3, rows)
        ),
    )
    study = alm.load_study(closing(tmp_path, points, unit_linked={"mix": {"equity": 1.0}}))
    cohorts = study.funds[""].cohorts
    floors = cohorts.death_floors
    assert np.diff(floors.bundles).max() > 100
    persistency, growth = (
        random.uniform(0.5, 1, (len(cohorts), 50)),
        random.lognormal(0, 0.4, (len(cohorts.crediting_terms), 50)),
    )
    share = floors.later.unit_share[:, None]
    savings = floors.opening_cover[:, None] * (
        (1 - share) * growth[floors.euro_terms] + share * growth[floors.unit_terms]
    )
    each = persistency[floors.cohort] * np.maximum(1 - savings, 0)
    np.testing.assert_allclose(
        death_floor.floor_claims(cohorts, 3, persistency, growth)[0], floors.due[2] @ each, rtol=1e-12
    )
    np.testing.assert_allclose(
        death_floor.floor_shortfall(floors, 3, persistency, growth), each.sum(axis=1), rtol=1e-12
    )
