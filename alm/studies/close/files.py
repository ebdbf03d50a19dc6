"""The files of a closing pack: those of each analysis, index.html, and one manifest for them all."""

from functools import partial
from typing import Any

from alm.reporting.folder import Writer, write_json
from alm.reporting.pages.document import Document
from alm.reporting.pages.html import write_html
from alm.studies.close.plan import ANALYSES, Plan
from alm.studies.close.result import PAGES, ClosingPack
from alm.studies.closing import files as closing_files
from alm.studies.closing import report as closing_report
from alm.studies.validate import report as validation_report
from alm.studies.validate.verdict import content

INDEX = "index.html"
_VALIDATION = "validation.json"


def names(plan: Plan) -> list[str]:
    """Name the files that the pack may hold, so that they can be checked before it starts."""
    of_analyses = [name for command in plan.commands for name in ANALYSES[command].file_names()]
    return [*closing_files.names(plan.study), _VALIDATION, PAGES["validate"], *of_analyses, INDEX]


def manifest(plan: Plan, pack: ClosingPack) -> dict[str, Any]:
    """Return the manifest of `alm run`, with who ran the pack, when, and what it holds."""
    previous = plan.previous and {
        "date": plan.previous.settings.valuation.date.isoformat(),
        "inputs": [vars(file) for file in plan.previous.files],
    }
    return closing_files.manifest(plan.study, pack.closing) | {
        "run_by": pack.run_by,
        "run_at": pack.run_at.isoformat(),
        "close": {
            "passed": pack.passed,
            "checks": [check._asdict() for check in pack.checks],
            "run": list(pack.pages),
            "not_run": dict(pack.not_run),
            "stopped": dict(pack.stopped),
            "left_out": [part._asdict() for part in pack.left_out],
            "previous": previous,
            "solvency_inputs": [vars(file) for file in pack.scr.files] if pack.scr else [],
            "warnings": list(pack.warnings),
        },
    }


def writers(plan: Plan, pack: ClosingPack, index: Document) -> dict[str, Writer]:
    study = plan.study
    files = closing_files.writers(study, pack.closing, closing_report.document(study, pack.closing))
    files[_VALIDATION] = partial(write_json, content=content(pack.validation))
    files[PAGES["validate"]] = partial(
        write_html, document=validation_report.document(study, pack.validation)
    )
    for command in plan.commands:
        if (result := getattr(pack, command)) is not None:
            analysis, inputs = ANALYSES[command], plan.inputs_of(command, study)
            files |= analysis.writers(inputs, result, analysis.document(inputs, result))
    files["manifest.json"] = partial(write_json, content=manifest(plan, pack))
    return files | {INDEX: partial(write_html, document=index)}
