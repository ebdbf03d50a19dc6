"""The labels of the plan's figures, in the order in which they are shown."""

from alm.reporting.pages.language import translatable

SUMMARY = {
    "net_result": translatable("Net result"),
    "book_equity": translatable("Book equity"),
    "credited_rate": translatable("Average credited rate"),
    "lapse_rate": translatable("Lapse rate"),
    "ppb": translatable("PPB"),
    "market_value": translatable("Assets at market value"),
    "unrealised_gains": translatable("Unrealised gains"),
    "best_estimate": translatable("Best estimate (BE)"),
    "vif": translatable("VIF, before tax"),
    "tvog": translatable("TVOG"),
    "eligible_own_funds": translatable("Eligible own funds"),
    "scr": translatable("SCR"),
    "coverage": translatable("SCR coverage ratio"),
}
MARKETS = {
    "one_year_rate": translatable("One-year rate"),
    "ten_year_rate": translatable("Ten-year rate"),
    "equity_return": translatable("Total return of equity"),
    "property_return": translatable("Total return of property"),
    "spread_shift": translatable("Spread, less today’s"),
    "mass_lapse": translatable("Mass lapse"),
}
NEW_BUSINESS = {
    "premiums": translatable("Premiums of new business"),
    "vif_change": translatable("Change in VIF"),
    "loadings": translatable("Loadings on premiums"),
    "acquisition_costs": translatable("Acquisition costs"),
    "value": translatable("Value of new business"),
    "half_width_95": translatable("± at 95%"),
    "margin": translatable("As a share of premiums"),
}
EQUITY = {
    "opening": translatable("Opening book equity"),
    "net_result": translatable("Net result"),
    "dividends": translatable("Dividends paid"),
    "capitalisation_reserve": translatable("To capitalisation reserve"),
    "closing": translatable("Closing book equity"),
}
SOLVENCY = {
    "rules": translatable("Rules applied"),
    "best_estimate": translatable("Best estimate, after surplus funds"),
    "surplus_funds": translatable("Surplus funds"),
    "risk_margin": translatable("Risk margin"),
    "market": translatable("Market risk"),
    "default": translatable("Counterparty default risk"),
    "life": translatable("Life underwriting risk"),
    "basic_scr": translatable("Basic SCR"),
    "operational": translatable("Operational risk"),
    "absorption_by_provisions": translatable("Less absorption by provisions"),
    "absorption_by_taxes": translatable("Less absorption by deferred taxes"),
    "add_on": translatable("Capital add-on"),
    "scr": translatable("SCR"),
    "eligible_own_funds": translatable("Eligible own funds"),
    "coverage": translatable("SCR coverage ratio"),
    "coverage_half_width_95": translatable("± at 95%, in points"),
    "mcr": translatable("MCR"),
    "mcr_coverage": translatable("MCR coverage ratio"),
}
# The lines that the plan adds to the accounts of the funds.
LINES = {
    "other_net_assets": translatable("Other assets, less other liabilities"),
    "total_assets": translatable("Total assets"),
    "subordinated_debt": translatable("Subordinated debt"),
    "capital": translatable("Capital and retained results"),
    "total_liabilities": translatable("Total liabilities"),
    "new_premiums": translatable("Premiums of new business"),
    "new_reserves": translatable("To reserves of new business"),
    "acquisition_costs": translatable("Acquisition costs"),
    "debt_interest": translatable("Interest on subordinated debt"),
    "result_before_tax": translatable("Result before tax"),
    "tax": translatable("Tax"),
    "net_result": translatable("Net result"),
}
