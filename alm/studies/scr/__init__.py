"""The standard formula's market and life modules, the risk margin and the coverage."""
