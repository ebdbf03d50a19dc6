"""alm compare."""
