"""The readers of this package return the study's tables, checked. They model nothing."""
