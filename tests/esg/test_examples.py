"""The examples in the docstrings of the public API run, and give what they show."""

import doctest

import pytest

import esg


@pytest.mark.parametrize("name", esg.__all__)
def test_the_example_of_each_public_name_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(esg, name).__doc__, {"esg": esg}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
