"""The analyses. Each has a folder here and a line in alm/registry.py, and calls the valuation."""
