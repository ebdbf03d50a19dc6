"""The time value of options and guarantees, explained."""
