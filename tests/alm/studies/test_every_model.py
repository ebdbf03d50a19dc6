"""Each model, calibrated on the example's quotes, through a whole closing."""

import pytest

import alm
import esg
from tests.frozen import EXAMPLE
from tests.studies import edit_cells, load


@pytest.mark.parametrize("model", esg.MODELS)
def test_it_reprices_its_market_and_keeps_both_identities(model):
    rates = {"model": model, "swaptions": "swaptions.csv", "starts": 1}
    study = load(EXAMPLE, rates=rates, scenarios__count=2048, valuation__horizon=20)
    validation, results = alm.validate(study), alm.run(study)
    assert validation.passed, validation.failures
    assert results.accounting_residual < 1e-10 * results.market_value
    assert abs(results.summary.loc["leakage", "certainty_equivalent"]) < 1e-10 * results.market_value
    assert results.summary.value["tvog"] > 0


def test_the_comparisons_quotes_do_not_stop_a_closing(example, command):
    edit_cells(example / "swaptions.csv", (3, "black_vol", "x"))
    assert load(example).warnings == ()
    assert "`alm compare` would refuse the study" in command("check", example).stderr
    assert command("compare", example).exit_code == 2
