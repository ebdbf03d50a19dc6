"""Structured notes: their term sheets, and the market on which a study prices them."""
