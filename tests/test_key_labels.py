import pytest

from alm.reporting.key_labels import label, own_label, subject
from alm.schema.key_paths import joined, sections, split
from alm.schema.notes import TermSheet


@pytest.mark.parametrize("language", ["en", "fr"])
def test_every_key_has_a_label_of_its_own(language):
    for model, start in (sections() | {TermSheet: "term_sheet"}).items():
        labels = {key: own_label(f"{start}.{key}".lstrip("."), language) for key in model.model_fields}
        assert not [f"{start}.{key}" for key, text in labels.items() if not text], "add it to key_labels.txt"
        assert len(set(labels.values())) == len(labels), start
    assert own_label("curve.no_such_key", language) is None


def test_a_label_names_the_product_and_the_subject_names_the_fund():
    key = 'funds.per.products."PER 2.0".retirement.retirement_age'
    assert label(key, "fr") == "PER 2.0 – Retraite – Âge de liquidation"
    assert subject(key, "fr") == "Produits (per)"
    assert label("strategy.reinvestment[2].term") == "Bonds bought – 2 – Term, in years"
    assert (label("curve.ufr"), subject("curve.ufr")) == ("Ultimate forward rate (UFR)", "Risk-free curve")


def test_any_name_can_stand_in_a_key():
    parts = ("products", 'a "b".c[1] ', "Liberté 2019", 2, "x", None)
    assert split(joined(parts)) == parts
    assert [split(key) for key in ("a..b", "a.", "a[0]", 'a."b', "")] == [None] * 5
