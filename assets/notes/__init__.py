"""Structured notes on an equity index: their prices and Greeks, and how a fund holds them."""
