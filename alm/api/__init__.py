"""The public functions that make, open and repeat a closing. Each analysis has its own in its folder."""
