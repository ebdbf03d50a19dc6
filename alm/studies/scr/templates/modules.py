"""The templates of the modules: S.26.01 for market risk, S.26.02 for default risk and S.26.03 for life risk."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from alm.studies.scr.position import Position
from alm.studies.scr.templates.cells import Cells, in_column, in_row


class Loss(NamedTuple):
    """What a shock costs; a gain is negative. `exposed` is the value of the assets that it bears on, and `assets`
    their fall. `gross` and `net` are losses of own funds."""

    exposed: float = 0.0
    assets: float = 0.0
    gross: float = 0.0
    net: float = 0.0


class SingleName(NamedTuple):
    """A counterparty of type 1."""

    name: str
    loss_given_default: float
    probability: float


Classes = Mapping[tuple[str, str], Loss]  # by shock and class; only the currencies need `gross` and `net`

MARKET_SHOCKS = {
    "R0110": "rates_down",
    "R0120": "rates_up",
    "R0210": "equity_type_1",
    "R0250": "equity_type_2",
    "R0291": "equity_infrastructure_company",
    "R0292": "equity_infrastructure_project",
    "R0300": "property",
    "R0500": "concentration",
}
MARKET_MODULES = {
    "R0100": "rates",
    "R0200": "equity",
    "R0300": "property",
    "R0400": "spread",
    "R0500": "concentration",
    "R0600": "currency",
}
LIFE_SHOCKS = {
    "R0100": "mortality",
    "R0200": "longevity",
    "R0410": "lapse_up",
    "R0420": "lapse_down",
    "R0430": "mass_lapse",
    "R0500": "expenses",
    "R0600": "revision",
    "R0700": "catastrophe",
}
LIFE_MODULES = {row: name for row, name in LIFE_SHOCKS.items() if "lapse" not in name} | {"R0400": "lapse"}
NAME_ROWS = tuple(f"R{number:04d}" for number in range(110, 201, 10))
_EQUITY_CLASSES = {
    "R0221": ("equity_type_1", "ordinary"),
    "R0230": ("equity_type_1", "strategic"),
    "R0231": ("equity_type_1", "long_term"),
    "R0261": ("equity_type_2", "ordinary"),
    "R0270": ("equity_type_2", "strategic"),
    "R0271": ("equity_type_2", "long_term"),
}
_BONDS = {"R0412": ("ordinary",), "R0413": ("infrastructure_project",), "R0414": ("infrastructure_company",)}
_STS = {"R0461": ("sts_senior",), "R0462": ("sts",)}
_SECURITISATIONS = {
    "2016": {**_STS, "R0481": ("securitisation_senior", "securitisation")},
    "2027": {**_STS, "R0463": ("securitisation_senior",), "R0464": ("securitisation",), "R0481": ()},
}
_DIRECTIONS = {"R0610": "rise", "R0620": "fall"}
_RECEIVABLES = {"R0310": "late", "R0315": "defaulted_loans", "R0320": "other"}


def total(losses: Iterable[Loss]) -> Loss:
    return Loss(*map(sum, zip(*losses, strict=True)))


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _shock_row(row: str, loss: Loss, liabilities: float) -> Cells:
    return in_row(
        row,
        C0020=loss.exposed,
        C0030=liabilities,
        C0040=loss.exposed - loss.assets,
        C0050=liabilities - loss.assets + loss.net,
        C0060=max(loss.net, 0.0),
        C0070=liabilities - loss.assets + loss.gross,
        C0080=max(loss.gross, 0.0),
    )


def _requirements(
    position: Position, module: str, parts: Mapping[str, str], diversification_row: str, total_row: str
) -> Cells:
    cells: Cells = {}
    for column, capital in (("C0060", position.requirement.net), ("C0080", position.requirement.gross)):
        rows = {row: capital[name] for row, name in parts.items()}
        rows |= {diversification_row: capital[module] - sum(rows.values()), total_row: capital[module]}
        cells |= in_column(column, **rows)
    return cells


def _spread(whole: Loss, classes: Classes, best_estimate: float, rules: str) -> Cells:
    """All classes are shocked in one run, whose losses of own funds they share by the fall in their assets."""
    securitisations = _SECURITISATIONS[rules]
    rows: dict[str, tuple[str, ...]] = {**_BONDS, **securitisations, "R0420": ()}
    rows |= {"R0410": sum(_BONDS.values(), ()), "R0450": sum(securitisations.values(), ())}
    every = total(loss for (shock, _), loss in classes.items() if shock == "spread")
    cells: Cells = {}
    for row, names in rows.items():
        part = total(classes.get(("spread", name), Loss()) for name in names)
        # If only options or notes lose, no class of lines does, and the loss is that of ordinary bonds.
        share = part.assets / every.assets if every.assets else float("ordinary" in names)
        loss = Loss(part.exposed, share * whole.assets, share * whole.gross, share * whole.net)
        cells |= _shock_row(row, loss, best_estimate * _share(part.exposed, every.exposed))
    return cells


def market_risk(position: Position, losses: Mapping[str, Loss], classes: Classes, rules: str) -> Cells:
    """Fill S.26.01. Liabilities are the whole best estimate, wherever some asset is exposed."""
    best_estimate = sum(position.provisions.best_estimate.values())
    cells = _spread(losses.get("spread", Loss()), classes, best_estimate, rules)
    for row, name in MARKET_SHOCKS.items():
        loss = losses.get(name, Loss())
        cells |= _shock_row(row, loss, best_estimate if any(loss) else 0.0)
    for row, key in _EQUITY_CLASSES.items():
        loss = classes.get(key, Loss())
        cells |= in_row(row, C0020=loss.exposed, C0040=loss.exposed - loss.assets)
    for row, direction in _DIRECTIONS.items():
        loss = classes.get(("currency", direction), Loss())
        cells |= _shock_row(row, loss, best_estimate if any(loss) else 0.0)
    return cells | _requirements(position, "market", MARKET_MODULES, "R0700", "R0800")


def life_risk(position: Position, losses: Mapping[str, Loss]) -> Cells:
    """Fill S.26.03. Liabilities are the whole best estimate, wherever the shock changes it."""
    best_estimate = sum(position.provisions.best_estimate.values())
    cells: Cells = {}
    for row, name in LIFE_SHOCKS.items():
        loss = losses.get(name, Loss())
        cells |= _shock_row(row, loss, best_estimate if any(loss) else 0.0)
    return cells | _requirements(position, "life", LIFE_MODULES, "R0800", "R0900")


def largest_names(names: Iterable[SingleName]) -> dict[str, SingleName]:
    """Give a row of S.26.02 to each of the ten largest losses given default."""
    ranked = sorted(names, key=lambda each: (-each.loss_given_default, each.name))
    return dict(zip(NAME_ROWS, ranked, strict=False))


def default_risk(
    position: Position, names: Sequence[SingleName], type_2: Mapping[str, float], rules: str
) -> Cells:
    """Fill S.26.02. `type_2` has the losses given default of "late" receivables, "defaulted_loans" and the "other"
    exposures."""
    gross = position.requirement.gross
    first, second, module = gross["default_type_1"], gross["default_type_2"], gross["default"]
    cells = in_column("C0080", R0100=first, R0300=second, R0330=module - first - second, R0400=module)
    cells |= in_row("R0400", C0070=position.requirement.net["default"])
    for row, each in largest_names(names).items():
        cells |= in_row(row, C0050=each.loss_given_default, C0060=each.probability)
    rows = {row: type_2[kind] for row, kind in _RECEIVABLES.items() if rules == "2027" or row != "R0315"}
    return cells | in_column("C0050", **rows)
