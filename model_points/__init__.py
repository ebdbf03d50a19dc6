"""The policy table, and its exact grouping into cohorts."""
