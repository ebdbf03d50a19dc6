"""`alm check` reports whatever a later command would refuse."""

import pytest

import alm
from alm.studies.check.refusals import later_refusals
from tests.closings import BONDS, closing
from tests.studies import load


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("scr", {"scr__equity": None}),
        ("scr", {"scr__rules": [2027], "scr__curve_2027": {"file": "absent.csv"}}),
        ("scr", {"scr": None, "bonds": [bond | {"issuer": "bank"} for bond in BONDS]}),
        ("sensitivities", {"sensitivities__usual": ["rates_sideways"]}),
        ("sensitivities", {"sensitivities__own": {"old": {"bonds": {"file": "absent.csv"}}}}),
        ("ifrs17", {"ifrs17__scenario": 65}),
        ("leakage", {"leakage__ratings": ["AA"]}),
        ("compare", {"compare__models": ["hull-white"]}),
    ],
)
def test_check_gives_the_commands_own_message(tmp_path, command, keys):
    study = load(closing(tmp_path, **keys))
    with pytest.warns(alm.StudyWarning) as caught:
        alm.check(study)
    with pytest.raises(alm.InputError) as refusal:
        getattr(alm, command)(study)
    said = f"`alm {command}` would refuse the study: {refusal.value.problems[-1]}"
    assert said in [str(warning.message) for warning in caught]


def test_a_command_that_the_study_does_not_prepare_is_not_mentioned(tmp_path):
    assert list(later_refusals(load(closing(tmp_path, scr=None)))) == []
