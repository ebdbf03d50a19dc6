"""Mortality tables: built in, or from files."""
