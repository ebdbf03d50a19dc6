"""Caps, floors, swaptions, swaps and equity options that the euro fund holds to their term."""
