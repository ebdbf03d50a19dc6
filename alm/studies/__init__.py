"""Studies, which change the inputs of a valuation and never redo its work."""
