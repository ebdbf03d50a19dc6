"""alm leakage."""
