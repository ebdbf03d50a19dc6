"""One small invented fund, worked in plain Python from its shocks to its coverage.

Nothing here imports the engine. Read the files in this order:

    fund.py            the policies, the assets and the assumptions
    insurer.py         a larger fund, listed line by line, with its other items, its debts and its taxes
    market.py          the curve and the scenarios
    projection.py      one scenario's flows by year, with the yearly rules of tests/row_by_row
    valuation.py       the BE, the VIF, the TVOG and their splits
    formula.py         the standard formula's parameters
    classes.py         the loss of each class of equity and of bond, and that of a concentration
    lines.py           the asset lines, wherever they are held
    shocks.py          the fund under each life shock
    market_risk.py     the fund under each market shock
    counterparties.py  counterparty default risk
    solvency.py        the basic SCR and the risk margin
    own_funds.py       surplus funds, operational risk, deferred taxes, the MCR and the limits on tiers
    position.py        the balance sheet, the SCR and both ratios, with and without the volatility adjustment
    templates.py       S.12.01 and S.13.01
    filing.py          every other template
    ifrs17.py          the IFRS 17 accounts

The tests in tests/alm/worked hold the engine to these figures.
"""
