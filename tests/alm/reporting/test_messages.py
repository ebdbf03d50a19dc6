"""Warnings, refusals and remarks are translated when they are shown."""

import ast
import runpy
from pathlib import Path

import pytest
from typer.testing import CliRunner

import alm
from alm.cli import app
from alm.errors import Problem
from alm.example import copy_example
from alm.reporting.messages import problem_lines, translated
from alm.reporting.messages.extraction import templates_in
from alm.reporting.messages.matching import HOLE, Phrasebook
from alm.reporting.page import Page
from alm.reporting.pages.language import Language
from alm.studies.check.display import Display
from alm.studies.common.inputs_section import _columns

TOOL = runpy.run_path(str(Path(__file__).parents[3] / "docs/update_catalogue.py"))
PAGE_SENTENCES = TOOL["french"]()
BOOK = Phrasebook(
    {
        "it is missing": "valeur manquante",
        "expected {0}": "attendu : {0}",
        "a whole number": "un nombre entier",
        "{0:n} row{1:s} of product {2:v}": "produit {2}, {0} ligne{1}",
        'column "{0}" is not used': 'la colonne "{0}" est ignorée',
        "the rate is {0:n}; set curve.ufr to {1:n}": "le taux vaut {0} ; fixez curve.ufr à {1}",
        "whole life": "durée viagère",
    },
    {},
    Language("fr").digits,
)


def plain(text):
    return text.replace("\xa0", " ").replace("\u202f", " ")


def faults(templates, catalogue):
    """Return the templates that have no translation, or one that loses or invents a hole."""
    found = []
    for template in templates:
        entry = catalogue.get(template)
        holes = dict(HOLE.findall(template))
        used = {number for number, _ in HOLE.findall(entry.string)} if entry else set()
        if not (entry and entry.string and {n for n in holes if holes[n] != "s"} <= used <= set(holes)):
            found.append(template)
    return found


def test_every_template_of_the_source_has_a_translation():
    catalogue = TOOL["french"](TOOL["FRENCH_MESSAGES"])
    templates = [message.id for message in TOOL["message_templates"]() if message.id]
    assert len(templates) > 1000
    assert not faults(templates, catalogue), "run `python docs/update_catalogue.py`, then translate"
    catalogue.add("it has {0} legs", "il a des pattes")
    assert faults(["a new refusal", "it has {0} legs"], catalogue) == ["a new refusal", "it has {0} legs"]


def test_templates_are_found_in_the_source():
    source = '''
def check(rows, product, high):
    """A docstring is no message."""
    side = "high" if high else "low"
    warn(f"{rows:,} row{'s' * (rows > 1)} of {product} are too {side}", aliases="taux garanti")
    return t("A page has its own catalogue"), "policies.csv"
'''
    assert [template for template, _ in templates_in(source)] == [
        "{0:n} row{1:s} of {2:v} are too high",
        "{0:n} row{1:s} of {2:v} are too low",
    ]


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("it is missing; expected a whole number", "valeur manquante ; attendu : un nombre entier"),
        ("It is missing.", "Valeur manquante."),
        ('expected "a" or "b"', 'attendu : "a" ou "b"'),
        ("1,250 rows of product whole life", "produit whole life, 1 250 lignes"),
        ('column "it is missing" is not used', 'la colonne "it is missing" est ignorée'),
        ("the rate is 3.45; set curve.ufr to 3.3", "le taux vaut 3,45 ; fixez curve.ufr à 3.3"),
    ],
)
def test_the_pieces_of_a_message_are_translated_and_the_users_text_is_not(english, french):
    assert plain(BOOK.translate(english)) == french


@pytest.mark.parametrize("text", ["it is missing; the moon is full", "expected a slice of the cake"])
def test_a_message_is_never_half_translated(text):
    assert BOOK.translate(text) is None
    assert translated(text, "fr") == text


def test_the_place_of_a_refusal_is_kept_as_the_user_wrote_it():
    problem = Problem("the study.csv", "expected a number", 1200, "it is missing", value='whole "life')
    assert [plain(line) for line in problem_lines(problem, "fr")] == [
        'the study.csv, ligne 1200, colonne it is missing : trouvé : "whole "life" ; attendu : un nombre'
    ]
    unknown = Problem("a.csv", "the moon is full", 2)
    assert problem_lines(unknown, "fr") == unknown.lines()


def test_the_terminal_follows_the_study_and_then_the_variable(tmp_path):
    def check(*arguments, language=None):
        result = CliRunner().invoke(app, ["check", *map(str, arguments)], env={"ALM_LANGUAGE": language})
        return plain(result.output)

    study = copy_example(tmp_path / "fund", True)
    wrong = ("--set", "scenarios.count=many")
    assert "attendu : un nombre entier" in check(study, *wrong, "--set", "report.language=fr")
    assert "1 problem; nothing was written." in check(tmp_path / "absent")
    assert "1 anomalie ; rien n'a été écrit." in check(tmp_path / "absent", language="fr")
    assert "expected a whole number" in check(study, *wrong, "--set", "report.language=en", language="fr")
    shown = check(study, "--set", "report.language=fr")
    assert "Aucune anomalie ; avertissements : 0." in shown
    assert "Trésorerie" in shown
    assert "Opening balance sheet" not in shown


def test_a_figure_within_a_translated_cell_is_rewritten_once(capsys):
    display = Display("fr")
    display.rows(["Bond", "Value", "Adjustment"], [["A.1,2", "1,234.50", display.label("times 1.036")]])
    last = plain(capsys.readouterr().out).strip().splitlines()[-1]
    assert last.split() == ["A.1,2", "1", "234,50", "fois", "1,036"]


@pytest.mark.parametrize(
    ("english", "french"),
    [
        (
            "with the mass lapse, the gross basic SCR is 145,003,398 and the SCR 45,881,052, for a coverage of 290.4%",
            "avec rachat massif, le BSCR brut est de 145 003 398 et le SCR de 45 881 052, pour un ratio de "
            "couverture de 290,4 %",
        ),
        (
            "old study: the test of equity is weak: a drift of 3.8% a year could pass",
            "arrêté précédent : le test des actions est peu puissant : une dérive de 3,8 % par an pourrait passer",
        ),
    ],
)
def test_a_warning_keeps_no_english_word_or_separator(english, french):
    assert plain(translated(english, "fr")) == french


def test_no_sentence_of_a_page_hides_from_the_catalogue_in_an_f_string():
    """Babel does not look inside f-strings under every version of Python."""
    hidden = [
        (path.name, call.lineno)
        for package in ("reporting", "studies")
        for path in (TOOL["SOURCE"] / package).rglob("*.py")
        if "{t(" in (source := path.read_text(encoding="utf-8"))
        for field in ast.walk(ast.parse(source))
        if isinstance(field, ast.FormattedValue)
        for call in ast.walk(field)
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "t"
        if isinstance(call.args[0], ast.Constant) and call.args[0].value not in PAGE_SENTENCES
    ]
    assert not hidden


def test_a_page_gives_the_default_of_an_absent_column_in_its_language(tmp_path):
    study = alm.load_study(copy_example(tmp_path), {"report.language": "fr"})
    treatments = {plain(treatment) for _, _, treatment in _columns(Page(study))}
    assert "absente ; par défaut : celui des actions" in treatments
