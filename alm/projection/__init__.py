"""The yearly projection of a fund over a block of scenarios."""
