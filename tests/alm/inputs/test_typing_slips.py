"""A message about TOML names the cause."""

import pytest

import alm
from alm.inputs.study_file import parse_override, parse_toml
from tests.closings import closing
from tests.studies import problems


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("file = “a.csv”", "Curly quotes"),
        ('file = "a.csv”', "Curly quotes"),
        ("file = « a.csv »", "Curly quotes"),
        ("[products.‘Vie’]", "Curly quotes"),
        ("cash\u00a0= 1", "no-break space (U+00A0)"),
        ("\u202fcash = 1", "narrow no-break space"),
        ("cash = 1\u200b", "zero width space"),
        ("cash = −1", "minus sign"),
        ("cash = 1 200 000 # l’an dernier", "takes no spaces"),
        ("cash = 450\u202f000", "takes no spaces"),
        ("ppb = [0, 50 000]", "takes no spaces"),
        ("cash = 450'000", "takes no spaces"),
        (r'file = "data\new.csv"', r'found "data\new.csv"; expected a file name. A backslash'),
        (r'mortality = { M = "in\th.csv" }', "key mortality.M"),
        (r'file = "data\"', "A backslash"),
    ],
)
@pytest.mark.parametrize("ending", ["", "\n"])
def test_in_a_file(line, cause, ending):
    with pytest.raises(alm.InputError) as error:
        parse_toml((line + ending).encode(), "notes.toml")
    assert cause in str(error.value)


def test_escapes_and_curly_quotes_that_are_meant_stay():
    text = 'separator = "\\t"\ncolumns = { file = "a\\nb" }\nsheet = "l’an “1”"'
    assert parse_toml(text.encode(), "a") == {
        "separator": "\t",
        "columns": {"file": "a\nb"},
        "sheet": "l’an “1”",
    }
    assert parse_override(r"bonds.file=tables\bonds.csv") == ("bonds.file", r"tables\bonds.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bonds.file=“a.csv”", "Curly quotes"),
        ("products.“Vie”.spread=0", "Curly quotes"),
        (r'bonds.file="tables\bonds.csv"', "A backslash"),
        (r'bonds.file="C:\Users\a.csv"', "A backslash"),
        ("balance_sheet.ppb=[1 000, 2 000]", "takes no spaces"),
        ("balance_sheet.ppb=[1,\u00a02]", "no-break space"),
    ],
)
def test_on_the_command_line(text, cause):
    with pytest.raises(alm.InputError, match=cause):
        parse_override(text)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("lapses__structural", "0.04", "A number in quotes"),
        ("equity__volatility", "0.17", "A number in quotes"),
        ("scenarios__count", "64", "A number in quotes"),
        ("balance_sheet__cash", "450 000", "takes no spaces"),
        ("equity__market_value", "450\u00a0000", "takes no spaces"),
        ("lapses__partial", "0,02", "decimal mark"),
        ("scenarios__moment_matching", "true", "without quotes"),
    ],
)
def test_a_number_given_as_text(tmp_path, key, value, cause):
    assert cause in problems(closing(tmp_path), **{key: value})[0]
