"""This package draws scenarios under the historical measure, with the deflator that values them."""
