"""This package prices, calibrates and simulates Heston's model of stochastic volatility."""
