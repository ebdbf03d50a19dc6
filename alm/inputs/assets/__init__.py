"""The readers of bonds, equity, property, cash and structured notes."""
