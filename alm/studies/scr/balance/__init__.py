"""The Solvency II balance sheet, and what follows from it: deferred taxes, own funds, the SCR and the MCR."""
