"""`alm explain` has a message in the catalogue for every row that it can show."""

from alm.projection.accounts import sections
from alm.projection.lines import LINES
from alm.projection.present_values import flow_labels
from alm.studies.common.account_labels import ACCOUNT_LABELS
from alm.studies.explain.labels import ROWS, SECTIONS
from tests.studies import random_fund_with_options


def test_every_row_and_section_is_listed(tmp_path):
    by_section = sections(random_fund_with_options(4).load(tmp_path).funds.values())
    groups = [*by_section.values(), *(rows for line in LINES for rows in line.accounts.values())]
    labels = {row.label.strip() for rows in groups for row in rows}
    assert labels - {*ROWS, *ACCOUNT_LABELS, *flow_labels().values()} == set()
    assert set(by_section) == set(SECTIONS)
