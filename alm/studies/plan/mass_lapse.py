"""A mass lapse adds to the surrenders of one year, which the projection then pays like any others."""

from dataclasses import replace

from alm.assembly.funds import regrouped
from alm.assembly.study import Study


def with_mass_lapse(study: Study, share: float) -> Study:
    """Return the study in which `share` of the savers who would have stayed surrender. Retirement savings cannot.

    Every year's rates are raised, so it serves to roll by one year only. Its keys are unchanged, so the rolled study
    has the usual lapses again.
    """
    if not share:
        return study
    funds, inputs = dict(study.funds), dict(study.fund_inputs)
    for name, fund in study.funds.items():
        decrements = inputs[name].decrements
        assert decrements
        tables = [
            table if product.retirement else replace(table, rates=table.rates + share * (1 - table.rates))
            for table, product in zip(decrements.structural, fund.products, strict=False)
        ]
        inputs[name] = replace(inputs[name], decrements=replace(decrements, structural=tables))
        funds[name] = regrouped(fund, inputs[name], study.central)
    return replace(study, funds=funds, fund_inputs=inputs)
