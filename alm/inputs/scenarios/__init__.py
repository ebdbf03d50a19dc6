"""Tables of scenarios that were made elsewhere are read in their several layouts."""
