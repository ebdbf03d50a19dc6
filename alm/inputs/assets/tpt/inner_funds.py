"""A fund that another fund holds is replaced by its own lines, to any depth."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.tpt.portfolios import Finding, LookThrough, fund_key
from alm.inputs.assets.tpt.reduction import NO_TPT
from assets.risk_lines import RiskLines

_FUNDS = "4"  # the CIC category


def is_fund(lines: RiskLines) -> np.ndarray:
    return np.char.startswith(lines.cic, _FUNDS)


def _without_known_funds(
    fund: LookThrough, known: Mapping[str, LookThrough]
) -> tuple[LookThrough, dict[str, float]]:
    """Part a fund into the lines that stay, and the weight of each inner fund that has a file."""
    lines, inner = fund.lines, defaultdict[str, float](float)
    if not (is_inner := is_fund(lines)).any():
        return fund, inner
    stays = np.ones(len(lines), dtype=bool)
    for at in np.flatnonzero(is_inner & (lines.market_value != 0)):
        if (name := fund_key(lines.id[at])) in known:
            inner[name] += float(lines.market_value[at])
            stays[at] = False
    categories = {name: share for name, share in fund.categories.items() if name != _FUNDS}
    findings = dict(fund.findings)
    if (closed := is_inner & stays).any():
        categories[_FUNDS] = float(lines.market_value[closed].sum())
        findings[NO_TPT] = Finding(int(closed.sum()), categories[_FUNDS])
    return replace(fund, lines=lines.taken(stays), categories=categories, findings=findings), inner


def open_inner_funds(known: Mapping[str, LookThrough], wanted: Iterable[str]) -> dict[str, LookThrough]:
    """Return the `wanted` funds, and all those that they hold, each with its inner funds opened."""
    own: dict[str, LookThrough] = {}
    inner: dict[str, dict[str, float]] = {}
    waiting = list(wanted)
    while waiting:
        if (name := waiting.pop()) not in own:
            own[name], inner[name] = _without_known_funds(known[name], known)
            waiting += inner[name]
    try:
        order = list(TopologicalSorter(inner).static_order())
    except CycleError as error:
        first, *others = reversed(error.args[1])
        message = (
            f"these funds form a cycle, so they cannot be looked through: {first} holds "
            f"{', which holds '.join(others)}. Expected a file in which one of these holdings is replaced by its lines"
        )
        raise InputError(Problem(known[first].file, message)) from None
    # A fund that is reached by several routes is entered once, with the sum of its weights.
    weights: dict[str, dict[str, float]] = {}
    for name in order:
        weights[name] = defaultdict(float, {name: 1.0})
        for held, weight in inner[name].items():
            for reached, share in weights[held].items():
                weights[name][reached] += weight * share
    return {name: _combined(own, weights[name]) if inner[name] else own[name] for name in sorted(own)}


def _combined(own: Mapping[str, LookThrough], weights: Mapping[str, float]) -> LookThrough:
    """Add up the funds' own lines. The first of `weights` is the outer fund."""
    categories: dict[str, float] = defaultdict(float)
    findings: dict[str, Finding] = {}
    for name, weight in weights.items():
        for category, share in own[name].categories.items():
            categories[category] += weight * share
        for finding, (count, share) in own[name].findings.items():
            before = findings.get(finding, Finding(0, 0.0))
            findings[finding] = Finding(before.lines + count, before.share + weight * share)
    lines = RiskLines.joined([own[name].lines.scaled(weight) for name, weight in weights.items()])
    return replace(own[next(iter(weights))], lines=lines, categories=dict(categories), findings=findings)
