"""An analysis is one folder and one line of the registry."""

import inspect
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.registry import ANALYSES
from alm.running.installation import PACKAGES

ROOT = Path(alm.__file__).parents[1]
LINE = '    Entry("toy", "Multiply a number by the horizon.", "ToyKeys"),\n'
FOLDER = {
    "__init__.py": "",
    "keys.py": """
from alm.schema.keys import Section

class ToyKeys(Section):
    factor: int = 1
""",
    "command.py": """
from dataclasses import dataclass

import pandas as pd

from alm.errors import InputError, Problem
from alm.reporting.pages.document import EVERYWHERE, Document, Section, Table
from alm.studies.common.analysis import Analysis, usual_function
from alm.studies.common.arguments import risk_neutral
from alm.studies.toy.keys import ToyKeys

@dataclass
class Toy:
    product: pd.DataFrame
    warnings: tuple = ()

def compute(study, workers, progress):
    return Toy(pd.DataFrame({"years": [study.settings.of(ToyKeys).factor * study.settings.valuation.horizon]}))

def document(study, result):
    print("The document is built.")
    table = Table("Toy product", result.product, {"years": ("Years", "text")}, places=EVERYWHERE)
    return Document("Toy", "An invented analysis", [Section("Result", [table])])

def check(study):
    if study.settings.of(ToyKeys).factor < 0:
        raise InputError(Problem("study.toml", "expected a positive factor"))

ANALYSIS = Analysis(
    name="toy", prepare=risk_neutral, compute=compute, document=document, tables=("product",), check=check
)
toy = usual_function(ANALYSIS, Toy, summary="Multiply.", content="The product.", example="product")
""",
}
PROGRAM = """
import alm
from alm.cli import app

alm.init("fund", plain=True)
small = {"valuation.horizon": 7, "scenarios.count": 16}
print("function:", alm.toy(alm.load_study("fund", small | {"toy.factor": 3})).product.years[0])
alm.check(alm.load_study("fund", small | {"toy.factor": -1}))
app(["--help"], standalone_mode=False)
app(["toy", "fund", "--set", "valuation.horizon=7", "--set", "toy.factor=139", "--threads", "1"])
"""


def test_a_folder_and_a_line_give_a_key_a_function_a_command_and_a_report(tmp_path):
    for package in ("alm", *PACKAGES):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "alm/studies/toy").mkdir()
    for name, text in FOLDER.items():
        (tmp_path / "alm/studies/toy" / name).write_text(text)
    registry = tmp_path / "alm/registry.py"
    registry.write_text(registry.read_text().replace("ANALYSES = (\n", "ANALYSES = (\n" + LINE))

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, capture_output=True, text=True
    )

    assert done.returncode == 0, done.stderr
    assert "function: 21" in done.stdout
    assert "`alm toy` would refuse the study: study.toml: expected a positive factor" in done.stderr
    assert "Multiply a number by the horizon." in done.stdout
    assert done.stdout.count("The document is built.") == 1
    assert "973" in done.stdout.partition("Toy product")[2]
    folder = tmp_path / "fund/toy"
    assert "973" in (folder / "toy_product.csv").read_text()
    assert ">973<" in (folder / "toy.html").read_text(encoding="utf-8")
    rows = CalamineWorkbook.from_path(folder / "toy.xlsx").get_sheet_by_index(0).to_python()
    assert float(rows[-1][0]) == 973


@pytest.mark.parametrize("name", [entry.name for entry in ANALYSES])
def test_type_checkers_and_pickle_find_each_function(name):
    assert f"from alm.studies.{name}.command import {name}\n" in inspect.getsource(alm)
    assert pickle.loads(pickle.dumps(getattr(alm, name))) is getattr(alm, name)


@pytest.mark.parametrize("name", [name for name in alm.__all__ if name.islower()])
def test_help_describes_every_parameter(name):
    function = getattr(alm, name)
    lines = inspect.getdoc(function).splitlines()
    described = [each for line in lines if " : " in line for each in line.split(" : ")[0].split(", ")]
    assert described == list(inspect.signature(function).parameters)
    assert {"Parameters", "Returns", "Raises", "Examples"} <= set(lines)
    assert any(line.startswith(">>>") and f"alm.{name}(" in line for line in lines)
