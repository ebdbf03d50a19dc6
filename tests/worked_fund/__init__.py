"""One small invented fund, worked in plain Python from its shocks to its coverage.

Nothing here imports the engine. Read the files in this order:

    fund.py        the policies, the assets and the assumptions
    market.py      the curve and the scenarios
    projection.py  one scenario's flows by year, with the yearly rules of tests/row_by_row
    valuation.py   the BE, the VIF, the TVOG and their splits
    formula.py     the standard formula's parameters
    shocks.py      the fund under each shock
    solvency.py    the SCR, the risk margin, own funds and coverage
    templates.py   S.12.01 and S.13.01
    ifrs17.py      the IFRS 17 accounts

The tests in tests/alm/worked hold the engine to these figures.
"""
