"""Heston's stochastic volatility: its prices, its fit and its paths."""
