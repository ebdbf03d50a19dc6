"""Bonds, equity, property and cash at market and book value, and the reserves that they move."""
