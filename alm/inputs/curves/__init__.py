"""The study's curve: quotes from a file, then any extrapolation."""
