"""A browser opens every page, in both languages, and has nothing to say and nothing to fetch."""

import os
import re
import shutil
import subprocess
import threading
import warnings
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import alm
from alm.reporting.pages.html import write_html
from alm.studies.compare.command import ANALYSIS as COMPARE
from alm.studies.ifrs17.command import ANALYSIS as IFRS17
from alm.studies.plan.command import ANALYSIS as PLAN
from alm.studies.price.command import ANALYSIS as PRICE
from tests.closings import closing

SWAPTIONS = "expiry,tenor,normal_vol\n1,2,0.006\n1,5,0.0062\n3,2,0.0064\n3,5,0.0063\n"
NOTE = """id,kind,issue_date,maturity,initial_level,spot,protection,dividend_yield,spread
N,COP,2025-12-31,2029-12-31,4000,4400,0.9,0.03,0.005
"""
PAGES = {
    *("index", "report", "convergence", "validation", "tvog", "leakage", "sensitivities", "scr", "movement"),
    *("compare", "plan", "ifrs17", "price"),
}
KEYS = {
    "report": {"undertaking": "<i>Test</i> Vie", "invented": True},
    "valuation__horizon": 2,
    "scenarios": {"count": 16, "tolerance": 0.05, "max_count": 16},
    "sensitivities": {"usual": ["rates_up"]},
    "plan": {"years": 1},
    "compare": {"models": ["hull-white"], "swaptions": "swaptions.csv", "count": 16},
}


def write_pages(folder):
    """Write every page of a very small study. The analyses outside the closing are computed once for both languages."""
    path = closing(folder / "study", **KEYS)
    (path / "swaptions.csv").write_text(SWAPTIONS, encoding="utf-8")
    (path / "notes.csv").write_text(NOTE, encoding="utf-8")
    previous, results = alm.load_study(path, {"crediting.spread": 0.01}), {}
    for language in ("en", "fr"):
        study = alm.load_study(path, {"report.language": language})
        alm.close(study, previous=previous, out=folder / language, threads=1)
        for analysis, *arguments in [
            (COMPARE, study, None),
            (PLAN, study),
            (IFRS17, study),
            (PRICE, path / "notes.csv", study, None),
        ]:
            if analysis.name not in results:
                results[analysis.name] = analysis.run(*arguments, threads=1)[0]
            document = analysis.document(analysis.prepare(*arguments), results[analysis.name])
            write_html(folder / language / f"{analysis.name}.html", document)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", alm.StudyWarning)
        write_pages(folder)
    return folder


def visit(folder, name, profile):
    """Return what the browser's console says of a page, and what it asks of the server."""
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--enable-logging=stderr",
        "--dump-dom",
    ]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", f"--user-data-dir={profile}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/{name}"
        done = subprocess.run([browser, *flags, address], capture_output=True, encoding="utf-8", timeout=120)
        server.shutdown()
    assert "</main>" in done.stdout
    return [line for line in done.stderr.splitlines() if "CONSOLE" in line], asked


@pytest.mark.parametrize("language", ["en", "fr"])
def test_every_page_has_the_heading_and_its_language(site, language):
    pages = list(site.glob(f"{language}/*.html"))
    assert {path.stem for path in pages} == PAGES
    faults = []
    for path in pages:
        page = path.read_text(encoding="utf-8")
        wanted = (f'lang="{language}"', "&lt;i&gt;Test&lt;/i&gt; Vie <strong>", "curve.csv", " UTC<")
        faults += [(path.name, words) for words in wanted if words not in page]
        unwanted = r">-?[\d.,]+e[-+]\d+<|>\s*(?:nan|&lt;NA&gt;|s\.e\.|e\.t\.)\s*<"
        faults += [(path.name, words) for words in re.findall(unwanted, page)]
    assert not faults


def test_a_browser_has_nothing_to_say_and_nothing_to_fetch(site, tmp_path):
    """One visit opens all the pages as frames. The last is a control, whose image the page's own policy refuses."""
    names = [path.relative_to(site).as_posix() for path in site.glob("*/*.html")]
    page = (site / names[0]).read_text(encoding="utf-8")
    (site / "control.html").write_text(
        page.replace("</main>", '<img src="logo.png"></main>'), encoding="utf-8"
    )
    names.append("control.html")
    frames = "".join(f'<iframe src="{name}"></iframe>' for name in names)
    every = f'<!DOCTYPE html><link rel="icon" href="data:,"><main>{frames}</main>'
    (site / "all.html").write_text(every, encoding="utf-8")
    said, asked = visit(site, "all.html", tmp_path)
    assert said and all("logo.png" in line for line in said)
    assert sorted(asked) == sorted(f"/{name}" for name in ["all.html", *names])
