"""The solvency position under the standard formula: own funds, SCR, MCR and coverage."""
