"""A warning names [inflation], [credit] or an index on which no fund depends."""

from collections.abc import Iterator, Mapping

from alm.assembly.funds import FundInputs
from alm.inputs.assets.bonds import KINDS
from alm.projection.fund import Fund
from alm.schema.settings import Settings


def idle_drivers(
    fund_settings: Mapping[str, Settings], funds: Mapping[str, Fund], fund_inputs: Mapping[str, FundInputs]
) -> Iterator[str]:
    """Warn of each idle section. A study of the generator alone gets no warning, since it tests them all."""
    if not funds:
        return
    settings = next(iter(fund_settings.values()))
    bonds = [inputs.assets.bonds for inputs in fund_inputs.values() if inputs.assets.bonds]
    indexed = any((file.kind[file.held] == KINDS.index("inflation")).any() for file in bonds)
    if settings.inflation and not indexed and all(f.expense_inflation is not None for f in funds.values()):
        yield (
            "[inflation] has no effect on the best estimate: no bond is inflation-linked, and expenses follow it "
            'only if expenses.inflation is "index"'
        )
    rated = any((file.rating[file.held] != "").any() for file in bonds)
    bought = any(line.rating for keys in fund_settings.values() for line in keys.strategy.reinvestment or ())
    if settings.credit and not rated and not bought:
        yield (
            "[credit] has no effect on the best estimate: no corporate bond has a rating, and neither has any "
            "line of strategy.reinvestment"
        )
    followed = {name for fund in funds.values() for name in _followed(fund)}
    for name in settings.indices or ():
        if name not in followed:
            yield (
                f"[indices.{name}] has no effect on the best estimate: no holding, unit-linked mix or crediting "
                "reference follows it"
            )


def _followed(fund: Fund) -> Iterator[str]:
    references = (*fund.target_reference.references, *fund.lapse_reference.references)
    yield from (reference.index for reference in references if reference.index)
    yield from (index for held in fund.assets.classes for index in held.exposures)
    if fund.has_unit_linked:
        yield from (name for product in fund.products for name in product.unit_linked.mix)
