"""The import leaves out SimBEL's other liabilities and future premiums, and its annuities if asked, and lists them."""

from collections.abc import Iterator

from alm.errors import Problem
from alm.importers.draft import Omission
from alm.importers.simbel.folder import Folder, Sheet, number, whole
from alm.importers.simbel.products import ANNUITY_INDEX, PLACE, read_products

_FLOWS = ("prime", "prestation", "frais", "pm_deb", "pm_fin", "it")
_AS_CAPITAL = "the assets are kept whole, so what backed it counts as capital"


def leave_out(folder: Folder, savings: dict[str, Sheet], allowed: bool) -> None:
    found = [*_other_liabilities(folder), *_provisions(folder), *_premiums(savings)]
    folder.draft.omissions += found
    if not allowed:
        remedy = "--modelled-only (modelled_only=True in Python) leaves it out"
        folder.reading.problems += [
            Problem(
                row.file, f"the engine does not model {row.item} ({row.value}); {remedy}, and {row.reason}"
            )
            for row in found
        ]


def _left_out(sheet: Sheet, item: str, details: str, reserve: float) -> Omission:
    value = f"reserves of {reserve:,.2f}; {details}"
    return Omission("not modelled", sheet.name, item, value, _AS_CAPITAL, float(reserve))


def leave_out_annuities(folder: Folder) -> None:
    for name, sheet in read_products(folder, ANNUITY_INDEX, [number("pm")]).items():
        sheet.drop_whole("only the savings were asked for")
        points = f"{len(sheet.data):,} model points"
        folder.draft.omissions.append(
            _left_out(sheet, f"annuity product {name}", points, sheet.data["pm"].sum())
        )


def _other_liabilities(folder: Folder) -> Iterator[Omission]:
    fields = (whole("annee", 0, 10_000), *(number(name, -1e13) for name in _FLOWS))
    if sheet := folder.sheet(f"{PLACE}/autres_passifs.csv", *fields, may_be_empty=True):
        sheet.drop_whole("other liabilities are not modelled")
        data = sheet.data.sort_values("annee")
        if data[list(_FLOWS)].to_numpy().any():
            totals = "; ".join(f"{name} {data[name].sum():,.2f} in all" for name in _FLOWS[:3])
            yield _left_out(sheet, "other liabilities", totals, data["pm_deb"].iloc[0])


def _provisions(folder: Folder) -> Iterator[Omission]:
    columns = {p: (f"{p}_debut", f"{p}_valeur", f"tx_{p}_ep", f"tx_{p}_autres") for p in ("pgg", "psap")}
    fields = (number(name, -1e13) for names in columns.values() for name in names)
    if sheet := folder.sheet(f"{PLACE}/autres_reserves.csv", *fields, rows=1):
        sheet.drop_whole("the PGG and the PSAP are not modelled")
        for provision, names in columns.items():
            if any(map(sheet.first, names)):
                details = "; ".join(f"{name} {sheet.first(name):.15g}" for name in names)
                yield _left_out(
                    sheet, f"the {provision.upper()}", details, sheet.first(f"{provision}_valeur")
                )


def _premiums(savings: dict[str, Sheet]) -> Iterator[Omission]:
    for name, sheet in savings.items():
        if len(paying := sheet.data[sheet.data["prime"] > 0]):
            yearly = (paying["prime"] * paying["nb_contr"]).sum()
            value = f"{yearly:,.2f} a year, on reserves of {paying['pm'].sum():,.2f}"
            reason = "the contracts are kept with their reserves, and pay nothing more"
            yield Omission("not modelled", sheet.name, f"future premiums of {name}", value, reason, 0.0)
