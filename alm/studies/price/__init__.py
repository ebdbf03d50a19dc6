"""The prices of structured notes: `alm price`."""
