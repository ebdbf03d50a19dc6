"""Mortality tables are built in, or read from files."""
